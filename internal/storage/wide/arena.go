package wide

import (
	"encoding/binary"
	"math"

	"github.com/dilidb/dilidb/internal/storage/prefetch"
)

const (
	minChunkSize = 1 << 10
	maxChunkSize = 1 << 18
	// sweepStep is how many cells a write looks at while a sweep is under way.
	sweepStep = 64
)

// arena holds the buckets, each after its length as a uvarint, in chunks that
// have no pointers for the collector to follow. A chunk is filled once, front to
// back, and dropped with its last bucket. When much of the space is dead, a
// sweep moves all buckets to new chunks, a few with each write.
type arena struct {
	chunks  []chunk
	unused  []int // positions in chunks that were dropped
	current int   // the chunk being filled, if there is any
	size    int   // bytes of all chunks
	live    int   // bytes of all buckets

	sweeping bool
	nextWord int64 // where the sweep goes on
	sweeps   int   // how many have begun
}

type chunk struct {
	bytes []byte // its length is the part that was handed out
	live  int
	sweep int // arena.sweeps when the chunk was made
}

func (a *arena) at(c cell) bucket {
	b, _ := a.read(c)
	return b
}

// prefetch asks for the start of a bucket, which is all of one with a key or two.
func (a *arena) prefetch(c cell) {
	const usualSize = 40
	n, offset := c.address()
	bytes := a.chunks[n].bytes
	prefetch.At(&bytes[offset])
	prefetch.At(&bytes[min(offset+usualSize, len(bytes)-1)])
}

// read returns a bucket, and the bytes that it takes with its length.
func (a *arena) read(c cell) (b bucket, size int) {
	n, offset := c.address()
	stored := a.chunks[n].bytes[offset:]
	length, header := binary.Uvarint(stored)
	size = header + int(length)
	return stored[header:size:size], size
}

// store copies a bucket into the arena.
func (a *arena) store(b bucket) cell {
	n := a.chunkFor(binary.MaxVarintLen64 + len(b))
	ch := &a.chunks[n]
	offset := len(ch.bytes)
	ch.bytes = binary.AppendUvarint(ch.bytes, uint64(len(b)))
	ch.bytes = append(ch.bytes, b...)
	ch.live += len(ch.bytes) - offset
	a.live += len(ch.bytes) - offset
	return bucketAt(n, offset)
}

// chunkFor returns a chunk with room for size bytes.
func (a *arena) chunkFor(size int) int {
	if size > maxChunkSize/8 {
		return a.newChunk(size)
	}
	if len(a.chunks) > 0 {
		ch := &a.chunks[a.current]
		if ch.sweep == a.sweeps && len(ch.bytes)+size <= cap(ch.bytes) {
			return a.current
		}
		if ch.live == 0 {
			a.drop(a.current)
		}
	}
	a.current = a.newChunk(min(max(minChunkSize, size, a.live/8), maxChunkSize))
	return a.current
}

func (a *arena) newChunk(size int) int {
	n := len(a.chunks)
	if last := len(a.unused) - 1; last >= 0 {
		n = a.unused[last]
		a.unused = a.unused[:last]
	} else {
		a.chunks = append(a.chunks, chunk{})
	}
	a.chunks[n] = chunk{bytes: make([]byte, 0, size), sweep: a.sweeps}
	a.size += size
	return n
}

// release gives up the bucket of a cell, if it has one.
func (a *arena) release(c cell) {
	if !c.isBucket() {
		return
	}
	n, offset := c.address()
	ch := &a.chunks[n]
	_, size := a.read(c)
	ch.live -= size
	a.live -= size
	switch {
	case ch.live == 0 && n != a.current:
		a.drop(n)
	case offset+size == len(ch.bytes):
		// Keys that arrive in order change the newest bucket again and again.
		ch.bytes = ch.bytes[:offset]
	}
}

func (a *arena) drop(n int) {
	a.size -= cap(a.chunks[n].bytes)
	a.chunks[n] = chunk{}
	a.unused = append(a.unused, n)
}

// wasteful reports whether more than a quarter of the arena is dead.
func (a *arena) wasteful() bool { return a.size-a.live > a.size/4+2*maxChunkSize }

// sweep does a step of a sweep, if one is due.
func (t *Tree) sweep() {
	a := &t.buckets
	if !a.sweeping {
		if !a.wasteful() {
			return
		}
		a.sweeping, a.nextWord = true, 0
		a.sweeps++
	}
	var words [sweepStep]int64
	var cells [sweepStep]cell
	n := 0
	for word, c := range t.cells.Ascend(a.nextWord, math.MaxInt64) {
		words[n], cells[n] = word, cell(c)
		n++
		if n == sweepStep {
			break
		}
	}
	for i, c := range cells[:n] {
		if a.isOld(c) {
			t.setCell(words[i], a.store(a.at(c)))
			a.release(c)
		}
		a.nextWord = words[i] + 1
	}
	a.sweeping = n == sweepStep
}

// isOld reports whether a cell has a bucket from before the latest sweep began.
func (a *arena) isOld(c cell) bool {
	n, _ := c.address()
	return c.isBucket() && a.chunks[n].sweep != a.sweeps
}
