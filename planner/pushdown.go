package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// replanCost is charged to the budget for planning a subquery again. Each start
// of a join does so, which nesting multiplies.
const replanCost = 100

// open reports whether a condition on the query's result may be tested on its input.
func (q *query) open() bool {
	s := q.selection
	return s != nil && !q.volatile && s.limit == nil && s.distinct == nil && len(s.sets)+len(s.windows) == 0
}

// plain reports whether the query, which may be nil, only joins, filters and computes.
func (q *query) plain() bool {
	return q != nil && q.open() && !q.selection.grouped && len(q.selection.order) == 0
}

// inward returns e as an expression of the subquery that r is, or nil if it reads
// anything but plain columns of that. Under GROUP BY, those are constant in a group.
func (r *relation) inward(e expr.Expr) expr.Expr {
	if expr.Volatile(e) || expr.Contains(e, func(e expr.Expr) bool { return is[*expr.Subquery](e) && !expr.Invariant(e) }) {
		return nil
	}
	return expr.Substitute(e, func(ref *expr.Column) expr.Expr {
		if c := r.level.columnAt(ref); c != nil && c.rel == r {
			if inner := r.query.project.Exprs[c.index]; r.query.selection.columnAt(inner) != nil {
				return inner
			}
		}
		return nil
	})
}

func is[T expr.Expr](e expr.Expr) bool {
	_, ok := e.(T)
	return ok
}

// pushDown plans the subquery that r is anew, with those of conds that it can
// take, and with the wish. It returns the other conds, and no node if nothing is gained.
func (b *binder) pushDown(r *relation, conds []expr.Expr, w wish) (out rows, rest []expr.Expr) {
	if r.query == nil || !r.query.open() || b.replans*replanCost > b.budget {
		return rows{}, conds
	}
	s := *r.query.selection
	s.from.conds = slices.Clone(s.from.conds)
	for _, e := range conds {
		if inner := r.inward(e); inner != nil && r.level.uses(e) != 0 {
			s.from.conds = append(s.from.conds, inner)
		} else {
			rest = append(rest, e)
		}
	}
	plain := r.query.plain()
	w = r.inwardWish(w)
	if len(rest) == len(conds) && (!plain || len(w.order) == 0) {
		return rows{}, conds
	}
	b.replans++
	b.within(s.scope, func() {
		if plain {
			out = b.planGroup(&s.from, w)
			return
		}
		node := b.planSelection(&s)
		out = rows{node: node, count: s.estimate.count, cost: s.estimate.cost}
	})
	out.node = &plan.Project{From: plan.From{Input: out.node}, Exprs: r.query.project.Exprs}
	return out, rest
}

func (r *relation) inwardWish(w wish) wish {
	w.order = slices.Clone(w.order)
	for i, key := range w.order {
		if w.order[i].Expr = r.inward(key.Expr); w.order[i].Expr == nil {
			return wish{}
		}
	}
	return w
}

// probeSubquery plans a plain subquery to run for each left row of a join, so that
// the join's conditions can reach its indexes.
func (b *binder) probeSubquery(r *relation, conds []expr.Expr) (rows, bool) {
	if r == nil || !r.query.plain() {
		return rows{}, false
	}
	outward := func(c *expr.Column) expr.Expr {
		if r.level.uses(c) == r.set {
			return c
		}
		return &expr.Outer{Column: c, Frame: r.level.frame}
	}
	local := make([]expr.Expr, len(conds))
	for i, e := range conds {
		if local[i] = expr.Substitute(e, outward); local[i] == nil {
			return rows{}, false
		}
	}
	return b.planRelation(r, local, wish{}), true
}

// correlated reports whether e reads an enclosing query.
func correlated(e expr.Expr) bool {
	return expr.Contains(e, func(e expr.Expr) bool {
		return is[*expr.Outer](e) || is[*expr.Subquery](e) && !expr.Invariant(e)
	})
}

// hashOnce serves a correlated subquery that looks rows of r up by equality and
// has no index for it. They are hashed at its first run, and kept for the others.
func (b *binder) hashOnce(r *relation, conds []expr.Expr) (rows, bool) {
	l := r.level
	join := &plan.Join{Left: oneRow(l.width()), RightSlots: l.slotsOf(r.set)}
	outer := func(e expr.Expr) bool { return l.uses(e) == 0 && correlated(e) }
	inner := func(e expr.Expr) bool { return l.uses(e) == r.set && !correlated(e) }
	probes := func(p path) bool { return p.equality() && slices.ContainsFunc(p.Key.Used, correlated) }
	if r.correlated || !hashKeys(join, conds, outer, inner) || r.stored() && slices.ContainsFunc(b.paths(r, conds), probes) {
		return rows{}, false
	}
	var local, across []expr.Expr
	for _, e := range expr.Conjuncts(join.Cond) {
		if correlated(e) || expr.Volatile(e) {
			across = append(across, e)
		} else {
			local = append(local, e)
		}
	}
	all := b.planRelation(r, local, wish{})
	join.Right, join.Cond = all.node, expr.And(across...)
	return rows{node: join, rels: r.set, count: min(all.count, fanout), cost: fanout}, true
}
