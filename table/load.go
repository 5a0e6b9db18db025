package table

import (
	"sync"
	"time"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// load is a statement's inserts into an empty table, whose keys are not in the
// indexes yet. Nobody else can see the rows, so no reader misses them. Whoever
// needs the keys before the statement ends, as another writer does, enters them
// then, and the rest of the statement inserts as usual.
type load struct {
	table *Table
	owner *Tx

	mu      sync.Mutex    // guards the rest, and is held while keys are entered
	rows    vector[RowID] // in the order of their insertion
	count   uint64        // how many there are
	entered uint64        // how many of them are in the indexes
	err     error         // the duplicate that ended the load
}

// LateConflict is a Conflict that Load found after the Insert had returned.
type LateConflict struct {
	*Conflict
	// Inserts is how many came before the one that was at fault.
	Inserts int
}

// Unwrap returns the Conflict.
func (c *LateConflict) Unwrap() error { return c.Conflict }

// Load calls insert, which inserts rows into t through tx. If t is empty, the
// indexes are bulk-loaded afterwards. A duplicate key is then a *LateConflict.
// After an error, the inserts must be rolled back.
func (t *Table) Load(tx *Tx, insert func() error) error {
	l := t.startLoad(tx)
	if l == nil {
		return insert()
	}
	defer l.end()
	insertErr := insert()
	finishErr := l.finish(tx)
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case l.err != nil: // it came before whatever stopped the inserts
		return l.err
	case insertErr != nil:
		return insertErr
	}
	return finishErr
}

// startLoad returns nil if the table has rows, or there is nothing to gain.
func (t *Table) startLoad(tx *Tx) *load {
	indexes := t.shape.Load().indexes
	if len(indexes) == 0 || t.Rows() > 0 {
		return nil
	}
	// Every insert holds one of these from looking for a load until its row is in.
	for i := range indexes[0].stripes {
		indexes[0].stripes[i].Lock()
		defer indexes[0].stripes[i].Unlock()
	}
	l := &load{table: t, owner: tx}
	if t.Rows() > 0 || !t.load.CompareAndSwap(nil, l) {
		return nil
	}
	return l
}

func (l *load) over() bool { return l.table.load.Load() != l }

// end leaves the keys that are not entered by now to the rollback that must follow.
func (l *load) end() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.table.load.CompareAndSwap(l, nil)
}

// insert adds one of the owner's rows to the heap alone, or returns 0 if it cannot.
func (l *load) insert(s Snapshot, body tuple.Tuple) RowID {
	if !l.mu.TryLock() {
		return 0 // another writer is entering the keys
	}
	defer l.mu.Unlock()
	if l.over() {
		return 0
	}
	id := l.table.insertVersion(s, body)
	l.rows.reach(l.count)
	*l.rows.at(l.count) = id
	l.count++
	return id
}

// finish enters the keys. Any transaction may call it, and its error is that one's own.
func (l *load) finish(tx *Tx) error {
	for !l.mu.TryLock() {
		if err := tx.Sleep(time.Millisecond); err != nil {
			return err
		}
	}
	defer l.mu.Unlock()
	if l.over() {
		return nil
	}
	// One by one is slower, but takes less memory, and finds the first duplicate.
	if l.entered > 0 || l.enterAll(tx) != nil {
		if err := l.enterEach(tx); err != nil {
			return err
		}
	}
	l.table.load.Store(nil)
	return nil
}

// enterAll bulk-loads every index, or none.
func (l *load) enterAll(tx *Tx) error {
	indexes := l.table.shape.Load().indexes
	built := make([]*Index, len(indexes))
	for i, ix := range indexes {
		spec := ix.spec
		spec.Unique = ix.enforced.Load()
		spec.KeepDuplicates = false
		var err error
		built[i], err = l.table.build(tx, spec)
		if err != nil {
			return err
		}
	}
	for i, ix := range indexes {
		ix.takeEntries(built[i])
	}
	return nil
}

// enterEach adds the keys as inserts would have. It stops at a duplicate.
func (l *load) enterEach(tx *Tx) error {
	t := l.table
	for ; l.entered < l.count; l.entered++ {
		id := *l.rows.at(l.entered)
		body := t.newest(id)
		if err := tx.Err(); err != nil {
			return err
		}
		if err := tx.store.Memory.Grow(versionSize(body)); err != nil {
			return err
		}
		if conflict := l.enter(tx, id, body); conflict != nil {
			l.err = &LateConflict{conflict, int(l.entered)}
			return nil
		}
	}
	return nil
}

func (l *load) enter(tx *Tx, id RowID, body tuple.Tuple) *Conflict {
	t, shape := l.table, l.table.shape.Load()
	changes := tx.keyChanges(shape, nil, body)
	lockStripes(changes)
	defer unlockStripes(changes)
	for _, c := range changes {
		if !c.unique {
			continue
		}
		// Only the load's rows are in the index, and each has one version.
		if other, found := c.index.lookup(c.key); found {
			return &Conflict{Index: c.index, Row: other, Tuple: t.newest(other), stamp: pending}
		}
	}
	addKeys(changes, id)
	return nil
}

// takeEntries gives an empty index those of another.
func (ix *Index) takeEntries(from *Index) {
	for i := range ix.stripes {
		s := &ix.stripes[i]
		s.Lock()
		s.lists = from.stripes[i].lists
		s.Unlock()
	}
	ix.noteKeyLength(int(from.longestKey.Load()))
	ix.current.Store(from.current.Load())
	for x := ix.spans.Load(); x != nil; x = x.next {
		x.forget()
	}
}

// finishOwnLoad lets a statement that is loading a table read its indexes.
func (t *Table) finishOwnLoad(tx *Tx) error {
	if l := t.load.Load(); l != nil && l.owner == tx {
		return l.finish(tx)
	}
	return nil
}
