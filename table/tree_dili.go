package table

import (
	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// diliTree is the learned index on integer keys.
type diliTree struct{ m *dili.Concurrent }

func newDiliTree(keys []int64, ids []uint64, options []dili.Option) (tree, error) {
	m, err := dili.BuildConcurrent(keys, ids, options...)
	return diliTree{m}, err
}

func (t diliTree) get(k key.Key) (RowID, bool) {
	id, ok := t.m.Get(k.N)
	return RowID(id), ok
}

func (t diliTree) swap(k key.Key, id RowID) (other RowID, found bool) {
	t.m.Update(k.N, func(old uint64, ok bool) (uint64, bool) {
		other = RowID(old)
		found = ok
		if found && other != id {
			return uint64(many), true
		}
		return uint64(id), true
	})
	return other, found
}

func (t diliTree) scan(_ *batch, r key.Range, backward bool, dst []entry, limit int) []entry {
	take := func(k int64, id uint64) bool {
		dst = appendEntry(dst, value.OfInt(k), RowID(id), 0)
		return len(dst) < limit
	}
	if backward {
		t.m.Descend(r.Lo.N, r.Hi.N)(take)
	} else {
		t.m.Ascend(r.Lo.N, r.Hi.N)(take)
	}
	return dst
}

func (t diliTree) points(b *batch, ranges []key.Range, dst []entry) []entry {
	b.setInts(ranges, false)
	t.m.GetBatch(b.ints, b.ids, b.found)
	for i, k := range b.ints {
		if b.found[i] {
			dst = appendEntry(dst, value.OfInt(k), RowID(b.ids[i]), i)
		}
	}
	return dst
}

func (t diliTree) firsts(b *batch, ranges []key.Range, backward bool, dst []entry) []entry {
	b.setInts(ranges, backward)
	b.nearest = resize(b.nearest, len(ranges))
	if backward {
		t.m.FloorBatch(b.ints, b.nearest, b.ids, b.found)
	} else {
		t.m.CeilBatch(b.ints, b.nearest, b.ids, b.found)
	}
	for i, k := range b.nearest {
		if b.found[i] && ranges[i].Lo.N <= k && k <= ranges[i].Hi.N {
			dst = appendEntry(dst, value.OfInt(k), RowID(b.ids[i]), i)
		}
	}
	return dst
}

// setInts takes the near end of each range.
func (b *batch) setInts(ranges []key.Range, backward bool) {
	b.results(len(ranges))
	b.ints = resize(b.ints, len(ranges))
	for i := range ranges {
		b.ints[i] = nearEnd(&ranges[i], backward).N
	}
}

func (t diliTree) set(k key.Key, id RowID) { t.m.Set(k.N, uint64(id)) }
func (t diliTree) delete(k key.Key)        { t.m.Delete(k.N) }
func (t diliTree) len() int                { return t.m.Len() }
func (t diliTree) stats() dili.Stats       { return t.m.Stats() }
func (t diliTree) check() error            { return t.m.Check() }
