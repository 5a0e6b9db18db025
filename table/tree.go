package table

import (
	"slices"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/wide"
)

// tree is an index method: an ordered map, safe for concurrent use. Its keys are
// either all integers or all encoded, and never NULL.
type tree interface {
	get(k key.Key) (RowID, bool)
	set(k key.Key, id RowID)
	// swap enters id under a new key. If the key has another row, it returns
	// that and enters many.
	swap(k key.Key, id RowID) (other RowID, found bool)
	delete(k key.Key)

	// scan appends the entries in r until dst has limit elements.
	scan(b *batch, r key.Range, backward bool, dst []entry, limit int) []entry
	// points appends the entry of each range that has one. Each range is a single key.
	points(b *batch, ranges []key.Range, dst []entry) []entry
	// firsts appends the first entry of each range that has any. Their keys are good
	// until b is used again.
	firsts(b *batch, ranges []key.Range, backward bool, dst []entry) []entry

	len() int
	// stats describes the tree. One that is not learned gives only Bytes.
	stats() dili.Stats
	check() error
}

type entry struct {
	key key.Key
	row RowID
	// origin is the position of the range that the entry was found in.
	origin int
}

// appendEntry fills the entry in its place. Go builds a literal of this size on the
// stack, and the copy from there stalls the processor (BenchmarkFetch).
func appendEntry(dst []entry, k key.Key, row RowID, origin int) []entry {
	dst = append(dst, entry{})
	e := &dst[len(dst)-1]
	e.key, e.row, e.origin = k, row, origin
	return dst
}

// pairs is keys and their rows, side by side. The keys are in ints or in encoded.
type pairs struct {
	ints    []int64
	encoded []string
	ids     []uint64
}

// newTree bulk-loads a tree with sorted, distinct keys.
func newTree(spec *IndexSpec, p pairs) (tree, error) {
	switch {
	case spec.Dili && spec.Encoded:
		return newWideTree(p.encoded, p.ids, spec.Options)
	case spec.Dili:
		return newDiliTree(p.ints, p.ids, spec.Options)
	case spec.Encoded:
		return newBTree(encodedKeys, p.encoded, p.ids), nil
	}
	return newBTree(intKeys, p.ints, p.ids), nil
}

// batch is the working memory of a tree's scan, points and firsts.
type batch struct {
	pairs
	found []bool

	// The keys that firsts finds.
	nearest        []int64
	nearestEncoded []string
	nearestBytes   []byte // which those are views of

	scanned key.Pool // the keys that scan finds
	wide    wide.Batch
}

// results makes room for n of them.
func (b *batch) results(n int) {
	b.ids = resize(b.ids, n)
	b.found = resize(b.found, n)
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// nearEnd returns the end at which a scan of r starts.
func nearEnd(r *key.Range, backward bool) *key.Key {
	if backward {
		return &r.Hi
	}
	return &r.Lo
}
