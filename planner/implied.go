package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
)

// maxImplied is how many conditions one may imply.
const maxImplied = 9

// withImplied adds to conds what follows from them, in a form that an index can serve.
// An overlap is often written greatest(lo, a) <= least(hi, b), which implies lo <= b and
// a <= hi. As both functions pass over NULLs, those hold only where neither side is NULL.
func (b *binder) withImplied(conds []expr.Expr) []expr.Expr {
	for _, e := range conds {
		c, ok := e.(*expr.Compare)
		if !ok {
			continue
		}
		lows, op, highs := c.Separated()
		if len(lows)*len(highs) > maxImplied || len(lows) == 0 || expr.Volatile(c) || expr.Contains(c, is[*expr.Subquery]) {
			continue
		}
		for _, low := range lows {
			for _, high := range highs {
				if b.scope.uses(low) != b.scope.uses(high) {
					implied := expr.NewLogic(true, &expr.IsNull{Arg: low}, &expr.IsNull{Arg: high}, expr.NewCompare(op, low, high))
					conds = append(slices.Clip(conds), implied)
				}
			}
		}
	}
	return conds
}
