package table

import (
	"slices"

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
	body, err := tx.encode(shape, row)
	if err != nil {
		return 0, err
	}
	if l := t.load.Load(); l != nil && l.owner == tx {
		if id := l.insert(s, body); id != 0 {
			return id, nil
		}
	}
	for {
		id, obstacle := t.tryInsert(s, shape, body)
		if obstacle == nil {
			return id, nil
		}
		if err := obstacle.await(tx); err != nil {
			return 0, err
		}
	}
}

func (t *Table) tryInsert(s Snapshot, shape *shape, body tuple.Tuple) (RowID, *obstacle) {
	tx := s.tx
	id := tx.spareRow(t)
	if id != 0 {
		t.latch(id).Lock()
		defer t.latch(id).Unlock()
	}
	changes := tx.keyChanges(shape, nil, body)
	lockStripes(changes)
	defer unlockStripes(changes)
	if obstacle := t.checkKeys(tx, shape.layout, changes, 0); obstacle != nil {
		return 0, obstacle
	}
	if id != 0 {
		t.push(tx, id, s.insertStamp(), body)
	} else {
		id = t.insertVersion(s, body)
	}
	addKeys(changes, id)
	return id, nil
}

func (s Snapshot) insertStamp() uint64 { return s.tx.own + s.command + ownRow }

// insertVersion stores the first version of a new row.
func (t *Table) insertVersion(s Snapshot, body tuple.Tuple) RowID {
	id, at := t.heap.insert(s.insertStamp(), body)
	s.tx.addWrite(write{t, id, at}, body)
	return id
}

// push puts a version at the head of a row, whose latch the caller holds.
func (t *Table) push(tx *Tx, id RowID, stamp uint64, body tuple.Tuple) {
	at := t.heap.push(id, stamp, t.heap.head(id), body)
	tx.addWrite(write{t, id, at}, body)
	if c := t.censusOf(id); c != nil {
		c.add(body, &tx.key)
	}
}

func (tx *Tx) addWrite(w write, body tuple.Tuple) {
	size := versionSize(body)
	tx.writes.add(w, size)
	tx.debt.written += size
}

// Update gives a row that s has seen new values. Errors are as for Insert.
func (t *Table) Update(s Snapshot, id RowID, row []value.Value) (Outcome, error) {
	body, err := s.tx.encode(t.shape.Load(), row)
	if err != nil {
		return 0, err
	}
	_, outcome, err := t.write(s, id, intent{body: body, wait: true})
	return outcome, err
}

// Delete deletes a row that s has seen.
func (t *Table) Delete(s Snapshot, id RowID) (Outcome, error) {
	_, outcome, err := t.write(s, id, intent{body: deletedBody, wait: true})
	s.tx.noteIfSpare(t, id)
	return outcome, err
}

// Lock keeps other writers from a row, and returns its newest tuple.
func (t *Table) Lock(s Snapshot, id RowID, wait bool) (tuple.Tuple, Outcome, error) {
	return t.write(s, id, intent{body: lockBody, wait: wait})
}

// LockWithKey is Lock, but also excludes those who share the row's key.
func (t *Table) LockWithKey(s Snapshot, id RowID, wait bool) (tuple.Tuple, Outcome, error) {
	return t.write(s, id, intent{body: lockBody, wait: wait, lockKey: true})
}

// intent is a version to put at the head of a row's chain, and how.
type intent struct {
	body          tuple.Tuple
	wait, lockKey bool
}

// encode returns a row as a tuple, which is good until the next call.
func (tx *Tx) encode(s *shape, row []value.Value) (tuple.Tuple, error) {
	size := 0
	for i := range row {
		size += len(row[i].S)
	}
	if size > maxRowSize {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "row is too big: size %d, maximum size %d", size, maxRowSize)
	}
	if bytes := s.keyBytes(row); bytes > size { // the caller has asked for the row's own
		if err := tx.store.Memory.Borrow(2 * bytes); err != nil {
			return nil, err
		}
	}
	tx.tuple = s.layout.Encode(tx.tuple, row)
	return tx.tuple, nil
}

// write carries an intent out, and returns the tuple under the new version.
func (t *Table) write(s Snapshot, id RowID, in intent) (tuple.Tuple, Outcome, error) {
	for {
		old, outcome, obstacle := t.tryWrite(s, id, in)
		switch {
		case (outcome == Changed || outcome == Deleted) && s.tx.Repeatable:
			return nil, outcome, ErrSerialization(outcome)
		case obstacle == nil:
			return old, outcome, nil
		case !in.wait && (obstacle.stamp >= pending || obstacle.keyLock.holder != nil):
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

func (t *Table) tryWrite(s Snapshot, id RowID, in intent) (tuple.Tuple, Outcome, *obstacle) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	tx, head := s.tx, t.heap.version(t.heap.head(id))
	headStamp := head.stamp().Load()
	if !tx.decided(headStamp) {
		return nil, Busy, &obstacle{version: head, stamp: headStamp}
	}
	old, outcome := t.writable(s, head)
	if outcome != Done {
		return nil, outcome, nil
	}
	if obstacle := t.writeOver(s, id, in, old, headStamp); obstacle != nil {
		return nil, Busy, obstacle
	}
	return old, Done, nil
}

// writeOver pushes a version over old, unless its keys are in another's way. The caller holds the row's latch.
func (t *Table) writeOver(s Snapshot, id RowID, in intent, old tuple.Tuple, headStamp uint64) *obstacle {
	tx, body := s.tx, in.body
	var changes []keyChange
	if isTuple(body) {
		shape := t.shape.Load()
		changes = tx.keyChanges(shape, old, body)
		lockStripes(changes)
		defer unlockStripes(changes)
		if obstacle := t.checkKeys(tx, shape.layout, changes, id); obstacle != nil {
			return obstacle
		}
	}
	if in.lockKey || isDeleted(body) || slices.ContainsFunc(changes, func(c keyChange) bool { return c.index.spec.Unique }) {
		t.keyMu.Lock()
		defer t.keyMu.Unlock()
		if held := t.keyLockAgainst(tx, id, keyExclusive); held.holder != nil {
			return &obstacle{keyLock: held}
		}
		if in.lockKey {
			tx.keyHolder(t).add(keyExclusive, id)
		}
	}

	stamp := tx.own + s.command
	if tx.wrote(headStamp) {
		if isLock(body) {
			return nil
		}
		stamp += headStamp & ownRow
	}
	t.push(tx, id, stamp, body)
	addKeys(changes, id)
	return nil
}

// writable returns a row's tuple if s may write over it, and otherwise says why
// not. No other transaction has the row.
func (t *Table) writable(s Snapshot, head version) (tuple.Tuple, Outcome) {
	v := head
	if isLock(v.body()) {
		v = t.heap.version(v.older())
	}
	stamp := v.stamp().Load()
	body := v.body()
	switch {
	case s.tx.wrote(stamp) && !s.sees(stamp):
		return nil, Touched
	case isDeleted(body):
		return nil, Deleted
	case !s.sees(stamp):
		return nil, Changed
	}
	return body, Done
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
