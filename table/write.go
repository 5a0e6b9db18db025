package table

import (
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// Outcome says what became of an attempt to write or lock a row.
type Outcome uint8

// The outcomes. Only after Done has anything been written.
const (
	Done Outcome = iota
	// Changed: a commit that the snapshot does not see has updated the row. The
	// caller may Lock it through Snapshot.Latest and decide anew.
	Changed
	// Deleted: such a commit has deleted it.
	Deleted
	// Touched: this statement has written the row already.
	Touched
	// Busy: another transaction has the row, and the caller would not wait.
	Busy
)

// maxRowSize keeps offsets within a tuple's 32 bits.
const maxRowSize = 1 << 30

// Insert adds a row. If a unique index has its key, the error is a *Conflict.
func (t *Table) Insert(s Snapshot, row []value.Value) (RowID, error) {
	tx, shape := s.tx, t.shape.Load()
	body, err := tx.encode(shape.layout, row)
	if err != nil {
		return 0, err
	}
	for {
		id, obstacle := t.tryInsert(s, shape, body)
		if obstacle.none() {
			return id, nil
		}
		if err := obstacle.await(tx); err != nil {
			return 0, err
		}
	}
}

func (t *Table) tryInsert(s Snapshot, shape *shape, body tuple.Tuple) (RowID, obstacle) {
	tx := s.tx
	changes := tx.keyChanges(shape, nil, body)
	lockStripes(changes)
	defer unlockStripes(changes)
	if obstacle := t.checkKeys(tx, shape.layout, changes, 0); !obstacle.none() {
		return 0, obstacle
	}
	id, a := t.heap.insert(tx.own+s.command, body)
	tx.writes.add(write{t, id, a}, versionSize(body))
	addKeys(changes, id)
	return id, obstacle{}
}

// Update gives a row that s has seen new values. Errors are as for Insert.
func (t *Table) Update(s Snapshot, id RowID, row []value.Value) (Outcome, error) {
	body, err := s.tx.encode(t.Layout(), row)
	if err != nil {
		return 0, err
	}
	_, outcome, err := t.write(s, id, body, true)
	return outcome, err
}

// Delete deletes a row that s has seen.
func (t *Table) Delete(s Snapshot, id RowID) (Outcome, error) {
	_, outcome, err := t.write(s, id, deletedBody, true)
	return outcome, err
}

// Lock keeps other writers from a row, and returns its newest tuple.
func (t *Table) Lock(s Snapshot, id RowID, wait bool) (tuple.Tuple, Outcome, error) {
	return t.write(s, id, lockBody, wait)
}

func (tx *Tx) encode(layout *tuple.Layout, row []value.Value) (tuple.Tuple, error) {
	size := 0
	for i := range row {
		size += len(row[i].S)
	}
	if size > maxRowSize {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "row is too big: size %d, maximum size %d", size, maxRowSize)
	}
	tx.tuple = layout.Encode(tx.tuple, row)
	return tx.tuple, nil
}

// write puts body at the head of a row's chain, and returns the tuple under it.
func (t *Table) write(s Snapshot, id RowID, body tuple.Tuple, wait bool) (tuple.Tuple, Outcome, error) {
	for {
		old, outcome, obstacle := t.tryWrite(s, id, body)
		switch {
		case (outcome == Changed || outcome == Deleted) && s.tx.Repeatable:
			return nil, outcome, ErrSerialization(outcome)
		case obstacle.none():
			return old, outcome, nil
		case !wait && obstacle.stamp >= pending:
			return nil, Busy, nil
		}
		if err := obstacle.await(s.tx); err != nil {
			return nil, outcome, err
		}
	}
}

// ErrSerialization returns the error of a repeatable-read transaction that met
// a row with the given outcome.
func ErrSerialization(outcome Outcome) error {
	what := "update"
	if outcome == Deleted {
		what = "delete"
	}
	return sqlerr.New(sqlerr.SerializationFailure, "could not serialize access due to concurrent %s", what)
}

func (t *Table) tryWrite(s Snapshot, id RowID, body tuple.Tuple) (tuple.Tuple, Outcome, obstacle) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	tx, head := s.tx, t.heap.head(id)
	v := t.heap.version(head)
	stamp := v.stamp().Load()
	mine := tx.wrote(stamp)
	if !mine && stamp > tx.store.clock.Load() {
		return nil, Busy, obstacle{version: v, stamp: stamp}
	}
	if isLock(v.body()) {
		v = t.heap.version(v.older())
		stamp = v.stamp().Load()
	}
	old := v.body()
	switch {
	case tx.wrote(stamp) && !s.sees(stamp):
		return nil, Touched, obstacle{}
	case isDeleted(old):
		return nil, Deleted, obstacle{}
	case !s.sees(stamp):
		return nil, Changed, obstacle{}
	case isLock(body) && mine:
		return old, Done, obstacle{}
	}
	var changes []keyChange
	shape := t.shape.Load()
	if isTuple(body) {
		changes = tx.keyChanges(shape, old, body)
		lockStripes(changes)
		defer unlockStripes(changes)
		if obstacle := t.checkKeys(tx, shape.layout, changes, id); !obstacle.none() {
			return nil, Busy, obstacle
		}
	}
	tx.writes.add(write{t, id, t.heap.push(id, tx.own+s.command, head, body)}, versionSize(body))
	addKeys(changes, id)
	return old, Done, obstacle{}
}

// undo takes a row's newest versions back, down to keep.
func (t *Table) undo(id RowID, keep address, sweep *sweeper) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	head := t.heap.head(id)
	sweep.removeKeys(t, id, span{head, keep}, span{keep, 0})
	t.cut(id, keep)
	for v := range t.heap.chain(head, keep) {
		v.stamp().Store(undone)
		t.heap.release(v)
	}
}

// cut makes an older version a row's head. Address 0 frees the row's id.
func (t *Table) cut(id RowID, head address) {
	t.heap.setHead(id, head)
	if head == 0 {
		t.heap.rows.Add(-1)
	}
}
