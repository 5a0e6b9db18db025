package exec

import (
	"bytes"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// upsert is INSERT with ON CONFLICT.
func (m *modify) upsert(row expr.Row) (bool, error) {
	for m.q.Tx.Err() == nil {
		wrote, err := m.insert(row)
		conflict := asConflict(err)
		if conflict == nil {
			return wrote, err
		}
		conflict, err = m.arbitrate(conflict, row)
		if err != nil {
			return false, err
		}
		if m.q.Tx.Repeatable && conflict.After(m.q.snapshot) {
			return false, table.ErrSerialization(table.Changed)
		}
		if m.OnConflict.Values == nil {
			return false, nil
		}
		same, err := m.lockConflict(conflict)
		if err != nil {
			return false, err
		}
		if same {
			return m.updateConflict(conflict, row)
		}
	}
	return false, m.q.Tx.Err()
}

// arbitrate returns a conflict that the clause handles. One in another index is
// an error, unless the row has such a conflict too.
func (m *modify) arbitrate(first *table.Conflict, row expr.Row) (*table.Conflict, error) {
	if slices.ContainsFunc(m.OnConflict.Indexes, func(ix *schema.Index) bool { return ix.Tree == first.Index }) {
		return first, nil
	}
	for _, ix := range m.OnConflict.Indexes {
		err := m.heap.FindConflict(m.q.snapshot, ix.Tree, m.columns(row))
		if conflict := asConflict(err); conflict != nil {
			return conflict, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, first
}

// lockConflict locks the row in the way, and reports whether it is as it was.
func (m *modify) lockConflict(c *table.Conflict) (bool, error) {
	s := m.q.snapshot
	if !m.q.Tx.Repeatable {
		s = s.Latest()
	}
	newest, outcome, err := m.heap.Lock(s, c.Row, true)
	if outcome == table.Touched {
		err = sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
			WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
	}
	return outcome == table.Done && bytes.Equal(newest, c.Tuple), err
}

func (m *modify) updateConflict(c *table.Conflict, row expr.Row) (bool, error) {
	for _, excluded := range m.OnConflict.Excluded.Columns {
		row[excluded.Slot] = row[excluded.Column]
	}
	load(&m.Target, m.heap.Layout(), c.Row, c.Tuple, row)
	if ok, err := expr.Holds(m.OnConflict.Where, &m.q.env, row); !ok || err != nil {
		return false, err
	}
	outcome, err := m.changeAt(m.q.snapshot.Latest(), m.OnConflict.Values, row)
	return outcome == table.Done, err
}
