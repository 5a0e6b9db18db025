package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

func (q *Query) newDistinct(n *plan.Distinct) operator {
	var seen keySet
	keys := q.newKeyer(n.Keys)
	isNew := func(row expr.Row) (bool, error) { return seen.addRow(q, &keys, row) }
	forget := func() { seen = nil }
	q.onClose(forget)
	return &selector{operator: q.build(n.Input), q: q, keep: isNew, reset: forget}
}

// setOp counts the right rows, and lets each cancel or admit one left row.
type setOp struct {
	selector
	right  operator
	except bool
	keys   keyer
	counts map[string]int
}

func (q *Query) newSetOp(n *plan.SetOp) *setOp {
	s := &setOp{right: q.build(n.Right), except: n.Except, keys: q.newKeyer(n.Keys)}
	s.selector = selector{operator: q.build(n.Left), q: q, keep: s.admits}
	q.onClose(func() { s.counts = nil })
	return s
}

func (s *setOp) open() error {
	s.counts = map[string]int{}
	if err := s.q.drain(s.right, s.count); err != nil {
		return err
	}
	return s.selector.open()
}

func (s *setOp) count(row expr.Row) error {
	key, err := s.keys.key(row)
	if err != nil {
		return err
	}
	if err := s.q.hold(rowSize + len(key)); err != nil {
		return err
	}
	s.counts[string(key)]++
	return nil
}

func (s *setOp) admits(row expr.Row) (bool, error) {
	key, err := s.keys.key(row)
	if err != nil {
		return false, err
	}
	paired := s.counts[string(key)] > 0
	if paired {
		s.counts[string(key)]--
	}
	return paired != s.except, nil
}
