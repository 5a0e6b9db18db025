package table

import (
	"strings"
	"sync"

	"github.com/tidwall/btree"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// bTreeDegree is the degree at which lookups of integers measure fastest.
const bTreeDegree = 128

// bTree serves integer keys and encoded ones.
type bTree[K int64 | string] struct {
	mu sync.RWMutex
	m  *btree.Map[K, uint64]
	keyForm[K]
}

// keyForm converts between keys and the one field of them that an index uses.
type keyForm[K int64 | string] struct {
	unwrap func(key.Key) K
	wrap   func(K) key.Key
	// detach returns a key that shares no memory with others, which it would keep alive.
	detach func(K) K
}

var intKeys = keyForm[int64]{
	unwrap: func(k key.Key) int64 { return k.N },
	wrap:   value.OfInt,
	detach: func(k int64) int64 { return k },
}

var encodedKeys = keyForm[string]{
	unwrap: func(k key.Key) string { return k.S },
	wrap:   value.OfText,
	detach: strings.Clone,
}

func newBTree[K int64 | string](form keyForm[K], keys []K, ids []uint64) tree {
	t := &bTree[K]{m: btree.NewMap[K, uint64](bTreeDegree), keyForm: form}
	for i, k := range keys {
		t.m.Load(form.detach(k), ids[i])
	}
	return t
}

func (t *bTree[K]) get(k key.Key) (RowID, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	id, ok := t.m.Get(t.unwrap(k))
	return RowID(id), ok
}

func (t *bTree[K]) set(k key.Key, id RowID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Set(t.unwrap(k), uint64(id))
}

func (t *bTree[K]) swap(k key.Key, id RowID) (RowID, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	other, found := t.m.Set(t.unwrap(k), uint64(id))
	if found && RowID(other) != id {
		t.m.Set(t.unwrap(k), uint64(many))
	}
	return RowID(other), found
}

func (t *bTree[K]) delete(k key.Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Delete(t.unwrap(k))
}

func (t *bTree[K]) scan(_ *batch, r key.Range, backward bool, dst []entry, limit int) []entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	lo, hi := t.unwrap(r.Lo), t.unwrap(r.Hi)
	take := func(k K, id uint64) bool {
		if k < lo || k > hi {
			return false
		}
		dst = appendEntry(dst, t.wrap(k), RowID(id), 0)
		return len(dst) < limit
	}
	if backward {
		t.m.Descend(hi, take)
	} else {
		t.m.Ascend(lo, take)
	}
	return dst
}

func (t *bTree[K]) points(_ *batch, ranges []key.Range, dst []entry) []entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	for i := range ranges {
		k := ranges[i].Lo
		if id, ok := t.m.Get(t.unwrap(k)); ok {
			dst = appendEntry(dst, k, RowID(id), i)
		}
	}
	return dst
}

func (t *bTree[K]) firsts(_ *batch, ranges []key.Range, backward bool, dst []entry) []entry {
	for i, r := range ranges {
		n := len(dst)
		dst = t.scan(nil, r, backward, dst, n+1)
		if len(dst) > n {
			dst[n].origin = i
		}
	}
	return dst
}

func (t *bTree[K]) len() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.m.Len()
}

// stats estimates the tree's memory from a key in its middle.
func (t *bTree[K]) stats() dili.Stats {
	const entrySize = 24 // a pair, in nodes that are two thirds full
	t.mu.RLock()
	defer t.mu.RUnlock()
	k, _, _ := t.m.GetAt(t.m.Len() / 2)
	return dili.Stats{Bytes: int64(t.m.Len()) * int64(entrySize+2*len(t.wrap(k).S))}
}

func (t *bTree[K]) check() error { return nil }
