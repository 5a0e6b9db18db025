package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

func rowID(s *plan.Source, row expr.Row) table.RowID { return table.RowID(row[s.RowID].N) }

// lockRows is FOR UPDATE. It reports whether the row is to be returned.
func (q *Query) lockRows(n *plan.Lock, row expr.Row) (bool, error) {
	const lockSize = 64 // a lock is a version of its row
	if err := q.hold(lockSize * len(n.Targets)); err != nil {
		return false, err
	}
	changed := false
	for i := range n.Targets {
		target := &n.Targets[i]
		_, outcome, err := target.Table.Heap.Lock(q.snapshot, rowID(target, row), n.Wait == plan.Block)
		if outcome == table.Changed && err == nil {
			changed = true
			outcome, err = q.lockLatest(target, row, n.Wait == plan.Block)
		}
		if outcome == table.Busy && n.Wait == plan.NoWait {
			err = sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on row in relation "%s"`, target.Table.Name)
		}
		if outcome != table.Done || err != nil {
			return false, err
		}
	}
	if !changed {
		return true, nil
	}
	return expr.Holds(n.Recheck, &q.env, row)
}

// lockLatest locks a row whatever has been committed to it, and reads it anew.
// This is READ COMMITTED's way with a row that changed after the snapshot.
func (q *Query) lockLatest(s *plan.Source, row expr.Row, wait bool) (table.Outcome, error) {
	heap, id := s.Table.Heap, rowID(s, row)
	newest, outcome, err := heap.Lock(q.snapshot.Latest(), id, wait)
	if outcome == table.Done && err == nil {
		load(s, heap.Layout(), id, newest, row)
	}
	return outcome, err
}
