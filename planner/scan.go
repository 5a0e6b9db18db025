package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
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

// selectivity guesses the share of rows that pass some conditions.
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

// planRelation plans the rows of r that pass conds, in the order wished for if that is cheap.
func (b *binder) planRelation(r *relation, conds []expr.Expr, w wish) rows {
	out := b.planSource(r, conds, w)
	out.repeated = r.correlated || slices.ContainsFunc(conds, correlated)
	return out
}

func (b *binder) planSource(r *relation, conds []expr.Expr, w wish) rows {
	out, conds := b.pushDown(r, conds, w)
	if out.node == nil {
		if branches, ok := b.planOverlapBranches(r, conds); ok {
			return branches
		}
		if built, ok := b.buildOnce(r, conds, w); ok {
			return built
		}
		if r.stored() {
			return b.planScan(r, conds, w)
		}
		out = rows{count: derivedRows, cost: derivedRows}
		if r.query != nil && r.query.selection != nil {
			out = r.query.selection.estimate
		}
		out.node = r.node
	}
	out.node = filter(r.intoSlots(out.node), conds...)
	out.rels = r.set
	out.count = max(1, out.count*selectivity(conds))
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

// planScan plans the reading of a table. It leaves the executor a choice of the paths that may be best.
func (b *binder) planScan(r *relation, conds []expr.Expr, w wish) rows {
	size := float64(r.table.Heap.Rows())
	out := rows{rels: r.set, count: max(1, size*selectivity(conds)), cost: size}
	all := b.paths(r, conds)
	heap, narrowing := all[0], narrowingPaths(all)
	if len(narrowing) == 0 {
		if branches, ok := b.planBranches(r, conds); ok {
			return branches
		}
	}
	unique := len(narrowing) == 1 && narrowing[0].oneRow()
	if unique {
		out.count = 1
	}
	// An overlap with an outer row is taken as a join's probe is: it finds little, and never reads the heap.
	probing := slices.ContainsFunc(narrowing, func(p path) bool { return p.overlap() && slices.ContainsFunc(p.Key.Used, correlated) })
	if probing {
		out.count = 1
	}
	if len(narrowing) > 0 {
		out.cost = min(out.cost, probeCost*out.count)
	}
	scan := func(d expr.Direction, paths ...path) *plan.Scan {
		n := &plan.Scan{Source: r.source(), Width: r.level.width(), Direction: d, Rows: out.count}
		for _, p := range paths {
			n.Paths = append(n.Paths, p.Path)
		}
		return n
	}
	if p, d, ok := orderedPath(r, narrowest(all, narrowing), w); ok {
		out.node = scan(d, p)
		out.sorted = true
		return out
	}
	if p, d, ok := orderedPath(r, all, w); ok && w.limited && !unique && !heap.narrows() {
		sort := &plan.Sort{From: plan.From{Input: scan(expr.Direction{}, narrowing...)}, Keys: w.order}
		out.node = &plan.Either{Ordered: scan(d, p), Sorted: sort}
		out.sorted = true
		return out
	}
	if len(narrowing) == 0 || !heap.narrows() && !b.NoHeapScan && !probing && !slices.ContainsFunc(narrowing, path.equality) {
		narrowing = append(narrowing, heap)
	}
	out.node = scan(expr.Direction{}, narrowing...)
	return out
}

// narrowingPaths returns the paths that are worth estimating.
func narrowingPaths(all []path) []path {
	if i := slices.IndexFunc(all, path.oneRow); i >= 0 {
		return []path{all[i]}
	}
	return where(all, func(p path) bool {
		// An overlap that uses more of the conditions is better, unless p is a bounded range of keys.
		outdone := slices.ContainsFunc(all, func(other path) bool {
			return other.overlap() && len(other.Key.Used) > len(p.Key.Used) && usesAll(other, p.Key.Used)
		})
		return p.narrows() && (!outdone || p.Key.Closed && !p.overlap())
	})
}

// narrowest returns the paths that narrow the search in the best way that any does:
// by an overlap, by an equality, by a range, or not at all. Only those are read for their order.
func narrowest(all, narrowing []path) []path {
	for _, kind := range []func(path) bool{path.overlap, path.equality, path.narrows} {
		if paths := where(narrowing, kind); len(paths) > 0 {
			return paths
		}
	}
	return all
}
