package table

import (
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// IndexSpec describes an index.
type IndexSpec struct {
	Columns []int
	Unique  bool
	// KeepDuplicates lets a unique index be built over rows that share a key already.
	KeepDuplicates bool
	// Encoded is false only for one column whose values are their own keys.
	Encoded bool
	// Dili chooses the learned index, with Options, over a B-tree. It cannot be Encoded.
	Dili    bool
	Options []dili.Option
}

// Index maps each key that any version of a row has to the row's id.
type Index struct {
	spec  IndexSpec
	table *Table
	// tree maps a key to its one row, or to many. It never has the NULL key.
	tree    tree
	stripes [16]stripe
	// enforced is false for an index that is not unique, or is being dropped.
	enforced atomic.Bool
	sample   atomic.Pointer[sample]
}

// many stands in the tree for a key that has a posting list.
const many = RowID(0)

// stripe serializes the changes to a share of the keys, and holds their lists.
type stripe struct {
	sync.Mutex
	lists map[key.Key]*postings
}

var stripeSeed = maphash.MakeSeed()

func (ix *Index) stripe(key key.Key) *stripe {
	hash := uint64(key.N) * 0x9e3779b97f4a7c15 >> 32
	if ix.spec.Encoded {
		hash = maphash.String(stripeSeed, key.S)
	}
	return &ix.stripes[hash%uint64(len(ix.stripes))]
}

// Drop removes the index when tx commits. Until then it is kept up, so that a
// rollback finds it whole.
func (ix *Index) Drop(tx *Tx) {
	ix.enforced.Store(false)
	tx.OnRollback(func() { ix.enforced.Store(ix.spec.Unique) })
	tx.OnCommit(func() { ix.discard(tx.store) })
}

func (ix *Index) discard(store *Store) {
	ix.table.reshape(func(s *shape) {
		s.indexes = slices.DeleteFunc(s.indexes, func(other *Index) bool { return other == ix })
	})
	store.retire(ix.clear)
}

// clear frees the memory of a dropped index, which a stale plan may point to for long.
func (ix *Index) clear() {
	ix.tree.clear()
	for i := range ix.stripes {
		s := &ix.stripes[i]
		s.Lock()
		s.lists = nil
		s.Unlock()
	}
}

// Stats describes a learned index; ok is false for a B-tree.
func (ix *Index) Stats() (stats dili.Stats, ok bool) {
	if t, ok := ix.tree.(*diliTree); ok {
		return t.Load().Stats(), true
	}
	return stats, false
}

// Bytes returns the memory that the index takes. A B-tree's share is an estimate.
func (ix *Index) Bytes() int64 {
	bytes := ix.tree.bytes()
	for i := range ix.stripes {
		s := &ix.stripes[i]
		s.Lock()
		for _, list := range s.lists {
			bytes += list.bytes()
		}
		s.Unlock()
	}
	return bytes
}

// key returns a tuple's key, which shares no memory with the tuple or scratch.
func (ix *Index) key(layout *tuple.Layout, t tuple.Tuple, scratch *[]byte) key.Key {
	if ix.spec.Encoded {
		return value.OfText(string(ix.encode(layout, t, scratch)))
	}
	return layout.Get(t, ix.spec.Columns[0])
}

func (ix *Index) hasKey(layout *tuple.Layout, t tuple.Tuple, key key.Key, scratch *[]byte) bool {
	if ix.spec.Encoded {
		return string(ix.encode(layout, t, scratch)) == key.S
	}
	v := layout.Get(t, ix.spec.Columns[0])
	return v.N == key.N && v.Null == key.Null
}

func (ix *Index) encode(layout *tuple.Layout, t tuple.Tuple, scratch *[]byte) []byte {
	b := (*scratch)[:0]
	for _, c := range ix.spec.Columns {
		b = key.Append(b, layout.Type(c), layout.Get(t, c))
	}
	*scratch = append(b, key.End...)
	return *scratch
}

func (ix *Index) sameValues(layout *tuple.Layout, a, b tuple.Tuple) bool {
	return !slices.ContainsFunc(ix.spec.Columns, func(c int) bool { return layout.Get(a, c) != layout.Get(b, c) })
}

func (ix *Index) hasNull(layout *tuple.Layout, t tuple.Tuple) bool {
	return slices.ContainsFunc(ix.spec.Columns, func(c int) bool { return layout.Get(t, c).Null })
}

// add enters a row under a key, unless it is there. The caller has locked s.
func (ix *Index) add(s *stripe, key key.Key, id RowID) {
	list := s.lists[key]
	if list != nil {
		list.add(id)
		return
	}
	if key.Null {
		s.setList(key, newPostings([]RowID{id}))
		return
	}
	if other, found := ix.tree.swap(key, id); found && other != id {
		s.setList(key, newPostings([]RowID{min(id, other), max(id, other)}))
	}
}

func (s *stripe) setList(k key.Key, list *postings) {
	if s.lists == nil {
		s.lists = map[key.Key]*postings{}
	}
	s.lists[k] = list
}

func (ix *Index) remove(key key.Key, id RowID) {
	s := ix.stripe(key)
	s.Lock()
	defer s.Unlock()
	list := s.lists[key]
	if list == nil {
		if only, found := ix.lookup(key); found && only == id {
			ix.tree.delete(key)
		}
		return
	}
	list.remove(id)
	if only, ok := list.only(); ok && !key.Null {
		ix.tree.set(key, only)
		delete(s.lists, key)
	}
	if len(s.lists) == 0 {
		s.lists = nil // a map never shrinks
	}
}

func (ix *Index) lookup(key key.Key) (RowID, bool) {
	if key.Null {
		return 0, false
	}
	return ix.tree.get(key)
}

// rows appends a key's rows that come after a given one (0 for all), in either
// direction, until dst has limit elements.
func (ix *Index) rows(key key.Key, after RowID, backward bool, dst []RowID, limit int) []RowID {
	s := ix.stripe(key)
	s.Lock()
	defer s.Unlock()
	return ix.rowsLocked(s, key, after, backward, dst, limit)
}

func (ix *Index) rowsLocked(s *stripe, key key.Key, after RowID, backward bool, dst []RowID, limit int) []RowID {
	if list := s.lists[key]; list != nil {
		return list.read(after, backward, dst, limit)
	}
	if id, found := ix.lookup(key); found && id != after && (after == 0 || id < after == backward) {
		return append(dst, id)
	}
	return dst
}
