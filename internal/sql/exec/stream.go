package exec

import (
	"math"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// selector passes on the rows of an operator that keep approves of.
type selector struct {
	operator
	q    *Query
	keep func(expr.Row) (bool, error)
	// reset, if set, is called at each open.
	reset func() error
	kept  []expr.Row
}

func (s *selector) open() error {
	if s.reset != nil {
		if err := s.reset(); err != nil {
			return err
		}
	}
	return s.operator.open()
}

func (s *selector) next(limit int) ([]expr.Row, error) {
	for s.kept = s.kept[:0]; len(s.kept) == 0; {
		rows, err := s.operator.next(limit)
		if err != nil || len(rows) == 0 {
			return nil, err
		}
		for _, row := range rows {
			if ok, err := s.keep(row); err != nil {
				return nil, err
			} else if ok {
				s.kept = append(s.kept, row)
			}
		}
		if err := s.q.Tx.Err(); err != nil {
			return nil, err
		}
	}
	return s.kept, nil
}

type project struct {
	operator
	q     *Query
	exprs []expr.Expr
	out   *buffer
}

func (p *project) next(limit int) ([]expr.Row, error) {
	rows, err := p.operator.next(limit)
	if err != nil {
		return nil, err
	}
	p.out.reset()
	for _, row := range rows {
		if err := expr.EvalAll(p.out.add(), p.exprs, &p.q.env, row); err != nil {
			return nil, err
		}
	}
	return p.out.batch(), nil
}

type limiter struct {
	*plan.Limit
	q          *Query
	input      operator
	skip, left int64
}

func (l *limiter) open() (err error) {
	if l.skip, l.left, err = l.q.bounds(l.Limit); err != nil {
		return err
	}
	return l.input.open()
}

// bounds evaluates an OFFSET and a LIMIT.
func (q *Query) bounds(n *plan.Limit) (offset, count int64, err error) {
	v := [2]value.Value{value.Null, value.Null}
	switch err := expr.EvalAll(v[:], []expr.Expr{n.Offset, n.Count}, &q.env, nil); {
	case err != nil:
		return 0, 0, err
	case v[0].N < 0:
		return 0, 0, sqlerr.New(sqlerr.InvalidRowCountInResultOffsetClause, "OFFSET must not be negative")
	case v[1].N < 0:
		return 0, 0, sqlerr.New(sqlerr.InvalidRowCountInLimitClause, "LIMIT must not be negative")
	case v[1].Null:
		return v[0].N, math.MaxInt64, nil
	}
	return v[0].N, v[1].N, nil
}

func (l *limiter) next(limit int) ([]expr.Row, error) {
	if l.left == 0 {
		return nil, nil
	}
	for l.skip > 0 {
		rows, err := l.input.next(int(min(l.skip, BatchSize)))
		if err != nil || len(rows) == 0 {
			return nil, err
		}
		l.skip -= int64(len(rows))
		if l.q.Tx.Err() != nil {
			return nil, l.q.Tx.Err()
		}
	}
	rows, err := l.input.next(int(min(l.left, int64(limit))))
	l.left -= int64(len(rows))
	return rows, err
}

type concat struct {
	inputs []operator
	at     int
}

func (q *Query) newConcat(n *plan.Append) *concat {
	c := &concat{}
	for _, node := range n.Nodes {
		c.inputs = append(c.inputs, q.build(node))
	}
	return c
}

func (c *concat) open() error {
	c.at = 0
	return c.inputs[0].open()
}

func (c *concat) next(limit int) ([]expr.Row, error) {
	for {
		rows, err := c.inputs[c.at].next(limit)
		if err != nil || len(rows) > 0 || c.at == len(c.inputs)-1 {
			return rows, err
		}
		c.at++
		if err := c.inputs[c.at].open(); err != nil {
			return nil, err
		}
	}
}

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

func (e *expand) open() error {
	e.pending, e.sets = nil, nil
	return e.input.open()
}

func (e *expand) next(limit int) (_ []expr.Row, err error) {
	for e.out.reset(); e.out.n < limit; {
		if len(e.pending) == 0 {
			if e.pending, err = e.input.next(limit); len(e.pending) == 0 {
				break
			}
		}
		if e.sets == nil {
			if err := e.begin(e.pending[0]); err != nil {
				return nil, err
			}
		}
		if !e.step(e.out.addCopy(e.pending[0])) {
			e.out.drop()
			e.pending, e.sets = e.pending[1:], nil
		}
	}
	return e.out.batch(), err
}

func (e *expand) begin(row expr.Row) error {
	e.sets, e.count = make([]func() (value.Value, bool), len(e.Calls)), 0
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

// arguments evaluates a call's arguments, and reports whether it is to be made.
func (q *Query) arguments(call *plan.Call, row, args expr.Row) (ok bool, err error) {
	for i, e := range call.Args {
		if args[i], err = e.Eval(&q.env, row); err != nil || args[i].Null && !call.Func.Lax {
			return false, err
		}
	}
	return true, nil
}
