package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

const maxBranches = 8

// planBranches serves an OR that no one index can, if each of its branches holds
// some index to given values. Each scan leaves out the rows of those before it.
func (b *binder) planBranches(r *relation, conds []expr.Expr) (out rows, ok bool) {
	indexed := func(e expr.Expr) bool { return slices.ContainsFunc(b.paths(r, expr.Conjuncts(e)), path.equality) }
	i := slices.IndexFunc(conds, func(e expr.Expr) bool {
		or, ok := e.(*expr.Logic)
		return ok && or.Or && len(or.Args) <= maxBranches && !slices.ContainsFunc(or.Args, func(e expr.Expr) bool { return !indexed(e) })
	})
	if i < 0 || slices.ContainsFunc(conds, expr.Volatile) {
		return out, false
	}
	return appendBranches(r, conds, i, b.planScan), true
}

// planOverlapBranches serves an OR of overlaps with the outer row, as in a BETWEEN lo AND hi
// OR lo BETWEEN a AND b. Each branch searches an index, or intervals that it builds once.
func (b *binder) planOverlapBranches(r *relation, conds []expr.Expr) (rows, bool) {
	if !r.stored() || !slices.ContainsFunc(conds, correlated) {
		return rows{}, false
	}
	i := b.overlapBranches(r, r.lookedUp(conds))
	if i < 0 {
		return rows{}, false
	}
	return appendBranches(r, conds, i, func(r *relation, conds []expr.Expr, w wish) rows {
		if built, ok := b.buildOnce(r, conds, w); ok {
			return built
		}
		return b.planScan(r, conds, w)
	}), true
}

// overlapBranches returns the place among a join's conditions of an OR whose branches
// are each an overlap, or -1. It is -1 too if the join has a better way into r.
func (b *binder) overlapBranches(r *relation, j *joining) int {
	closed := func(conds []expr.Expr) bool {
		branch := *j
		branch.across = conds
		m := branch.intervals(nil, conds)
		return m != nil && m.Closed
	}
	i := slices.IndexFunc(j.conds, func(e expr.Expr) bool {
		or, ok := e.(*expr.Logic)
		if !ok || !or.Or || len(or.Args) > maxBranches || !slices.Contains(j.across, e) {
			return false
		}
		return !slices.ContainsFunc(or.Args, func(e expr.Expr) bool { return !is[*expr.Logic](e) || !closed(expr.Conjuncts(e)) })
	})
	if i < 0 || slices.ContainsFunc(j.conds, expr.Volatile) || slices.ContainsFunc(b.paths(r, j.conds), path.oneRow) {
		return -1
	}
	// One search is better than several, if the other conditions are an overlap as well.
	others := where(j.across, func(e expr.Expr) bool {
		_, _, equal := j.equality(e)
		return !equal && e != j.conds[i]
	})
	if closed(others) {
		return -1
	}
	return i
}

// appendBranches plans r once for each branch of the OR that conds[i] is.
func appendBranches(r *relation, conds []expr.Expr, i int, planOne func(*relation, []expr.Expr, wish) rows) (out rows) {
	all, others := &plan.Append{}, slices.Delete(slices.Clone(conds), i, i+1)
	for _, branch := range conds[i].Operands() {
		scan := planOne(r, slices.Concat(expr.Conjuncts(branch), others), wish{})
		all.Nodes = append(all.Nodes, scan.node)
		out.count = out.count + scan.count
		out.cost = out.cost + scan.cost
		others = append(others, &expr.Not{Arg: expr.NewTruthTest(branch, value.OfBool(true))})
	}
	out.node, out.rels = all, r.set
	return out
}
