package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// expand runs set-returning functions for each row of its input.
type expand struct {
	*plan.Expand
	q       *Query
	input   operator
	pending []expr.Row // the first is being expanded, if sets is not nil
	sets    []func() (value.Value, bool)
	count   int64
	out     *buffer
}

func (q *Query) newExpand(n *plan.Expand) *expand {
	e := &expand{Expand: n, q: q, input: q.build(n.Input), out: q.newBuffer()}
	q.onClose(func() { e.pending, e.sets = nil, nil })
	return e
}

func (e *expand) open() error {
	e.pending, e.sets = nil, nil
	return e.input.open()
}

func (e *expand) next(limit int) (_ []expr.Row, err error) {
	done := 0
	for done < limit {
		if len(e.pending) == 0 {
			e.pending, err = e.input.next(limit)
			if err != nil {
				return nil, err
			}
		}
		if len(e.pending) == 0 {
			break
		}
		row := e.pending[0]
		if e.sets == nil {
			if err := e.begin(row); err != nil {
				return nil, err
			}
		}
		if err := e.out.reserve(limit, len(row)); err != nil {
			return nil, err
		}
		if e.step(e.out.copyTo(done, row)) {
			done++
		} else {
			e.pending, e.sets = e.pending[1:], nil
		}
	}
	return e.out.first(done), nil
}

// begin starts the sets of a row.
func (e *expand) begin(row expr.Row) error {
	e.sets = make([]func() (value.Value, bool), len(e.Calls))
	e.count = 0
	for i, call := range e.Calls {
		args := make(expr.Row, len(call.Args))
		ok, err := e.q.arguments(&call, row, args)
		if ok {
			e.sets[i], err = call.Func.Rows(e.q.Context, args)
		}
		if err != nil {
			return err
		}
	}
	return e.q.Tx.Err()
}

// step puts the next value of each set in row, and reports whether there was any.
func (e *expand) step(row expr.Row) bool {
	e.count++
	more := len(e.sets) == 0 && e.count == 1
	for i, set := range e.sets {
		row[e.Calls[i].Slot] = value.Null
		if set == nil {
			continue
		}
		if v, ok := set(); ok {
			row[e.Calls[i].Slot], more = v, true
		} else {
			e.sets[i] = nil
		}
	}
	if e.Ordinality >= 0 {
		row[e.Ordinality] = value.OfInt(e.count)
	}
	return more
}
