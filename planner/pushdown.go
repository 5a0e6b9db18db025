package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// replanCost is charged to the budget for planning a subquery again. Each start
// of a join does so, which nesting multiplies.
const replanCost = 100

// open reports whether conditions on the result of a query, which may be nil, can be tested on its input.
func (q *query) open() bool {
	if q == nil || q.selection == nil {
		return false
	}
	return !q.volatile && q.selection.limit == nil && len(q.selection.sets) == 0
}

// keepsGroups reports whether a test of one of the input's columns drops whole groups
// of the DISTINCT and of the windows, and so changes nothing in the others.
func (s *selection) keepsGroups(column expr.Expr) bool {
	if s.distinct != nil && !slices.Contains(s.distinct, column) {
		return false
	}
	return !slices.ContainsFunc(s.windows, func(call plan.Call) bool { return !slices.Contains(call.Args, column) })
}

// plain reports whether the query, which may be nil, only joins, filters and computes.
func (q *query) plain() bool {
	if !q.open() {
		return false
	}
	s := q.selection
	return !s.grouped && s.distinct == nil && len(s.order)+len(s.windows) == 0
}

// inward returns e as an expression of the subquery that r is, or nil if it reads
// anything but plain columns of that. Under GROUP BY, those are constant in a group.
func (r *relation) inward(e expr.Expr) expr.Expr {
	if expr.Volatile(e) || expr.Contains(e, func(e expr.Expr) bool { return is[*expr.Subquery](e) && !expr.Invariant(e) }) {
		return nil
	}
	return expr.Substitute(e, func(ref *expr.Column) expr.Expr {
		if c := r.level.columnAt(ref); c != nil && c.rel == r {
			s, inner := r.query.selection, r.query.project.Exprs[c.index]
			if s.columnAt(inner) != nil && s.keepsGroups(inner) {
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
	if !r.query.open() || b.replans*replanCost > b.budget {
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
	s.wantedRanks = r.wantedRanks(conds)
	if len(rest) == len(conds) && s.wantedRanks == nil && (!plain || len(w.order) == 0) {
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

// wantedRanks returns what conds say of the one ranking function of the subquery that r is, or nil.
func (r *relation) wantedRanks(conds []expr.Expr) *expr.KeyMatch {
	s := r.query.selection
	if len(s.windows) != 1 || s.distinct != nil {
		return nil
	}
	for _, c := range r.columns {
		inner, ok := r.query.project.Exprs[c.index].(*expr.Column)
		if !ok || inner.Slot != s.windows[0].Slot || c.ref == nil {
			continue
		}
		if m := rankMatch(conds, c.ref); len(m.Used) > 0 {
			return m
		}
	}
	return nil
}

// inwardWish returns a wish in the terms of the subquery that r is, or none if it cannot be put so.
func (r *relation) inwardWish(w wish) wish {
	w.order = slices.Clone(w.order)
	for i, key := range w.order {
		w.order[i].Expr = r.inward(key.Expr)
		if w.order[i].Expr == nil {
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
	local, ok := r.outward(conds)
	if !ok {
		return rows{}, false
	}
	return b.planRelation(r, local, wish{}), true
}

// outward returns a join's conds as r sees them if it runs for each left row.
func (r *relation) outward(conds []expr.Expr) ([]expr.Expr, bool) {
	outward := func(c *expr.Column) expr.Expr {
		if r.level.uses(c) == r.set {
			return c
		}
		return &expr.Outer{Column: c, Frame: r.level.frame}
	}
	local := make([]expr.Expr, len(conds))
	for i, e := range conds {
		local[i] = expr.Substitute(e, outward)
		if local[i] == nil {
			return nil, false
		}
	}
	return local, true
}

// correlated reports whether e reads an enclosing query.
func correlated(e expr.Expr) bool {
	return expr.Contains(e, func(e expr.Expr) bool {
		return is[*expr.Outer](e) || is[*expr.Subquery](e) && !expr.Invariant(e)
	})
}
