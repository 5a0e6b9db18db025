package wide

import (
	"strings"

	"github.com/dilidb/dilidb/dili"
)

// MaxValue is the greatest value that a Tree can hold.
const MaxValue = 1<<valueBits - 1

// Tree is an ordered map. Make one with Build.
type Tree struct {
	cells   *dili.Concurrent // from a word to its cell
	layers  []layer          // by number
	root    layerID
	unused  []layerID // the numbers of layers that were emptied
	buckets arena
	keys    int

	prefixBytes int    // of all layers
	scratch     []byte // the bucket that a writer is changing
}

// Len returns the number of keys.
func (t *Tree) Len() int { return t.keys }

// Bytes returns the memory that the tree takes beside its dili index.
func (t *Tree) Bytes() int64 {
	return int64(cap(t.layers)*layerSize + t.prefixBytes + t.buckets.size)
}

// CellStats describes the dili index, whose keys are the tree's cells. That takes
// a walk over them all, so it alone may run beside a writer.
func (t *Tree) CellStats() dili.Stats { return t.cells.Stats() }

// Get returns a key's value.
func (t *Tree) Get(key string) (value uint64, ok bool) {
	id := t.root
	for {
		l := &t.layers[id]
		rest, ok := strings.CutPrefix(key, l.prefix)
		if !ok {
			return 0, false
		}
		window, tail := l.cut(rest)
		c, ok := t.cell(id.word(window))
		switch {
		case !ok:
			return 0, false
		case c.isInline():
			return c.match(tail)
		case c.isBucket():
			return t.buckets.at(c).match(tail)
		case tail.padded():
			return 0, false
		}
		id = c.layer()
		key = tail.bytes
	}
}

func (t *Tree) cell(word int64) (cell, bool) {
	c, ok := t.cells.Get(word)
	return cell(c), ok
}

func (t *Tree) setCell(word int64, c cell) { t.cells.Set(word, uint64(c)) }

// leaf returns the keys of a cell that is not a link. An inline one is written to buf.
func (t *Tree) leaf(c cell, buf *[maxInlineRecord]byte) bucket {
	if c.isInline() {
		return c.appendRecord(buf[:0])
	}
	return t.buckets.at(c)
}
