package table

import (
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// IndexSpec describes an index.
type IndexSpec struct {
	Columns []int
	Unique  bool
	// KeepDuplicates lets a unique index be built over rows that share a key already.
	KeepDuplicates bool
	// Encoded is false only for one column whose values are their own keys.
	Encoded bool
	// Dili chooses the learned index, with Options, over a B-tree.
	Dili    bool
	Options []dili.Option
}

// Index maps each key that any version of a row has to the row's id.
type Index struct {
	spec  IndexSpec
	table *Table
	// current maps a key to its one row, or to many. It never has the NULL key.
	current atomic.Pointer[tree]
	stripes [16]stripe
	spans   atomic.Pointer[spanIndex] // the first of a list
	// enforced is false for an index that is not unique, or is being dropped.
	enforced atomic.Bool
	sample   atomic.Pointer[sample]
	// longestKey is the length of the longest encoded key that has been entered.
	longestKey atomic.Int64
}

func (ix *Index) tree() tree { return *ix.current.Load() }

// many stands in the tree for a key that has a posting list.
const many = RowID(0)

// stripe serializes the changes to a share of the keys, and holds their lists.
type stripe struct {
	sync.Mutex
	lists map[key.Key]*postings
}

var stripeSeed = maphash.MakeSeed()

func (ix *Index) stripe(k key.Key) *stripe {
	hash := uint64(k.N) * 0x9e3779b97f4a7c15 >> 32
	if ix.spec.Encoded {
		hash = maphash.String(stripeSeed, k.S)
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
	empty, _ := newTree(&ix.spec, pairs{}) // the options were good for the first
	ix.current.Store(&empty)
	ix.spans.Store(nil)
	for i := range ix.stripes {
		s := &ix.stripes[i]
		s.Lock()
		s.lists = nil
		s.Unlock()
	}
}

// Stats describes a learned index; ok is false for a B-tree.
func (ix *Index) Stats() (stats dili.Stats, ok bool) {
	if !ix.spec.Dili {
		return stats, false
	}
	return ix.tree().stats(), true
}

// Bytes returns the memory that the index takes. A B-tree's share is an estimate.
func (ix *Index) Bytes() int64 {
	bytes := ix.tree().stats().Bytes
	for x := ix.spans.Load(); x != nil; x = x.next {
		bytes += x.bytes()
	}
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

// add enters a row under a key, unless it is there. The caller has locked s.
func (ix *Index) add(s *stripe, k key.Key, id RowID) {
	ix.noteKeyLength(len(k.S))
	for x := ix.spans.Load(); x != nil; x = x.next {
		x.note(id)
	}
	list := s.lists[k]
	if list != nil {
		list.add(id)
		return
	}
	if k.Null {
		s.setList(k, newPostings([]RowID{id}))
		return
	}
	if other, found := ix.tree().swap(k, id); found && other != id {
		s.setList(k, newPostings([]RowID{min(id, other), max(id, other)}))
	}
}

func (s *stripe) setList(k key.Key, list *postings) {
	if s.lists == nil {
		s.lists = map[key.Key]*postings{}
	}
	s.lists[k] = list
}

func (ix *Index) remove(k key.Key, id RowID) {
	for x := ix.spans.Load(); x != nil; x = x.next {
		x.removed.Add(1)
	}
	s := ix.stripe(k)
	s.Lock()
	defer s.Unlock()
	list := s.lists[k]
	if list == nil {
		if only, found := ix.lookup(k); found && only == id {
			ix.tree().delete(k)
		}
		return
	}
	list.remove(id)
	if only, ok := list.only(); ok && !k.Null {
		ix.tree().set(k, only)
		delete(s.lists, k)
	}
	if len(s.lists) == 0 {
		s.lists = nil // a map never shrinks
	}
}

func (ix *Index) lookup(k key.Key) (RowID, bool) {
	if k.Null {
		return 0, false
	}
	return ix.tree().get(k)
}

// rows appends a key's rows that come after a given one (0 for all), in either
// direction, until dst has limit elements.
func (ix *Index) rows(k key.Key, after RowID, backward bool, dst []RowID, limit int) []RowID {
	s := ix.stripe(k)
	s.Lock()
	defer s.Unlock()
	return ix.rowsLocked(s, k, after, backward, dst, limit)
}

func (ix *Index) rowsLocked(s *stripe, k key.Key, after RowID, backward bool, dst []RowID, limit int) []RowID {
	if list := s.lists[k]; list != nil {
		return list.read(after, backward, dst, limit)
	}
	if id, found := ix.lookup(k); found && id != after && (after == 0 || id < after == backward) {
		return append(dst, id)
	}
	return dst
}
