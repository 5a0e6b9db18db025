package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// rightRows is the right side of a join that reads it once and then finds rows by their numbers.
type rightRows struct {
	q     *Query
	input operator
	watch *watch
	slots []int
	// chunks hold the values of slots for BatchSize rows each, so that none is ever moved.
	chunks []expr.Row
	count  int
	ready  bool
}

func (q *Query) newRightRows(n *plan.Join) *rightRows {
	r := &rightRows{q: q, input: q.build(n.Right), slots: n.RightSlots}
	r.watch = q.newWatch(&plan.Project{From: plan.From{Input: n.Right}, Exprs: n.RightExprs()})
	// As in PostgreSQL, a volatile function alone is no reason to read them again.
	r.watch.Volatile = r.watch.Volatile && len(r.watch.Outer) > 0
	q.onClose(r.forget)
	return r
}

func (r *rightRows) forget() { r.chunks, r.count, r.ready = nil, 0, false }

// open forgets the rows if they may have changed.
func (r *rightRows) open() {
	if r.watch.changed() || !r.ready {
		r.forget()
	}
}

// add keeps a row, and returns its number.
func (r *rightRows) add(row expr.Row) (int, error) {
	if r.count%BatchSize == 0 {
		r.chunks = append(r.chunks, nil)
	}
	chunk, size := &r.chunks[len(r.chunks)-1], valueSize*len(r.slots)
	if r.count >= BatchSize && *chunk == nil {
		*chunk = make(expr.Row, 0, BatchSize*len(r.slots))
	}
	for _, slot := range r.slots {
		*chunk = append(*chunk, row[slot])
		size += len(row[slot].S)
	}
	r.count++
	return r.count - 1, r.q.hold(size)
}

// fill puts the row with a number in its slots of dst.
func (r *rightRows) fill(dst expr.Row, number int) {
	values := r.chunks[number/BatchSize][number%BatchSize*len(r.slots):]
	for i, slot := range r.slots {
		dst[slot] = values[i]
	}
}

// hashJoin groups the right rows by their keys. Without keys, all are in one group.
type hashJoin struct {
	*rightRows
	leftKeys, rightKeys keyer
	groups              map[string][]int

	left    []expr.Row
	at      int
	pending []int // the candidates of left[at]
}

func (q *Query) newHashJoin(n *plan.Join) *hashJoin {
	h := &hashJoin{rightRows: q.newRightRows(n), leftKeys: q.newKeyer(n.LeftKeys), rightKeys: q.newKeyer(n.RightKeys)}
	q.onClose(func() { h.groups, h.pending = nil, nil })
	return h
}

func (h *hashJoin) start(left []expr.Row) (int, error) {
	h.left, h.at, h.pending = left, -1, nil
	if h.ready {
		return len(left), nil
	}
	h.groups = map[string][]int{}
	err := h.q.drain(h.input, h.addToGroup)
	h.ready = err == nil
	return len(left), err
}

func (h *hashJoin) addToGroup(row expr.Row) error {
	key, err := h.rightKeys.key(row)
	if err != nil || h.rightKeys.hasNull {
		return err
	}
	if err := h.q.hold(rowSize + len(key)); err != nil {
		return err
	}
	number, err := h.add(row)
	if err != nil {
		return err
	}
	h.groups[string(key)], err = expr.Append(h.q.Context, h.groups[string(key)], number)
	return err
}

func (h *hashJoin) find(out *candidates, limit int) error {
	for len(out.rows) < limit {
		if len(h.pending) > 0 {
			h.fill(out.add(h.at), h.pending[0])
			h.pending = h.pending[1:]
			continue
		}
		if h.at+1 == len(h.left) {
			break
		}
		h.at++
		key, err := h.leftKeys.key(h.left[h.at])
		if err != nil {
			return err
		}
		h.pending = h.groups[string(key)]
	}
	return nil
}
