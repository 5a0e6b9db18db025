package exec

import (
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

type aggregate struct {
	list
	*plan.Aggregate
	q      *Query
	input  operator
	keys   keyer
	calls  []aggregateCall
	filled bool

	// The group of rows[i] has states[i*len(calls):], one for each call.
	rows   []expr.Row
	states []aggregateState
	groups map[string]int
}

// aggregateCall is a call with its scratch space.
type aggregateCall struct {
	*plan.Call
	args     expr.Row
	distinct keyer
	ordering *ordering
	// collects is set if the state grows with the values that it is given.
	collects bool
	// column is the slot of its argument, if it does no more than take that. Otherwise it is -1.
	column int
}

type aggregateState struct {
	builtin.Aggregate
	seen   keySet
	sorter *sorter
	// collected is about the size of the one buffer that a collecting aggregate fills.
	collected int
}

// collect asks, at each megabyte, for room to copy the buffer to a larger one.
func (s *aggregateState) collect(q *Query, args expr.Row) error {
	before := s.collected >> 20
	for _, v := range args {
		s.collected += 8 + len(v.S)
	}
	if s.collected>>20 != before {
		return q.Memory.Borrow(s.collected * 3 / 2)
	}
	return q.hold(SizeOf(args))
}

func (q *Query) newAggregate(n *plan.Aggregate) *aggregate {
	a := &aggregate{Aggregate: n, q: q, input: q.build(n.Input), keys: newKeyer(n.Groups)}
	for i := range n.Calls {
		call := &n.Calls[i]
		a.calls = append(a.calls, aggregateCall{
			call, make(expr.Row, len(call.Args)), newKeyer(call.Args), newOrdering(call.Order), call.Collects(), plainColumn(call),
		})
	}
	q.onClose(a.forget)
	return a
}

func plainColumn(call *plan.Call) int {
	if len(call.Args) == 1 && call.Filter == nil && len(call.Order) == 0 && !call.Distinct && !call.Collects() && !call.Func.Lax {
		if c, ok := call.Args[0].(*expr.Column); ok {
			return c.Slot
		}
	}
	return -1
}

func (a *aggregate) forget() {
	a.rest, a.rows, a.states, a.groups, a.filled = nil, nil, nil, nil, false
}

func (a *aggregate) open() error {
	a.forget()
	return nil
}

func (a *aggregate) next(limit int) ([]expr.Row, error) {
	if !a.filled {
		if err := a.fill(); err != nil {
			return nil, err
		}
		a.filled, a.rest = true, a.rows
	}
	return a.list.next(limit)
}

func (a *aggregate) fill() error {
	if len(a.Groups) > 0 {
		a.groups = map[string]int{}
	} else if err := a.newGroup(make(expr.Row, a.Width)); err != nil {
		return err
	}
	if err := a.q.drain(a.input, a.add); err != nil {
		return err
	}
	for i := range a.states {
		state, call, row := &a.states[i], a.calls[i%len(a.calls)], a.rows[i/len(a.calls)]
		var err error
		if state.sorter != nil {
			for _, args := range state.sorter.sorted(a.q) {
				if err := state.Add(args); err != nil {
					return err
				}
			}
		}
		if row[call.Slot], err = state.Result(); err != nil {
			return err
		}
	}
	return a.q.Tx.Err()
}

func (a *aggregate) newGroup(first expr.Row) (err error) {
	for _, call := range a.calls {
		state := aggregateState{Aggregate: call.Func.NewAggregate()}
		if len(call.Order) > 0 {
			state.sorter = &sorter{ordering: call.ordering}
		}
		a.states = append(a.states, state)
	}
	a.rows, err = a.q.keep(a.rows, first)
	return err
}

func (a *aggregate) add(row expr.Row) (err error) {
	states := a.states
	if a.groups != nil {
		key, err := a.keys.key(&a.q.env, row)
		if err != nil {
			return err
		}
		group, ok := a.groups[string(key)]
		if !ok {
			group = len(a.rows)
			a.groups[string(key)] = group
			if err := a.newGroup(row); err != nil {
				return err
			}
		}
		states = a.states[group*len(a.calls):]
	}
	for i := 0; i < len(a.calls) && err == nil; i++ {
		if c := &a.calls[i]; c.column < 0 {
			err = c.add(a.q, &states[i], row)
		} else if !row[c.column].Null {
			err = states[i].Add(row[c.column:][:1])
		}
	}
	return err
}

func (c *aggregateCall) add(q *Query, state *aggregateState, row expr.Row) error {
	ok, err := expr.Holds(c.Filter, &q.env, row)
	if ok && err == nil {
		ok, err = q.arguments(c.Call, row, c.args)
	}
	if ok && c.Distinct {
		ok, err = state.seen.add(q, c.distinct.encode(c.args))
	}
	if ok && err == nil && c.collects {
		err = state.collect(q, c.args)
	}
	if !ok || err != nil {
		return err
	}
	if state.sorter == nil {
		return state.Add(c.args)
	}
	entry, err := state.sorter.entry(&q.env, row, c.args)
	if err != nil {
		return err
	}
	return state.sorter.add(q, entry)
}
