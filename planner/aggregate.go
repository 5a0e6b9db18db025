package planner

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// aggregate binds the rest of an aggregate's call. Its references to enclosing
// levels start at b.free[firstFree].
func (b *binder) aggregate(n *pg.FuncCall, call plan.Call, firstFree int) expr.Expr {
	s := b.scope
	if len(call.Args) == 0 && !n.AggStar {
		b.failf(n.Location, sqlerr.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", call.Func.Name)
	}
	call.Distinct = n.AggDistinct
	call.Filter = b.predicate(clause{name: "FILTER"}, n.AggFilter)
	for _, item := range n.AggOrder {
		call.Order = append(call.Order, b.sortKey(item.GetSortBy(), b.typed(b.expr(item.GetSortBy().Node))))
	}
	inputs := slices.Concat(call.Args, plan.SortExprs(call.Order), []expr.Expr{call.Filter})
	readsOwn := slices.ContainsFunc(inputs, func(e expr.Expr) bool { return expr.Contains(e, is[*expr.Column]) })
	if owner := b.innermostRead(firstFree); !readsOwn && owner != nil {
		b.free = b.free[:firstFree]
		return b.outerAggregate(n, owner)
	}
	if !s.clause.aggregates {
		b.failf(n.Location, sqlerr.GroupingError, "aggregate functions are not allowed in %s", cmp.Or(s.clause.name, "FROM"))
	}
	for _, e := range inputs {
		if holds(e, s.aggregates) {
			b.failf(n.Location, sqlerr.GroupingError, "aggregate function calls cannot be nested")
		}
		b.refuse(holds(e, s.sets), n.Location, "a set-returning function within an aggregate")
		b.checkNoWindow(e, n.Location, sqlerr.GroupingError, "aggregate function calls")
	}
	if call.Distinct {
		call.Order = b.distinctOrder(n, call)
	}
	return s.slotFor(call, &s.aggregates)
}

// innermostRead returns the nearest enclosing scope that any of b.free[first:] reads, or nil.
func (b *binder) innermostRead(first int) *scope {
	for s := b.scope.parent; s != nil; s = s.parent {
		if slices.ContainsFunc(b.free[first:], func(ref freeRef) bool { return ref.frame == s.frame }) {
			return s
		}
	}
	return nil
}

// outerAggregate binds an aggregate that reads only the columns of an enclosing
// query. It belongs to that query, and here it is one more of its columns.
func (b *binder) outerAggregate(n *pg.FuncCall, owner *scope) expr.Expr {
	var result *expr.Column
	b.within(owner, func() { result = b.call(n).(*expr.Column) })
	b.free = append(b.free, freeRef{owner.frame, result})
	return &expr.Outer{Column: result, Frame: owner.frame}
}

// distinctOrder checks the ORDER BY of an aggregate with DISTINCT, and returns
// the order that its input has in PostgreSQL, whose DISTINCT sorts.
func (b *binder) distinctOrder(n *pg.FuncCall, call plan.Call) []plan.SortKey {
	order := call.Order
	for i, key := range order {
		at := slices.IndexFunc(call.Args, func(arg expr.Expr) bool {
			// The argument has been converted to the type that the aggregate takes.
			converted := b.convert(key.Expr, arg.Type(), value.NoMod, builtin.Implicit)
			return expr.Identity(arg) == expr.Identity(key.Expr) || converted != nil && expr.Identity(arg) == expr.Identity(converted)
		})
		if at < 0 {
			b.failf(n.Location, sqlerr.InvalidColumnReference, "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list")
		}
		order[i].Expr = call.Args[at]
	}
	if len(order) == 0 && call.Collects() {
		for _, arg := range call.Args {
			order = append(order, plan.SortKey{Expr: arg})
		}
	}
	return order
}

// groupBy binds GROUP BY and HAVING.
func (b *binder) groupBy(s *selection, n *pg.SelectStmt) {
	for items := n.GroupClause; len(items) > 0; items = items[1:] {
		if row := items[0].GetRowExpr(); len(row.GetArgs()) > 0 { // GROUP BY (a, b) is GROUP BY a, b
			items = slices.Concat(items[:1], row.Args, items[1:])
			continue
		}
		e := b.key(s, items[0], clause{name: "GROUP BY", sets: true})
		s.groups = append(s.groups, e)
		if holds(e, s.aggregates) {
			b.failf(sqltext.Location(items[0]), sqlerr.GroupingError, "aggregate functions are not allowed in GROUP BY")
		}
		b.checkNoWindow(e, sqltext.Location(items[0]), sqlerr.WindowingError, "GROUP BY")
	}
	s.having = b.predicate(clause{name: "HAVING", aggregates: true}, n.HavingClause)
}

// checkGrouping makes sure that what is evaluated after the grouping has one
// value in each group. The executor then takes it from the group's first row.
func (b *binder) checkGrouping(s *selection) {
	s.grouped = len(s.groups)+len(s.aggregates) > 0 || s.having != nil
	if !s.grouped {
		return
	}
	keys := identities(s.groups)
	var verify func(e expr.Expr, at int32)
	verify = func(e expr.Expr, at int32) {
		if e == nil || len(keys) > 0 && keys[expr.Identity(e)] {
			return
		}
		if c, ok := e.(*expr.Column); ok && s.owners[c.Slot] != nil && !s.owners[c.Slot].keyedBy(keys) {
			b.failf(at, sqlerr.GroupingError,
				`column "%s.%s" must appear in the GROUP BY clause or be used in an aggregate function`, c.Table, c.Name)
		}
		for _, operand := range e.Operands() {
			verify(operand, at)
		}
	}
	for _, t := range s.targets {
		verify(t.expr, t.at)
	}
	rest := append([]expr.Expr{s.having}, s.distinct...)
	for _, key := range s.order {
		rest = append(rest, key.Expr)
	}
	for _, e := range s.beforeSort {
		rest = append(rest, e)
	}
	for _, call := range s.windows {
		rest = slices.Concat(rest, call.Args, plan.SortExprs(call.Order))
	}
	for _, call := range s.sets {
		if !s.groupsBySet() {
			rest = append(rest, call.Args...)
		}
	}
	for _, e := range rest {
		verify(e, nowhere)
	}
}

// keyedBy reports whether keys has all of the relation's primary key.
func (r *relation) keyedBy(keys map[string]bool) bool {
	if r.table == nil || r.table.PrimaryKey() == nil || r.table.PrimaryKey().Deferrable {
		return false
	}
	return !slices.ContainsFunc(r.keyColumns(r.table.PrimaryKey()), func(c expr.KeyColumn) bool {
		return !keys[expr.Identity(&expr.Column{Slot: c.Slot})]
	})
}

// groupsBySet reports whether a set-returning function is a key of the grouping, and so comes before it.
func (s *selection) groupsBySet() bool {
	return slices.ContainsFunc(s.groups, func(e expr.Expr) bool { return holds(e, s.sets) })
}

// planAggregate is planRows for a SELECT that has groups.
func (b *binder) planAggregate(s *selection) (_ plan.Node, sorted int) {
	n := &plan.Aggregate{Width: s.width(), Groups: s.groups, Calls: s.aggregates}
	if ends, ok := b.planGroupEnds(s); ok {
		n.Input, n.Sorted = ends.node, true
		if ends.sorted && len(s.windows) == 0 {
			sorted = len(s.order)
		}
	} else {
		n.Input = b.indexEnds(s)
		n.Extremes = n.Input != nil
	}
	if n.Input == nil {
		n.Input = b.planFrom(s, wish{}).node
	}
	if s.groupsBySet() {
		n.Input = s.expand(n.Input)
	}
	n.Input = s.compute(n.Input, s.beforeGrouping)
	return s.rank(filter(n, s.having)), sorted
}

// indexEnds serves a query that has only min and max of indexed columns: it
// returns the first row in each one's order, or nil if there is no such way.
func (b *binder) indexEnds(s *selection) plan.Node {
	orders, ok := extremeOrders(s.aggregates)
	if !ok || len(orders) == 0 || len(s.groups) > 0 || len(s.from.parts) != 1 || slices.ContainsFunc(s.from.conds, expr.Volatile) {
		return nil
	}
	ends := &plan.Append{}
	for _, order := range orders {
		rows := b.planFrom(s, wish{order, true})
		if !rows.sorted {
			return nil
		}
		one := expr.NewConst(value.Int8, value.OfInt(1))
		ends.Nodes = append(ends.Nodes, limited(rows.node, plan.Limit{Count: one}))
	}
	if len(ends.Nodes) == 1 {
		return ends.Nodes[0]
	}
	return ends
}
