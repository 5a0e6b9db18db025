//go:build !purego

package table

import (
	"sync/atomic"
	"unsafe"
)

// block is a page's memory. A stamp shares a cache line with its tuple, which
// saves a miss per row fetched (BenchmarkFetch).
type block struct{ bytes []byte }

// newBlock relies on Go's aligning of an allocation whose size is a multiple of 8.
func newBlock(size int) block { return block{make([]byte, size)} }

func (b *block) stamp(offset int) *atomic.Uint64 {
	return (*atomic.Uint64)(unsafe.Pointer(&b.bytes[offset]))
}
