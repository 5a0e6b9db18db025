package exec

import (
	"errors"

	"github.com/dilidb/dilidb/table"
)

// EarlierRow is an error about a row of the input other than the one read last.
type EarlierRow struct {
	Err error
	// Row counts the rows before it.
	Row int
}

func (e *EarlierRow) Error() string { return e.Err.Error() }

// Unwrap returns Err.
func (e *EarlierRow) Unwrap() error { return e.Err }

// writeAll writes the rows of the input.
func (m *modify) writeAll() error {
	write := func() error { return m.q.drain(m.input, m.apply) }
	if !m.Bulk {
		return m.explain(write())
	}
	err := m.heap.Load(m.q.Tx, write)
	if late, ok := errors.AsType[*table.LateConflict](err); ok {
		return &EarlierRow{m.explain(err), late.Inserts}
	}
	return m.explain(err)
}
