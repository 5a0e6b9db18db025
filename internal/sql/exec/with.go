package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// spool keeps the rows of a WITH query, as far as any reader has got.
type spool struct {
	q            *Query
	input        operator
	rows         []expr.Row
	opened, done bool
}

func (q *Query) spool(cte *plan.CTE) *spool {
	if q.spools[cte] == nil {
		s := &spool{q: q, input: q.build(cte.Root)}
		q.onClose(func() { s.rows, s.opened, s.done = nil, false, false })
		if q.spools == nil {
			q.spools = map[*plan.CTE]*spool{}
		}
		q.spools[cte] = s
	}
	return q.spools[cte]
}

// fill reads up to limit more rows.
func (s *spool) fill(limit int) error {
	if s.done {
		return nil
	}
	if !s.opened {
		s.opened = true
		if err := s.input.open(); err != nil {
			return err
		}
	}
	rows, err := s.input.next(limit)
	s.done = len(rows) == 0
	for i := 0; i < len(rows) && err == nil; i++ {
		s.rows, err = s.q.keep(s.rows, rows[i])
	}
	return err
}

// spoolScan shares its rows with other readers. They are safe, as the planner puts a Project on top.
type spoolScan struct {
	*spool
	at int
}

func (q *Query) newCTEScan(cte *plan.CTE) operator {
	if cte.Correlated {
		return q.build(cte.Root)
	}
	return &spoolScan{spool: q.spool(cte)}
}

func (s *spoolScan) open() error {
	s.at = 0
	return nil
}

func (s *spoolScan) next(limit int) ([]expr.Row, error) {
	if s.at == len(s.rows) {
		if err := s.fill(limit); err != nil {
			return nil, err
		}
	}
	rows := s.rows[s.at:min(s.at+limit, len(s.rows))]
	s.at += len(rows)
	return rows, nil
}

type recursive struct {
	q                  *Query
	start, step, input operator
	keys               keyer
	seen               keySet
	// working is what the last round found, and found what this one has so far.
	working, found []expr.Row
}

func (q *Query) newRecursive(n *plan.Recursive) *recursive {
	r := &recursive{q: q, keys: q.newKeyer(n.Keys)}
	if q.recursions == nil {
		q.recursions = map[*plan.Recursive]*recursive{}
	}
	q.recursions[n] = r
	r.start, r.step = q.build(n.Start), q.build(n.Step)
	q.onClose(r.forget)
	return r
}

func (r *recursive) forget() { r.seen, r.working, r.found = nil, nil, nil }

func (r *recursive) open() error {
	r.forget()
	r.input = r.start
	return r.input.open()
}

func (r *recursive) next(limit int) ([]expr.Row, error) {
	for r.q.Tx.Err() == nil {
		rows, err := r.input.next(limit)
		if err != nil || len(rows) == 0 && len(r.found) == 0 {
			return nil, err
		}
		if len(rows) == 0 {
			r.input, r.working, r.found = r.step, r.found, nil
			err = r.input.open()
		}
		from := len(r.found)
		for i := 0; i < len(rows) && err == nil; i++ {
			err = r.add(rows[i])
		}
		if err != nil || len(r.found) > from {
			return r.found[from:], err
		}
	}
	return nil, r.q.Tx.Err()
}

func (r *recursive) add(row expr.Row) (err error) {
	fresh := true
	if r.keys.exprs != nil {
		fresh, err = r.seen.addRow(r.q, &r.keys, row)
	}
	if fresh && err == nil {
		r.found, err = r.q.keep(r.found, row)
	}
	return err
}

type workScan struct {
	list
	of *recursive
}

func (w *workScan) open() error {
	w.rest = w.of.working
	return nil
}
