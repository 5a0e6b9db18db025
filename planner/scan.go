package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// wish is the order that a query wants its rows in.
type wish struct {
	order   []plan.SortKey
	limited bool
}

// rows is a plan for some of a level's relations. Its figures are rough, and
// serve only to order joins; cost counts rows touched.
type rows struct {
	node        plan.Node
	rels        relSet
	count, cost float64
	sorted      bool // as wished
	// repeated is set if it is likely to run many times, as in a correlated subquery.
	repeated bool
}

// derivedRows is the guess for a function, a set operation, VALUES or a LIMIT.
const derivedRows = 100

func filter(node plan.Node, conds ...expr.Expr) plan.Node {
	if cond := expr.And(conds...); cond != nil {
		return &plan.Filter{From: plan.From{Input: node}, Cond: cond}
	}
	return node
}

func selectivity(conds []expr.Expr) float64 {
	share := 1.0
	for _, e := range conds {
		if c, ok := e.(*expr.Compare); ok && c.Op == expr.Equal {
			share /= 100
		} else {
			share /= 3
		}
	}
	return share
}

func (r *relation) source() plan.Source {
	s := plan.Source{Table: r.table, Alias: r.alias, RowID: r.rowID.slotNumber()}
	for _, c := range r.columns {
		if c.ref != nil {
			s.Columns = append(s.Columns, plan.ColumnSlot{Column: c.index, Slot: c.ref.Slot})
		}
	}
	return s
}

func (c *column) slotNumber() int {
	if c.ref == nil {
		return -1
	}
	return c.ref.Slot
}

func (r *relation) keyColumns(ix *schema.Index) []expr.KeyColumn {
	var columns []expr.KeyColumn
	for _, i := range ix.Positions() {
		c := r.columns[slices.IndexFunc(r.columns, func(c *column) bool { return c.index == i })]
		columns = append(columns, expr.KeyColumn{Slot: c.slotNumber(), Type: c.typ})
	}
	return columns
}

// path is a way to read a table, with what the planner knows of it.
type path struct {
	plan.Path
	columns []expr.KeyColumn
}

func (p path) narrows() bool { return len(p.Key.Used) > 0 }

// equality reports whether the path's first column is held to given values.
func (p path) equality() bool { return p.Key.Fixed > 0 || p.narrows() && p.Key.Points }

func (p path) oneRow() bool {
	return p.Key.Fixed == len(p.columns) && (p.Index == nil || p.Index.Unique)
}

// paths returns the heap's path, and then each index's.
func (b *binder) paths(r *relation, conds []expr.Expr) []path {
	known := func(e expr.Expr) bool { return r.level.uses(e)&r.set == 0 }
	match := func(ix *schema.Index, columns []expr.KeyColumn) path {
		key := expr.MatchKey(conds, columns, ix != nil && !r.table.IntegerKey(ix), known)
		return path{plan.Path{Index: ix, Key: key, Filter: expr.And(key.Leftover...)}, columns}
	}
	paths := []path{match(nil, []expr.KeyColumn{{Slot: r.rowID.slotNumber(), Type: value.TID}})}
	// Where two indexes would do as well the first is taken, so the learned ones lead.
	for _, method := range []string{schema.Dili, schema.BTree} {
		for _, ix := range r.table.Indexes {
			if ix.Method == method && ix.Invalid == "" && !b.NoIndexScan {
				paths = append(paths, match(ix, r.keyColumns(ix)))
			}
		}
	}
	return paths
}

func (b *binder) planRelation(r *relation, conds []expr.Expr, w wish) rows {
	out := b.planSource(r, conds, w)
	out.repeated = r.correlated || slices.ContainsFunc(conds, correlated)
	return out
}

func (b *binder) planSource(r *relation, conds []expr.Expr, w wish) rows {
	out, conds := b.pushDown(r, conds, w)
	if out.node == nil {
		if hashed, ok := b.hashOnce(r, conds); ok {
			return hashed
		}
		if r.stored() {
			return b.planScan(r, conds, w)
		}
		out = (rows{count: derivedRows, cost: derivedRows})
		if r.query != nil && r.query.selection != nil {
			out = r.query.selection.estimate
		}
		out.node = r.node
	}
	out.node = filter(r.intoSlots(out.node), conds...)
	out.rels, out.count = r.set, max(1, out.count*selectivity(conds))
	return out
}

