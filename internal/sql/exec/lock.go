package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

func rowID(s *plan.Source, row expr.Row) table.RowID {
	return table.RowID(row[s.RowID].N &^ newVersion)
}

// newVersion is set in the ctid of a row that has changed since the snapshot, while
// its conditions are tested again. In PostgreSQL each version has its own ctid, and
// programs that claim a row by its ctid count on the loser's no longer matching.
const newVersion = 1 << 46

// lock is FOR UPDATE. It copies the rows, since it may have to change them.
type lock struct {
	*plan.Lock
	operator
	q   *Query
	out *buffer
}

func (l *lock) next(limit int) ([]expr.Row, error) {
	locked := 0
	for locked == 0 {
		rows, err := l.operator.next(limit)
		if err != nil || len(rows) == 0 {
			return nil, err
		}
		if err := l.out.reserve(len(rows), len(rows[0])); err != nil {
			return nil, err
		}
		for _, row := range rows {
			ok, err := l.lockRow(l.out.copyTo(locked, row))
			if err != nil {
				return nil, err
			}
			if ok {
				locked++
			}
		}
	}
	return l.out.first(locked), nil
}

// lockRow locks each target's part of a row, and reports whether the row is to be returned.
func (l *lock) lockRow(row expr.Row) (bool, error) {
	const lockSize = 64 // a lock is a version of its row
	if err := l.q.hold(lockSize * len(l.Targets)); err != nil {
		return false, err
	}
	changed := false
	for i := range l.Targets {
		target := &l.Targets[i]
		outcome, err := l.lockAt(l.q.snapshot, target, row)
		if outcome == table.Changed && err == nil {
			changed = true
			outcome, err = l.lockAt(l.q.snapshot.Latest(), target, row)
			if outcome == table.Done && err == nil {
				outcome, err = l.q.lockLatest(target, row, true) // which now only reads it
			}
		}
		if outcome == table.Busy && l.Wait == plan.NoWait {
			err = sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on row in relation "%s"`, target.Table.Name)
		}
		if outcome != table.Done || err != nil {
			return false, err
		}
	}
	if !changed {
		return true, l.q.Tx.Err()
	}
	return l.q.stillQualifies(l.Recheck, row, l.Targets...)
}

func (l *lock) lockAt(s table.Snapshot, target *plan.Source, row expr.Row) (table.Outcome, error) {
	take := (*table.Table).Lock
	if l.Keys {
		take = (*table.Table).LockWithKey
	}
	_, outcome, err := take(target.Table.Heap, s, rowID(target, row), l.Wait == plan.Block)
	return outcome, err
}

// lockLatest locks a row whatever has been committed to it, and reads it anew.
// This is READ COMMITTED's way with a row that changed after the snapshot.
// stillQualifies must follow.
func (q *Query) lockLatest(s *plan.Source, row expr.Row, wait bool) (table.Outcome, error) {
	heap, id := s.Table.Heap, rowID(s, row)
	newest, outcome, err := heap.Lock(q.snapshot.Latest(), id, wait)
	if outcome == table.Done && err == nil {
		load(s, heap.Layout(), id|newVersion, newest, row)
	}
	return outcome, err
}

// stillQualifies rechecks a row in which lockLatest has read some of targets anew.
func (q *Query) stillQualifies(r *plan.Recheck, row expr.Row, targets ...plan.Source) (bool, error) {
	ok, err := q.recheck(r, row)
	for _, target := range targets {
		row[target.RowID].N &^= newVersion
	}
	return ok, err
}

func (q *Query) recheck(r *plan.Recheck, row expr.Row) (bool, error) {
	ok, err := q.recheckJoined(r, row)
	if ok || err != nil || !r.Nullable {
		return ok, err
	}
	setNull(row, r.Slots)
	return true, nil
}

// recheckJoined reports whether the item that r stands for still joins the row.
func (q *Query) recheckJoined(r *plan.Recheck, row expr.Row) (bool, error) {
	for _, part := range r.Parts {
		if ok, err := q.recheck(part, row); !ok || err != nil {
			return false, err
		}
	}
	if r.Lateral != nil {
		if ok, err := q.recompute(r.Lateral, row); !ok || err != nil {
			return false, err
		}
	}
	return expr.Holds(r.Cond, &q.env, row)
}

// recompute evaluates a lateral subquery on the rows that its tables gave before.
func (q *Query) recompute(l *plan.Lateral, row expr.Row) (bool, error) {
	if l.Found >= 0 && row[l.Found].Null {
		return false, nil
	}
	inner := make(expr.Row, len(l.Saved))
	for i, slot := range l.Saved {
		inner[i] = row[slot]
	}
	defer q.restoreFrame(l.Frame, q.env.Frames[l.Frame])
	q.env.Frames[l.Frame] = row
	if ok, err := q.recheck(l.Recheck, inner); !ok || err != nil {
		return false, err
	}
	return true, expr.EvalAll(row, l.Exprs, &q.env, inner)
}

func (q *Query) restoreFrame(frame int, row expr.Row) { q.env.Frames[frame] = row }

func setNull(row expr.Row, slots []int) {
	for _, slot := range slots {
		row[slot] = value.Null
	}
}
