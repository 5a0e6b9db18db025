package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// wantsUnmatched reports whether conds drop every row of a left join that has a partner
// in p, as in LEFT JOIN later ON later.at > t.at WHERE later.id IS NULL.
func (p part) wantsUnmatched(conds []expr.Expr) bool {
	if p.rel == nil || !p.rel.stored() {
		return false
	}
	return slices.ContainsFunc(conds, func(e expr.Expr) bool {
		test, ok := e.(*expr.IsNull)
		return ok && !test.Not && p.neverNull(test.Arg)
	})
}

// neverNull reports whether e is a column of p that has a value in every partner.
func (p part) neverNull(e expr.Expr) bool {
	i := slices.IndexFunc(p.rel.columns, func(c *column) bool { return c.ref != nil && expr.Expr(c.ref) == e })
	if i < 0 {
		return false
	}
	compares := func(cond expr.Expr) bool { return is[*expr.Compare](cond) && slices.Contains(cond.Operands(), e) }
	return p.rel.table.Columns[p.rel.columns[i].index].NotNull || slices.ContainsFunc(p.on, compares)
}

// firstPartner turns a join that reads a range of an index for each left row into one
// that stops at the first partner.
func (b *binder) firstPartner(join *plan.Join, p part) {
	scan, ok := join.Right.(*plan.Scan)
	if !ok || join.Method != plan.IndexJoin || slices.ContainsFunc(p.on, expr.Volatile) {
		return
	}
	if key := scan.Paths[0].Key; key.Points || key.Overlap != nil {
		return // the partners are likely to be few
	}
	conds, ok := p.rel.outward(p.on)
	if !ok {
		return
	}
	one := plan.Limit{Count: expr.NewConst(value.Int8, value.OfInt(1))}
	first := limited(b.planScan(p.rel, conds, wish{}).node, one)
	slots := make([]expr.Expr, scan.Width)
	for _, slot := range join.RightSlots {
		slots[slot] = &expr.Column{Slot: slot}
	}
	join.Method, join.Right = plan.LateralJoin, &plan.Project{From: plan.From{Input: first}, Exprs: slots}
}
