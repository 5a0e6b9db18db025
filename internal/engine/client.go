package engine

import (
	"github.com/dilidb/dilidb/internal/engine/copier"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Client receives a session's results. A method that returns an error may block
// on the client; the error ends the statement.
type Client interface {
	// Describe announces the rows of a statement that Query runs.
	Describe(*Result)
	// Rows are good only during the call.
	Rows(*Result, []expr.Row) error
	// Complete ends a statement. Count is NoCount for a command that has none.
	Complete(command string, count int64)
	// Empty ends an empty statement, and Suspended one that has more rows.
	Empty()
	Suspended()
	Notice(severity string, notice *sqlerr.Error)

	copier.Client
}

// NoCount is the count of a command such as BEGIN.
const NoCount = -1

// Result describes the rows of a statement.
type Result struct {
	Columns []plan.Column
	// Returns is false if the statement has no rows, not even none.
	Returns bool
	Formats Formats
}

// Formats are the protocol's format codes: none, one for all values, or one for each.
type Formats []int16

// Binary reports whether value i is in binary form.
func (f Formats) Binary(i int) bool { return len(f) > 0 && f[min(i, len(f)-1)] == 1 }

// check makes sure that the codes serve n values. mismatch is the message if they do not.
func (f Formats) check(n int, mismatch string) error {
	for _, code := range f {
		if code != 0 && code != 1 {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unsupported format code: %d", code)
		}
	}
	if len(f) > 1 && len(f) != n {
		return sqlerr.New(sqlerr.ProtocolViolation, mismatch, len(f), n)
	}
	return nil
}
