package exec

import (
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// aggregateCalls are the aggregates of a query level. Each group has a state for each, in their order.
type aggregateCalls []aggregateCall

// aggregateCall is a call with its scratch space.
type aggregateCall struct {
	*plan.Call
	q        *Query
	args     expr.Row
	distinct keyer
	ordering *ordering
	// plain is set if the call only takes the slots from first up to last, which are one or none.
	plain       bool
	first, last int
}

type aggregateState struct {
	builtin.Aggregate
	seen   keySet
	sorter *sorter
}

// stateSize is about what an aggregate's own state takes before it grows.
const stateSize = 128

func (q *Query) newAggregateCalls(calls []plan.Call) aggregateCalls {
	all := make(aggregateCalls, len(calls))
	for i := range calls {
		call := &calls[i]
		c := aggregateCall{Call: call, q: q, args: make(expr.Row, len(call.Args))}
		c.distinct = q.newKeyer(call.Args)
		c.ordering = newOrdering(call.Order)
		c.plain = len(call.Args) <= 1 && call.Filter == nil && len(call.Order) == 0 && !call.Distinct && !call.Func.Lax
		if c.plain && len(call.Args) == 1 {
			column, ok := call.Args[0].(*expr.Column)
			c.plain = ok
			if ok {
				c.first, c.last = column.Slot, column.Slot+1
			}
		}
		all[i] = c
	}
	return all
}

// appendStates appends the states of a new group.
func (calls aggregateCalls) appendStates(q *Query, states []aggregateState) ([]aggregateState, error) {
	if err := q.hold(stateSize * len(calls)); err != nil {
		return nil, err
	}
	states, err := expr.Grow(q.Context, states, len(calls))
	if err != nil {
		return nil, err
	}
	for i := range calls {
		state := aggregateState{Aggregate: calls[i].Func.NewAggregate(q.Context)}
		if len(calls[i].Order) > 0 {
			state.sorter = &sorter{ordering: calls[i].ordering, q: q}
		}
		states = append(states, state)
	}
	return states, nil
}

// add takes some rows of one group into its states.
func (calls aggregateCalls) add(states []aggregateState, rows []expr.Row) error {
	for i := range calls {
		if err := calls[i].addAll(&states[i], rows); err != nil {
			return err
		}
	}
	return nil
}

// finish puts a group's results in their slots of row.
func (calls aggregateCalls) finish(states []aggregateState, row expr.Row) (err error) {
	for i := range calls {
		if err := calls[i].addSorted(&states[i]); err != nil {
			return err
		}
		result := &row[calls[i].Slot]
		*result, err = states[i].Result()
		if err != nil {
			return err
		}
		if err := calls[i].q.Context.Need(int64(len(result.S))); err != nil {
			return err
		}
	}
	return nil
}

func (c *aggregateCall) addAll(state *aggregateState, rows []expr.Row) error {
	if !c.plain {
		for _, row := range rows {
			if err := c.addOne(state, row); err != nil {
				return err
			}
		}
		return nil
	}
	tx, aggregate, first, last := c.q.Tx, state.Aggregate, c.first, c.last
	for _, row := range rows {
		args := row[first:last]
		if len(args) > 0 && args[0].Null {
			continue
		}
		if err := aggregate.Add(args); err != nil {
			return err
		}
		if err := tx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (c *aggregateCall) addOne(state *aggregateState, row expr.Row) error {
	counts, err := c.admits(state, row)
	if !counts || err != nil {
		return err
	}
	if state.sorter == nil {
		return state.Add(c.args)
	}
	entry, err := state.sorter.entry(row, c.args)
	if err != nil {
		return err
	}
	return state.sorter.add(entry)
}

// admits evaluates c.args, and reports whether the row counts, given FILTER, NULLs and DISTINCT.
func (c *aggregateCall) admits(state *aggregateState, row expr.Row) (bool, error) {
	if err := c.q.Tx.Err(); err != nil {
		return false, err
	}
	if ok, err := expr.Holds(c.Filter, &c.q.env, row); !ok || err != nil {
		return false, err
	}
	if ok, err := c.q.arguments(c.Call, row, c.args); !ok || !c.Distinct {
		return ok, err
	}
	key, err := c.distinct.encode(c.args)
	if err != nil {
		return false, err
	}
	return state.seen.add(c.q, key)
}

// addSorted hands an aggregate that has an ORDER BY the rows that were kept for it.
func (c *aggregateCall) addSorted(state *aggregateState) error {
	if state.sorter == nil {
		return c.q.Tx.Err()
	}
	rows, err := state.sorter.sorted()
	if err != nil {
		return err
	}
	for _, args := range rows {
		if err := state.Add(args); err != nil {
			return err
		}
		if err := c.q.Tx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// arguments evaluates a call's arguments, and reports whether it is to be made.
func (q *Query) arguments(call *plan.Call, row, args expr.Row) (ok bool, err error) {
	for i, e := range call.Args {
		args[i], err = e.Eval(&q.env, row)
		if err != nil || args[i].Null && !call.Func.Lax {
			return false, err
		}
	}
	return true, nil
}
