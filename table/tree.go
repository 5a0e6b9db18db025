package table

import (
	"sync"
	"sync/atomic"

	"github.com/tidwall/btree"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// tree is an index method: an ordered map, safe for concurrent use.
type tree interface {
	get(key key.Key) (RowID, bool)
	// getBatch looks up integer keys.
	getBatch(keys []int64, ids []uint64, found []bool)
	set(key key.Key, id RowID)
	// swap enters id under a new key. If the key has another row, it returns
	// that and enters many.
	swap(key key.Key, id RowID) (other RowID, found bool)
	delete(key key.Key)
	clear()
	// scan appends the entries in r until dst has limit elements.
	scan(r key.Range, backward bool, dst []entry, limit int) []entry
	len() int
	bytes() int64
	check() error
}

type entry struct {
	key key.Key
	row RowID
	// origin is the position of the range that the entry was found in.
	origin int
}

type diliTree struct {
	atomic.Pointer[dili.Concurrent]
}

func newDiliTree(learned *dili.Concurrent) *diliTree {
	t := new(diliTree)
	t.Store(learned)
	return t
}

func (t *diliTree) clear() {
	empty, _ := dili.NewConcurrent() // only an option can be wrong
	t.Store(empty)
}

func (t *diliTree) get(key key.Key) (RowID, bool) {
	id, ok := t.Load().Get(key.N)
	return RowID(id), ok
}

func (t *diliTree) swap(key key.Key, id RowID) (other RowID, found bool) {
	t.Load().Update(key.N, func(old uint64, ok bool) (uint64, bool) {
		if other, found = RowID(old), ok; found && other != id {
			return uint64(many), true
		}
		return uint64(id), true
	})
	return other, found
}

func (t *diliTree) scan(r key.Range, backward bool, dst []entry, limit int) []entry {
	take := func(key int64, id uint64) bool {
		dst = append(dst, entry{key: value.OfInt(key), row: RowID(id)})
		return len(dst) < limit
	}
	if backward {
		t.Load().Descend(r.Lo.N, r.Hi.N)(take)
	} else {
		t.Load().Ascend(r.Lo.N, r.Hi.N)(take)
	}
	return dst
}

func (t *diliTree) getBatch(keys []int64, ids []uint64, found []bool) {
	t.Load().GetBatch(keys, ids, found)
}
func (t *diliTree) set(key key.Key, id RowID) { t.Load().Set(key.N, uint64(id)) }
func (t *diliTree) delete(key key.Key)        { t.Load().Delete(key.N) }
func (t *diliTree) len() int                  { return t.Load().Len() }
func (t *diliTree) bytes() int64              { return t.Load().Stats().Bytes }
func (t *diliTree) check() error              { return t.Load().Check() }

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
}

var (
	intKeys     = keyForm[int64]{func(k key.Key) int64 { return k.N }, value.OfInt}
	encodedKeys = keyForm[string]{func(k key.Key) string { return k.S }, value.OfText}
)

func loadBTree[K int64 | string](form keyForm[K], keys []K, ids []uint64) tree {
	t := &bTree[K]{m: btree.NewMap[K, uint64](bTreeDegree), keyForm: form}
	for i, key := range keys {
		t.m.Load(key, ids[i])
	}
	return t
}

func (t *bTree[K]) get(key key.Key) (RowID, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	id, ok := t.m.Get(t.unwrap(key))
	return RowID(id), ok
}

func (t *bTree[K]) getBatch(keys []int64, ids []uint64, found []bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	for i, key := range keys {
		ids[i], found[i] = t.m.Get(t.unwrap(value.OfInt(key)))
	}
}

func (t *bTree[K]) set(key key.Key, id RowID) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Set(t.unwrap(key), uint64(id))
}

func (t *bTree[K]) swap(key key.Key, id RowID) (RowID, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	other, found := t.m.Set(t.unwrap(key), uint64(id))
	if found && RowID(other) != id {
		t.m.Set(t.unwrap(key), uint64(many))
	}
	return RowID(other), found
}

func (t *bTree[K]) delete(key key.Key) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Delete(t.unwrap(key))
}

func (t *bTree[K]) clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.m.Clear()
}

func (t *bTree[K]) scan(r key.Range, backward bool, dst []entry, limit int) []entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	lo, hi := t.unwrap(r.Lo), t.unwrap(r.Hi)
	take := func(key K, id uint64) bool {
		if key < lo || key > hi {
			return false
		}
		dst = append(dst, entry{key: t.wrap(key), row: RowID(id)})
		return len(dst) < limit
	}
	if backward {
		t.m.Descend(hi, take)
	} else {
		t.m.Ascend(lo, take)
	}
	return dst
}

func (t *bTree[K]) len() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.m.Len()
}

func (t *bTree[K]) bytes() int64 {
	const entrySize = 24 // a pair, in nodes that are two thirds full
	t.mu.RLock()
	defer t.mu.RUnlock()
	key, _, _ := t.m.GetAt(t.m.Len() / 2)
	return int64(t.m.Len()) * int64(entrySize+2*len(t.wrap(key).S))
}

func (t *bTree[K]) check() error { return nil }
