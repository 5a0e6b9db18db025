package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// namedFrame is the bit of FrameOptions that says that a window has a frame clause.
const namedFrame = 1

// window binds a ranking function. The call's Args are the window's PARTITION BY.
func (b *binder) window(n *pg.FuncCall) expr.Expr {
	s, name := b.scope, systemName(n.Funcname)
	ranks := slices.Contains([]string{plan.RowNumber, plan.Rank, plan.DenseRank}, name) && len(n.Args) == 0
	b.refuse(!ranks || n.AggFilter != nil, n.Location, "a window function other than row_number, rank and dense_rank")
	b.refuse(n.Over.Name != "" || n.Over.Refname != "", n.Location, "a named window")
	b.refuse(n.Over.FrameOptions&namedFrame != 0, n.Location, "a window frame")
	if !s.clause.aggregates || !s.clause.sets {
		b.failf(n.Location, sqlerr.WindowingError, "window functions are not allowed in %s", s.clause.name)
	}
	key := func(node *pg.Node) expr.Expr {
		e := b.typed(b.expr(node))
		b.refuse(holds(e, s.sets), n.Location, "a set-returning function within a window")
		b.refuse(expr.Volatile(e), n.Location, "a volatile function within a window")
		b.checkNoWindow(e, n.Location, sqlerr.WindowingError, "window definitions")
		b.checkOrdered(e.Type(), n.Location)
		return e
	}
	call := plan.Call{Func: &builtin.Func{Name: name, Result: value.Int8}}
	for _, item := range n.Over.PartitionClause {
		call.Args = append(call.Args, key(item))
	}
	for _, item := range n.Over.OrderClause {
		call.Order = append(call.Order, b.sortKey(item.GetSortBy(), key(item.GetSortBy().Node)))
	}
	return s.slotFor(call, &s.windows)
}

func (b *binder) checkNoWindow(e expr.Expr, at int32, code sqlerr.Code, place string) {
	if holds(e, b.scope.windows) {
		b.failf(at, code, "window functions are not allowed in %s", place)
	}
}

// rank sorts and numbers the rows for each window in turn.
func (s *selection) rank(node plan.Node) plan.Node {
	for _, call := range s.windows {
		var keys []plan.SortKey
		for _, e := range call.Args {
			keys = append(keys, plan.SortKey{Expr: e})
		}
		keys = append(keys, call.Order...)
		if len(keys) > 0 {
			node = &plan.Sort{From: plan.From{Input: node}, Keys: keys}
		}
		node = &plan.Window{From: plan.From{Input: node}, Call: call}
	}
	return node
}
