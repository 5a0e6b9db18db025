package exec

import (
	"errors"
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

type sort struct {
	list
	sorter
	input  operator
	plan   *plan.Sort
	watch  *watch
	rows   []expr.Row
	filled bool
}

func (q *Query) newSort(n *plan.Sort) *sort {
	s := &sort{input: q.buildInput(n), plan: n, watch: q.newWatch(n), sorter: sorter{ordering: newOrdering(n.Keys), q: q}}
	q.onClose(s.forget)
	return s
}

func (s *sort) forget() { s.rest, s.rows, s.entries, s.spare, s.filled = nil, nil, nil, nil, false }

func (s *sort) open() error {
	if s.watch.changed() || !s.filled {
		s.forget()
	}
	s.rest = s.rows
	return nil
}

func (s *sort) next(limit int) (_ []expr.Row, err error) {
	if !s.filled {
		if err := s.fill(); err != nil && !errors.Is(err, errEnough) {
			return nil, err
		}
		s.rows, err = s.sorted()
		if err != nil {
			return nil, err
		}
		s.filled, s.rest = true, s.rows
	}
	return s.list.next(limit)
}

var errEnough = errors.New("no later row can matter")

// fill reads the input. Under a LIMIT it sorts and cuts whenever it has twice as
// many rows as can matter, and from then on passes over those that come too late.
func (s *sort) fill() error {
	wanted, err := s.wanted()
	if err != nil {
		return err
	}
	input := s.input
	if s.plan.Presorted {
		input = &gradual{operator: input, size: min(wanted+1, BatchSize)}
	}
	var firstUnwanted expr.Row
	return s.q.drain(input, func(row expr.Row) error {
		entry, err := s.entry(row, row)
		if err != nil {
			return err
		}
		if n := len(s.entries); s.plan.Presorted && n >= max(1, wanted) && s.orderBy(1, entry, s.entries[n-1]) > 0 {
			return errEnough
		}
		if firstUnwanted != nil && s.order(entry, firstUnwanted) > 0 {
			return nil
		}
		if err := s.add(entry); err != nil || len(s.entries) <= 2*wanted+BatchSize {
			return err
		}
		if err := expr.Sort(s.q.Context, s.entries, s.order); err != nil {
			return err
		}
		firstUnwanted = s.entries[wanted]
		s.entries = slices.Delete(s.entries, wanted, len(s.entries))
		return nil
	})
}

// gradual reads batches that start small and double, for a reader that may soon have enough.
type gradual struct {
	operator
	size int
}

func (g *gradual) next(limit int) ([]expr.Row, error) {
	limit = min(limit, g.size)
	g.size = 2 * limit
	return g.operator.next(limit)
}

// wanted returns how many rows the LIMIT above can read.
func (s *sort) wanted() (int, error) {
	const all = math.MaxInt / 4
	n := s.plan.Limit
	if n == nil || n.Count == nil || expr.Volatile(n.Count) || expr.Volatile(n.Offset) {
		return all, nil
	}
	offset, count, err := s.q.bounds(n)
	return int(min(min(offset, all)+min(count, all), all)), err
}
