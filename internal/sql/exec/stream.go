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
	reset func()
	kept  []expr.Row
}

func (s *selector) open() error {
	if s.reset != nil {
		s.reset()
	}
	return s.operator.open()
}

func (s *selector) next(limit int) ([]expr.Row, error) {
	s.kept = s.kept[:0]
	for len(s.kept) == 0 {
		rows, err := s.operator.next(limit)
		if err != nil || len(rows) == 0 {
			return nil, err
		}
		for _, row := range rows {
			if err := s.q.Tx.Err(); err != nil {
				return nil, err
			}
			ok, err := s.keep(row)
			if err != nil {
				return nil, err
			}
			if ok {
				s.kept = append(s.kept, row)
			}
		}
	}
	return s.kept, nil
}

type filter struct {
	operator
	q     *Query
	sieve expr.Sieve
	kept  []expr.Row
}

func (f *filter) next(limit int) ([]expr.Row, error) {
	for {
		rows, err := f.operator.next(limit)
		if err != nil || len(rows) == 0 {
			return nil, err
		}
		f.kept, err = f.sieve.Keep(&f.q.env, append(f.kept[:0], rows...))
		if err != nil || len(f.kept) > 0 {
			return f.kept, err
		}
		if err := f.q.Tx.Err(); err != nil {
			return nil, err
		}
	}
}

type project struct {
	operator
	q     *Query
	exprs []expr.Expr
	out   *buffer
	// failure is a row's error, which waits until the rows before it are handed over.
	failure error
}

func (p *project) open() error {
	p.failure = nil
	return p.operator.open()
}

func (p *project) next(limit int) ([]expr.Row, error) {
	if p.failure != nil {
		return nil, p.failure
	}
	rows, err := p.operator.next(limit)
	if err != nil {
		return nil, err
	}
	out, err := p.out.take(len(rows), len(p.exprs))
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		if err := p.q.Tx.Err(); err != nil {
			return nil, err
		}
		p.failure = expr.EvalAll(out[i], p.exprs, &p.q.env, row)
		if p.failure != nil && i == 0 {
			return nil, p.failure
		}
		if p.failure != nil {
			return out[:i], nil
		}
	}
	return out, nil
}

type limiter struct {
	*plan.Limit
	q          *Query
	input      operator
	skip, left int64
}

func (l *limiter) open() (err error) {
	l.skip, l.left, err = l.q.bounds(l.Limit)
	if err != nil {
		return err
	}
	return l.input.open()
}

// bounds evaluates an OFFSET and a LIMIT.
func (q *Query) bounds(n *plan.Limit) (offset, count int64, err error) {
	v := [2]value.Value{value.Null, value.Null}
	if err := expr.EvalAll(v[:], []expr.Expr{n.Offset, n.Count}, &q.env, nil); err != nil {
		return 0, 0, err
	}
	switch {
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
		if err := l.q.Tx.Err(); err != nil {
			return nil, err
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