// intoSlots turns rows of r's own columns into rows of its level. A Project that
// makes the one can as well make the other.
func (r *relation) intoSlots(node plan.Node) plan.Node {
	if project, ok := node.(*plan.Project); ok && !slices.ContainsFunc(project.Exprs, hasEffects) {
		return &plan.Project{From: project.From, Exprs: r.bySlot(project.Exprs)}
	}
	columns := make([]expr.Expr, len(r.columns))
	for i, c := range r.columns {
		columns[i] = &expr.Column{Typed: expr.Typed{T: c.typ}, Slot: i}
	}
	return &plan.Project{From: plan.From{Input: node}, Exprs: r.bySlot(columns)}
}

// bySlot takes a value for each of r's columns, and puts those that are used in their slots.
func (r *relation) bySlot(values []expr.Expr) []expr.Expr {
	exprs := make([]expr.Expr, r.level.width())
	for _, c := range r.columns {
		if c.ref != nil {
			exprs[c.ref.Slot] = values[c.index]
		}
	}
	if r.marker != nil {
		exprs[r.marker.slot().Slot] = expr.NewConst(value.Bool, value.OfBool(true))
	}
	return exprs
}

func (b *binder) planScan(r *relation, conds []expr.Expr, w wish) rows {
	size := float64(r.table.Heap.Rows())
	out := rows{rels: r.set, count: max(1, size*selectivity(conds)), cost: size}
	all := b.paths(r, conds)
	chosen := slices.DeleteFunc(slices.Clone(all), func(p path) bool { return !p.narrows() })
	unique := slices.IndexFunc(chosen, path.oneRow)
	if unique >= 0 {
		chosen, out.count = chosen[unique:unique+1], 1
	} else if len(chosen) == 0 {
		if branches, ok := b.planBranches(r, conds); ok {
			return branches
		}
	}
	scan := func(d expr.Direction, paths ...path) *plan.Scan {
		n := &plan.Scan{Source: r.source(), Width: r.level.width(), Direction: d, Rows: out.count}
		for _, p := range paths {
			n.Paths = append(n.Paths, p.Path)
			if p.narrows() {
				out.cost = min(out.cost, 2*out.count)
			}
		}
		return n
	}
	// An index that has the order must narrow the search as well as any other.
	best := slices.DeleteFunc(slices.Clone(chosen), func(p path) bool { return !p.equality() })
	equality := len(best) > 0
	if len(chosen) == 0 {
		best = all
	} else if !equality {
		best = chosen
	}
	if p, d, ok := orderedPath(r, best, w); ok {
		out.node, out.sorted = scan(d, p), true
	} else if p, d, ok := orderedPath(r, all, w); ok && w.limited && unique < 0 && !all[0].narrows() {
		sort := &plan.Sort{From: plan.From{Input: scan(expr.Direction{}, chosen...)}, Keys: w.order}
		out.node, out.sorted = &plan.Either{Ordered: scan(d, p), Sorted: sort}, true
	} else {
		if len(chosen) == 0 || !all[0].narrows() && !b.NoHeapScan && !equality {
			chosen = append(chosen, all[0])
		}
		out.node = scan(expr.Direction{}, chosen...)
	}
	return out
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

// direction returns how to read p to get an order, if that can be done.
func (p path) direction(t *schema.Table, order []plan.SortKey) (d expr.Direction, ok bool) {
	if p.Index == nil {
		return d, false
	}
	next := p.Key.Fixed
	for _, key := range order {
		i := slices.IndexFunc(p.columns, func(c expr.KeyColumn) bool {
			ref, ok := key.Expr.(*expr.Column)
			return ok && ref.Slot == c.Slot
		})
		switch {
		case i < 0 || i > next:
			return d, false
		case i < next:
			continue
		case i == p.Key.Fixed:
			d = expr.Direction{Backward: key.Desc, NullsFirst: key.NullsFirst}
		case key.Desc != d.Backward || key.NullsFirst != key.Desc && !t.Columns[p.Index.Columns[i].Column].NotNull:
			return d, false
		}
		next++
	}
	return d, true
}
