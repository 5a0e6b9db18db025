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
	all, others := &plan.Append{}, slices.Delete(slices.Clone(conds), i, i+1)
	for _, branch := range conds[i].Operands() {
		scan := b.planScan(r, slices.Concat(expr.Conjuncts(branch), others), wish{})
		all.Nodes, out.count, out.cost = append(all.Nodes, scan.node), out.count+scan.count, out.cost+scan.cost
		others = append(others, &expr.Not{Arg: expr.NewTruthTest(branch, value.OfBool(true))})
	}
	out.node, out.rels = all, r.set
	return out, true
}
