package table

import "sync/atomic"

const chunkLen = 1024

// vector is an array that grows without moving its elements, so that readers
// need no lock. One goroutine at a time may grow it.
type vector[T any] struct {
	chunks atomic.Pointer[[]*[chunkLen]T]
}

func (v *vector[T]) at(i uint64) *T {
	return &(*v.chunks.Load())[i/chunkLen][i%chunkLen]
}

// reach makes at(i) valid.
func (v *vector[T]) reach(i uint64) {
	var chunks []*[chunkLen]T
	if p := v.chunks.Load(); p != nil {
		chunks = *p
	}
	for uint64(len(chunks)) <= i/chunkLen {
		grown := append(chunks, new([chunkLen]T))
		v.chunks.Store(&grown)
		chunks = grown
	}
}
