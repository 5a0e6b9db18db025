package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// path is a way to read a table, with the columns of its key.
type path struct {
	plan.Path
	columns []expr.KeyColumn
}

func newPath(ix *schema.Index, key *expr.KeyMatch, columns []expr.KeyColumn) path {
	return path{plan.Path{Index: ix, Key: key, Filter: expr.And(key.Leftover...)}, columns}
}

func (p path) narrows() bool { return len(p.Key.Used) > 0 }

// equality reports whether the path's first column is held to given values.
func (p path) equality() bool { return p.Key.Fixed > 0 || p.narrows() && p.Key.Points }

func (p path) oneRow() bool { return p.OneRow() }

func (p path) overlap() bool { return p.Key.Overlap != nil }

// known reports whether e can be evaluated before r is read.
func (r *relation) known(e expr.Expr) bool { return r.level.uses(e)&r.set == 0 }

func (r *relation) keyColumns(ix *schema.Index) []expr.KeyColumn {
	var columns []expr.KeyColumn
	for _, i := range ix.Positions() {
		c := r.columns[slices.IndexFunc(r.columns, func(c *column) bool { return c.index == i })]
		columns = append(columns, expr.KeyColumn{Slot: c.slotNumber(), Type: c.typ})
	}
	return columns
}

// indexes returns those of r that a plan may read. Where two would do as well the
// first is taken, so the learned ones lead.
func (b *binder) indexes(r *relation) (indexes []*schema.Index) {
	for _, method := range []string{schema.Dili, schema.BTree} {
		for _, ix := range r.table.Indexes {
			if ix.Method == method && ix.Invalid == "" && !b.NoIndexScan {
				indexes = append(indexes, ix)
			}
		}
	}
	return indexes
}

// paths returns the heap's path, and then those of each index: as intervals, if
// conds ask for an overlap, and as keys.
func (b *binder) paths(r *relation, conds []expr.Expr) []path {
	heap := expr.Index{Columns: []expr.KeyColumn{{Slot: r.rowID.slotNumber(), Type: value.TID}}}
	paths := []path{newPath(nil, expr.MatchKey(conds, heap, r.known), heap.Columns)}
	for _, ix := range b.indexes(r) {
		index := expr.Index{Columns: r.keyColumns(ix), Encoded: !r.table.IntegerKey(ix)}
		if key := expr.MatchOverlap(conds, index, r.known); key != nil && key.Closed && r.asksForOverlap(conds, key, index.Columns) {
			paths = append(paths, newPath(ix, key, index.Columns))
		}
		paths = append(paths, newPath(ix, expr.MatchKey(conds, index, r.known), index.Columns))
	}
	return paths
}

// asksForOverlap reports whether the columns that a match bounds look like the two ends
// of something. Searching others that way would be right, but would build intervals for nothing.
func (r *relation) asksForOverlap(conds []expr.Expr, key *expr.KeyMatch, columns []expr.KeyColumn) bool {
	if key.Overlap.Network {
		return true
	}
	closed := func(c expr.KeyColumn) bool {
		m := expr.MatchKey(conds, expr.Index{Columns: []expr.KeyColumn{c}}, r.known)
		return m.Closed || m.Fixed > 0
	}
	a, b := columns[key.Fixed], columns[key.Fixed+1]
	alike := a.Type == b.Type || a.Type.IsInteger() && b.Type.IsInteger()
	return alike && (!closed(a) || !closed(b))
}

// direction returns how to read p to get an order, if that can be done.
func (p path) direction(t *schema.Table, order []plan.SortKey) (expr.Direction, bool) {
	if p.Index == nil || p.overlap() {
		return expr.Direction{}, false
	}
	return direction(t, p.Index.Columns, p.columns, p.Key.Fixed, order)
}

// direction returns how to read some columns of an index to get an order, if that
// can be done. The first of them are fixed.
func direction(t *schema.Table, stored []schema.IndexColumn, columns []expr.KeyColumn, fixed int, order []plan.SortKey) (d expr.Direction, ok bool) {
	next := fixed
	for _, key := range order {
		i := position(columns, key.Expr)
		switch {
		case i < 0 || i > next:
			return d, false
		case i < next:
			continue
		case i == fixed:
			d = expr.Direction{Backward: key.Desc, NullsFirst: key.NullsFirst}
		case key.Desc != d.Backward || key.NullsFirst != key.Desc && !t.Columns[stored[i].Column].NotNull:
			return d, false
		}
		next++
	}
	return d, true
}

// position returns the place among columns of the one that e is, or -1.
func position(columns []expr.KeyColumn, e expr.Expr) int {
	if cast, ok := e.(*expr.Cast); ok && cast.KeepsValue() {
		e = cast.Arg
	}
	ref, ok := e.(*expr.Column)
	if !ok {
		return -1
	}
	return slices.IndexFunc(columns, func(c expr.KeyColumn) bool { return c.Slot == ref.Slot })
}

// orderedPath returns the first of paths that has the order wished for.
func orderedPath(r *relation, paths []path, w wish) (path, expr.Direction, bool) {
	for _, p := range paths {
		if d, ok := p.direction(r.table, w.order); ok && len(w.order) > 0 {
			return p, d, true
		}
	}
	return path{}, expr.Direction{}, false
}

// where returns the elements of a list that pass a test.
func where[T any](list []T, test func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(list), func(element T) bool { return !test(element) })
}
