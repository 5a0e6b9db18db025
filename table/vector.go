package table

import "sync/atomic"

const chunkLen = 1024

// vector is an array that grows without moving its elements, so that readers
// need no lock. One goroutine at a time may grow it.
type vector[T any] struct {
	// These are slices because Go checks a pointer to an array by reading its start,
	// which would be one more cache miss.
	chunks atomic.Pointer[[][]T]
}

func (v *vector[T]) at(i uint64) *T {
	return &(*v.chunks.Load())[i/chunkLen][i%chunkLen]
}

// reach makes at(i) valid.
func (v *vector[T]) reach(i uint64) {
	var chunks [][]T
	if p := v.chunks.Load(); p != nil {
		chunks = *p
	}
	for uint64(len(chunks)) <= i/chunkLen {
		grown := append(chunks, make([]T, chunkLen))
		v.chunks.Store(&grown)
		chunks = grown
	}
}
