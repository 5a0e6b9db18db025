package table

import (
	"sync"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/storage/wide"
	"github.com/dilidb/dilidb/internal/value"
)

// wideTree is the learned index on encoded keys.
type wideTree struct {
	mu sync.RWMutex
	m  *wide.Tree
}

func newWideTree(keys []string, ids []uint64, options []dili.Option) (tree, error) {
	m, err := wide.Build(keys, ids, options...)
	return &wideTree{m: m}, err
}

func (t *wideTree) get(k key.Key) (RowID, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	id, ok := t.m.Get(k.S)
	return RowID(id), ok
}

func (t *wideTree) set(k key.Key, id RowID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Set(k.S, uint64(id))
}

func (t *wideTree) swap(k key.Key, id RowID) (RowID, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	other, found := t.m.Set(k.S, uint64(id))
	if found && RowID(other) != id {
		t.m.Set(k.S, uint64(many))
	}
	return RowID(other), found
}

func (t *wideTree) delete(k key.Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Delete(k.S)
}

func (t *wideTree) scan(b *batch, r key.Range, backward bool, dst []entry, limit int) []entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.m.Scan(&b.wide, r.Lo.S, r.Hi.S, backward, func(k []byte, id uint64) bool {
		dst = appendEntry(dst, value.OfText(b.scanned.Add(k)), RowID(id), 0)
		return len(dst) < limit
	})
	return dst
}

func (t *wideTree) points(b *batch, ranges []key.Range, dst []entry) []entry {
	b.setEncoded(ranges, false)
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.m.GetBatch(&b.wide, b.encoded, b.ids, b.found)
	for i, k := range b.encoded {
		if b.found[i] {
			dst = appendEntry(dst, value.OfText(k), RowID(b.ids[i]), i)
		}
	}
	return dst
}

func (t *wideTree) firsts(b *batch, ranges []key.Range, backward bool, dst []entry) []entry {
	b.setEncoded(ranges, backward)
	b.nearestEncoded = resize(b.nearestEncoded, len(ranges))
	b.nearestBytes = b.nearestBytes[:0]
	clear(b.found)
	t.mu.RLock()
	defer t.mu.RUnlock()
	t.m.SeekBatch(&b.wide, b.encoded, backward, func(i int, k []byte, id uint64) {
		if ranges[i].Lo.S <= string(k) && string(k) <= ranges[i].Hi.S {
			start := len(b.nearestBytes)
			b.nearestBytes = append(b.nearestBytes, k...)
			b.nearestEncoded[i] = tuple.View(b.nearestBytes[start:])
			b.ids[i], b.found[i] = id, true
		}
	})
	for i, k := range b.nearestEncoded {
		if b.found[i] {
			dst = appendEntry(dst, value.OfText(k), RowID(b.ids[i]), i)
		}
	}
	return dst
}

// setEncoded takes the near end of each range.
func (b *batch) setEncoded(ranges []key.Range, backward bool) {
	b.results(len(ranges))
	b.encoded = resize(b.encoded, len(ranges))
	for i := range ranges {
		b.encoded[i] = nearEnd(&ranges[i], backward).S
	}
}

func (t *wideTree) len() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.m.Len()
}

func (t *wideTree) stats() dili.Stats {
	stats := t.m.CellStats()
	t.mu.RLock()
	defer t.mu.RUnlock()
	stats.Keys = t.m.Len()
	stats.Bytes += t.m.Bytes()
	return stats
}

func (t *wideTree) check() error {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.m.Check()
}
