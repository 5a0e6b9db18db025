//go:build purego

package table

import "sync/atomic"

// block is a page's memory, with the stamps kept beside the bytes.
type block struct {
	bytes  []byte
	stamps []atomic.Uint64
}

// Versions start at least minVersionSize apart, so each has a stamp to itself.
const minVersionSize = 2 * wordSize

func newBlock(size int) block {
	return block{make([]byte, size), make([]atomic.Uint64, size/minVersionSize+1)}
}

func (b *block) stamp(offset int) *atomic.Uint64 { return &b.stamps[offset/minVersionSize] }
