package exec

import (
	"errors"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

type modify struct {
	list
	*plan.Modify
	q     *Query
	input operator
	heap  *table.Table
	// write reports whether it wrote the row, and leaves it as written.
	write func(expr.Row) (bool, error)
	// counts is set for the statement itself, and not for its WITH queries.
	counts bool
	done   bool
	// written is a copy of the input row, to be changed. updated has its new values.
	written, updated expr.Row
}

func (q *Query) newModify(n *plan.Modify) *modify {
	m := &modify{Modify: n, q: q, input: q.build(n.Input), heap: n.Target.Table.Heap, counts: q.plan.Root.Inputs()[0] == n}
	switch {
	case n.OnConflict != nil:
		m.write = m.upsert
	case n.Command == "INSERT":
		m.write = m.insert
	default:
		m.write = m.change
	}
	q.onClose(func() {
		m.rest = nil
		clear(m.written)
		clear(m.updated)
	})
	return m
}

func (m *modify) open() error {
	m.done, m.rest = false, nil
	return nil
}

func (m *modify) next(limit int) ([]expr.Row, error) {
	if !m.done {
		m.done = true
		if err := m.writeAll(); err != nil {
			return nil, err
		}
	}
	return m.list.next(limit)
}

func (m *modify) apply(row expr.Row) error {
	if m.Command != "INSERT" { // a join may make more rows of the same one
		m.written = append(m.written[:0], row...)
		row = m.written
	}
	wrote, err := m.write(row)
	if !wrote || err != nil {
		return err
	}
	if m.counts {
		m.q.Affected++
	}
	if m.Returning {
		m.rest, err = m.q.keep(m.rest, row)
	}
	return err
}

// columns returns the part of row that is a row of the table.
func (m *modify) columns(row expr.Row) expr.Row { return row[:len(m.Target.Table.Columns)] }

func (m *modify) insert(row expr.Row) (bool, error) {
	if err := m.admit(row); err != nil {
		return false, err
	}
	if err := m.q.Memory.Grow(SizeOf(m.columns(row))); err != nil {
		return false, err
	}
	id, err := m.heap.Insert(m.q.snapshot, m.columns(row))
	row[m.Target.RowID] = value.OfInt(int64(id))
	return true, err
}

// change updates or deletes a row. If a commit has changed it since the
// snapshot, it starts over with the newest version, if that still qualifies.
func (m *modify) change(row expr.Row) (bool, error) {
	outcome, err := m.changeAt(m.q.snapshot, m.Values, row)
	if outcome != table.Changed || err != nil {
		return outcome == table.Done, err
	}
	outcome, err = m.q.lockLatest(&m.Target, row, true)
	if outcome != table.Done || err != nil {
		return false, err
	}
	if ok, err := m.q.stillQualifies(m.Recheck, row, m.Target); !ok || err != nil {
		return false, err
	}
	outcome, err = m.changeAt(m.q.snapshot.Latest(), m.Values, row)
	return outcome == table.Done, err
}

// changeAt gives a row new values, or deletes it if there are none.
func (m *modify) changeAt(s table.Snapshot, values []expr.Expr, row expr.Row) (table.Outcome, error) {
	if m.Command == "DELETE" {
		return m.heap.Delete(s, rowID(&m.Target, row))
	}
	m.updated = append(m.updated[:0], row...)
	if err := expr.EvalAll(m.updated, values, &m.q.env, row); err != nil {
		return 0, err
	}
	if err := m.admit(m.updated); err != nil {
		return 0, err
	}
	outcome, err := m.update(s, rowID(&m.Target, row), m.columns(m.updated))
	if outcome == table.Done {
		copy(row, m.updated)
	}
	return outcome, err
}

// update writes a row's new version. The old one will go, so only the difference
// between them counts as more data.
func (m *modify) update(s table.Snapshot, id table.RowID, row expr.Row) (table.Outcome, error) {
	if err := m.q.hold(SizeOf(row)); err != nil {
		return 0, err
	}
	outcome, err := m.heap.Update(s, id, row)
	if outcome != table.Done || err != nil {
		return outcome, err
	}
	if grown := m.heap.Growth(id); grown > 0 {
		return outcome, m.q.Memory.Grow(grown)
	}
	return outcome, nil
}

func asConflict(err error) *table.Conflict {
	conflict, _ := errors.AsType[*table.Conflict](err)
	return conflict
}
