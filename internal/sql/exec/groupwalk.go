package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

const (
	// smallGroup is how many rows can be read on in the time that it takes to search for a group.
	smallGroup = 12
	// While it skips, a walk reads sampleRows at every sampleRows-th step, to see how large groups are.
	sampleRows = 32
)

// groupWalk finds the groups of an index, one after another.
//
// It reads some rows, and then searches for what follows the group of the last.
// Where groups are large it reads one row at a time, and so skips the rest.
// Where they are small it reads whole batches, and most groups are then at hand.
type groupWalk struct {
	reader
	plan     *plan.Scan
	columns  []schema.IndexColumn
	compare  []func(a, b value.Value) int
	integers bool // the index has no encoded keys

	rest []key.Range // those that lie ahead
	// steps counts the reads. The last one gave size rows, so far of groups groups.
	steps, size, groups int

	prefix []byte
	whole  key.Range
}

func (q *Query) newGroupWalk(n *plan.Scan) *groupWalk {
	index := n.Paths[0].Index
	w := &groupWalk{plan: n, columns: index.Columns[:n.Skip.Columns], integers: n.Table.IntegerKey(index)}
	for _, c := range w.columns {
		w.compare = append(w.compare, value.Comparator(n.Table.Columns[c.Column].Type))
	}
	w.init(q, &n.Source)
	return w
}

func (w *groupWalk) open() (err error) {
	w.pending, w.steps, w.size, w.groups = nil, 0, 0, 0
	w.rest, err = w.plan.Paths[0].Key.AppendRanges(nil, &w.q.env, nil, w.plan.Direction)
	return err
}

// next returns the next group, which is good until the next call, or false at the end.
func (w *groupWalk) next() (group, bool, error) {
	for len(w.pending) == 0 {
		if len(w.rest) == 0 {
			return group{}, false, nil
		}
		if err := w.readOn(); err != nil {
			return group{}, false, err
		}
	}
	n := 1
	for n < len(w.pending) && w.sameGroup(&w.pending[0], &w.pending[n]) {
		n++
	}
	rows := w.pending[:n]
	w.pending = w.pending[n:]
	w.groups++
	if len(w.pending) > 0 {
		return group{rows: rows}, true, nil
	}
	// The last group may go on beyond what was read.
	g, err := w.locate(&rows[0])
	w.rest = w.rest[rows[n-1].Range:]
	w.pass(g)
	return g, err == nil, err
}

// readOn reads the first rows of what lies ahead.
func (w *groupWalk) readOn() (err error) {
	w.steps++
	size := 1
	switch {
	case w.size > smallGroup && w.size <= smallGroup*w.groups:
		size = BatchSize
	case w.steps%sampleRows == 0:
		size = sampleRows
	}
	w.ranges = append(w.ranges[:0], w.rest[:min(size, len(w.rest))]...) // a copy, for the cursor to change
	w.cursor.PerRange = 0
	if size == 1 {
		w.cursor.PerRange = 1 // which needs no scan
	}
	if err := w.search(&w.plan.Paths[0], w.plan.Direction.Backward); err != nil {
		return err
	}
	w.pending, err = w.cursor.Next(size)
	w.size, w.groups = len(w.pending), 0
	if len(w.pending) == 0 {
		w.rest = w.rest[len(w.ranges):]
	}
	return err
}

func (w *groupWalk) sameGroup(a, b *table.Row) bool {
	for i, c := range w.columns {
		x, y := w.layout.Get(a.Tuple, c.Column), w.layout.Get(b.Tuple, c.Column)
		if x != y && (x.Null || y.Null || w.compare[i](x, y) != 0) {
			return false
		}
	}
	return true
}

// locate returns where the group of a row is in the index.
func (w *groupWalk) locate(row *table.Row) (_ group, err error) {
	w.prefix = w.prefix[:0]
	for _, c := range w.columns {
		v := w.layout.Get(row.Tuple, c.Column)
		if w.integers {
			w.whole = key.Range{Lo: v, Hi: v}
			return group{whole: &w.whole}, nil
		}
		w.prefix, err = expr.AppendKey(w.q.Context, w.prefix, w.layout.Type(c.Column), v)
		if err != nil {
			return group{}, err
		}
	}
	return group{prefix: w.prefix}, nil
}

// pass shrinks the first of the ranges ahead to what follows a group in it.
func (w *groupWalk) pass(g group) {
	r, backward := &w.rest[0], w.plan.Direction.Backward
	var more bool
	switch {
	case len(w.columns) == 0: // all rows are one group
		w.rest = nil
		return
	case w.integers && backward:
		more, r.Hi.N = g.whole.Lo != r.Lo, g.whole.Lo.N-1
	case w.integers:
		more, r.Lo.N = g.whole.Hi != r.Hi, g.whole.Hi.N+1
	case backward:
		r.Hi.S = string(g.prefix)
		more = r.Lo.S < r.Hi.S
	default:
		r.Lo.S = string(g.prefix) + key.Above
		more = r.Lo.S < r.Hi.S
	}
	if !more {
		w.rest = w.rest[1:]
	}
}
