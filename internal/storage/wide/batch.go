package wide

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/storage/prefetch"
)

// usualKey is the length up to which a scan's keys need no allocation.
const usualKey = 128

// Batch is the working memory of scans, and of the lookups that take many keys.
// The zero Batch is ready.
//
// Those lookups take all keys down one level at a time. Each step asks for the memory
// that the next one needs, so the cache misses of all keys overlap.
type Batch struct {
	probes []probe // those that are still on their way down
	leaves []probe // those that have reached a bucket

	// These are the arguments and results of the dili batch, one for each of probes.
	words, nearest []int64
	cells          []uint64
	found          []bool

	paths [][]byte // one for each key

	path    [usualKey]byte // a scan's
	inlined [maxInlineRecord]byte
}

// probe is one key of a batch.
type probe struct {
	index int  // in the batch
	at    cell // a link to the layer that it is in, or its bucket
	tail  tail // in GetBatch, what is left of the key

	// In SeekBatch, word is the one that was found last. If its keys were all on the
	// wrong side of the bound, passed is set, and the probe goes on from its neighbour.
	word   int64
	passed bool
}

func (b *Batch) start(t *Tree, keys []string) {
	b.probes = resize(b.probes, len(keys))
	b.words = resize(b.words, len(keys))
	b.nearest = resize(b.nearest, len(keys))
	b.cells = resize(b.cells, len(keys))
	b.found = resize(b.found, len(keys))
	b.leaves = b.leaves[:0]
	for i, key := range keys {
		b.probes[i] = probe{index: i, at: linkTo(t.root), tail: tail{bytes: key}}
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// GetBatch is Get for many keys. The three slices have one length.
func (t *Tree) GetBatch(b *Batch, keys []string, values []uint64, found []bool) {
	clear(found)
	b.start(t, keys)
	for len(b.probes) > 0 {
		n := t.cutWindows(b)
		t.cells.GetBatch(b.words[:n], b.cells[:n], b.found[:n])
		probes := b.probes[:n]
		b.probes = b.probes[:0]
		for i := range probes {
			p := &probes[i]
			p.at = cell(b.cells[i])
			switch {
			case !b.found[i]:
			case p.at.isInline():
				values[p.index], found[p.index] = p.at.match(p.tail)
			case p.at.isBucket():
				t.buckets.prefetch(p.at)
				b.leaves = append(b.leaves, *p)
			case !p.tail.padded():
				prefetch.At(&t.layers[p.at.layer()])
				b.probes = append(b.probes, *p)
			}
		}
	}
	for i := range b.leaves {
		p := &b.leaves[i]
		values[p.index], found[p.index] = t.buckets.at(p.at).match(p.tail)
	}
}

// cutWindows gives each probe its word. It keeps only those that have their
// layer's prefix, and returns how many they are.
func (t *Tree) cutWindows(b *Batch) (n int) {
	for i := range b.probes {
		p := &b.probes[i]
		id := p.at.layer()
		l := &t.layers[id]
		rest, ok := strings.CutPrefix(p.tail.bytes, l.prefix)
		if !ok {
			continue
		}
		window, tail := l.cut(rest)
		b.words[n] = id.word(window)
		b.probes[n].index, b.probes[n].tail = p.index, tail
		n++
	}
	return n
}
