package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// aggregate reads all its input, and finds each row's group by hashing.
type aggregate struct {
	list
	*plan.Aggregate
	q      *Query
	input  operator
	watch  *watch
	keys   keyer
	calls  aggregateCalls
	filled bool

	// The group of rows[i] has states[i*len(calls):], one for each call.
	rows   []expr.Row
	states []aggregateState
	groups map[string]int
}

func (q *Query) newAggregate(n *plan.Aggregate) operator {
	input := q.buildInput(n)
	calls := q.newAggregateCalls(n.Calls)
	if n.Sorted {
		return &sortedAggregate{q: q, input: input, calls: calls, groups: q.newKeyRuns(n.Groups), out: q.newBuffer()}
	}
	a := &aggregate{Aggregate: n, q: q, input: input, calls: calls, watch: q.newWatch(n), keys: q.newKeyer(n.Groups)}
	q.onClose(a.forget)
	return a
}

func (a *aggregate) forget() {
	a.rest, a.rows, a.states, a.groups, a.filled = nil, nil, nil, nil, false
}

func (a *aggregate) open() error {
	if a.watch.changed() || !a.filled {
		a.forget()
	}
	a.rest = a.rows
	return nil
}

func (a *aggregate) next(limit int) ([]expr.Row, error) {
	if !a.filled {
		if err := a.fill(); err != nil {
			return nil, err
		}
		a.filled, a.rest, a.states, a.groups = true, a.rows, nil, nil
	}
	return a.list.next(limit)
}

func (a *aggregate) fill() error {
	if err := a.readInput(); err != nil {
		return err
	}
	for i, row := range a.rows {
		if err := a.calls.finish(a.states[i*len(a.calls):], row); err != nil {
			return err
		}
	}
	return nil
}

func (a *aggregate) readInput() error {
	if len(a.Groups) > 0 {
		a.groups = map[string]int{}
		return a.q.drain(a.input, a.addToGroup)
	}
	if err := a.newGroup(make(expr.Row, a.Width)); err != nil {
		return err
	}
	return a.q.drainBatches(a.input, func(rows []expr.Row) error { return a.calls.add(a.states, rows) })
}

func (a *aggregate) newGroup(first expr.Row) (err error) {
	a.states, err = a.calls.appendStates(a.q, a.states)
	if err != nil {
		return err
	}
	a.rows, err = a.q.keep(a.rows, first)
	return err
}

func (a *aggregate) addToGroup(row expr.Row) error {
	key, err := a.keys.key(row)
	if err != nil {
		return err
	}
	group, found := a.groups[string(key)]
	if !found {
		if err := a.q.hold(rowSize + len(key)); err != nil {
			return err
		}
		group = len(a.rows)
		a.groups[string(key)] = group
		if err := a.newGroup(row); err != nil {
			return err
		}
	}
	return a.calls.add(a.states[group*len(a.calls):], []expr.Row{row})
}

// sortedAggregate is for an input whose groups come one after another. It holds one at a time.
type sortedAggregate struct {
	q       *Query
	input   operator
	calls   aggregateCalls
	groups  keyRuns
	pending []expr.Row
	// first is the first row of the group being read, if reading is set.
	first   expr.Row
	states  []aggregateState
	reading bool
	ended   bool // the input has
	out     *buffer
}

func (a *sortedAggregate) open() error {
	a.pending, a.reading, a.ended = nil, false, false
	a.groups.restart()
	return a.input.open()
}

func (a *sortedAggregate) next(limit int) (_ []expr.Row, err error) {
	done := 0
	for done < limit && !a.ended {
		if len(a.pending) == 0 {
			a.pending, err = a.input.next(BatchSize)
			if err != nil {
				return nil, err
			}
			a.ended = len(a.pending) == 0
		}
		complete := a.ended
		if !a.ended {
			complete, err = a.groups.starts(a.pending[0])
			if err != nil {
				return nil, err
			}
		}
		if complete && a.reading {
			if err := a.out.reserve(limit, len(a.first)); err != nil {
				return nil, err
			}
			if err := a.calls.finish(a.states, a.out.copyTo(done, a.first)); err != nil {
				return nil, err
			}
			done, a.reading = done+1, false
		}
		if !a.ended {
			if err := a.addPending(); err != nil {
				return nil, err
			}
		}
	}
	return a.out.first(done), nil
}

// addPending adds the next row to the group being read, or starts one with it.
func (a *sortedAggregate) addPending() (err error) {
	rows := a.pending[:1]
	a.pending = a.pending[1:]
	if !a.reading {
		a.first = append(a.first[:0], rows[0]...)
		a.reading = true
		a.states, err = a.calls.appendStates(a.q, a.states[:0])
		if err != nil {
			return err
		}
	}
	return a.calls.add(a.states, rows)
}
