package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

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
	if s.grouped = len(s.groups)+len(s.aggregates) > 0 || s.having != nil; !s.grouped {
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
		rest = slices.Concat(rest, call.Args, call.OrderExprs())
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
	if r.table == nil || r.table.PrimaryKey() == nil {
		return false
	}
	return !slices.ContainsFunc(r.keyColumns(r.table.PrimaryKey()), func(c expr.KeyColumn) bool {
		return !keys[expr.Identity(&expr.Column{Slot: c.Slot})]
	})
}

func (s *selection) groupsBySet() bool {
	return slices.ContainsFunc(s.groups, func(e expr.Expr) bool { return holds(e, s.sets) })
}

func (b *binder) planAggregate(s *selection) plan.Node {
	input := b.indexEnds(s)
	if input == nil {
		input = b.planFrom(s, wish{}).node
	}
	if s.groupsBySet() {
		input = s.expand(input)
	}
	input = s.compute(input, s.beforeGrouping)
	node := filter(&plan.Aggregate{From: plan.From{Input: input}, Width: s.width(), Groups: s.groups, Calls: s.aggregates}, s.having)
	node = s.rank(node)
	if s.groupsBySet() {
		return node
	}
	return s.expand(node)
}

// indexEnds serves a query that has only min and max of indexed columns: it
// returns the first row in each one's order, or nil if there is no such way.
func (b *binder) indexEnds(s *selection) plan.Node {
	if len(s.groups) > 0 || len(s.aggregates) == 0 || len(s.from.parts) != 1 || slices.ContainsFunc(s.from.conds, expr.Volatile) {
		return nil
	}
	ends := &plan.Append{}
	for _, call := range s.aggregates {
		if call.Func.Name != "min" && call.Func.Name != "max" || call.Filter != nil {
			return nil
		}
		rows := b.planFrom(s, wish{[]plan.SortKey{{Expr: call.Args[0], Desc: call.Func.Name == "max"}}, true})
		if !rows.sorted {
			return nil
		}
		one := expr.NewConst(value.Int8, value.OfInt(1))
		ends.Nodes = append(ends.Nodes, limited(rows.node, &plan.Limit{Count: one}))
	}
	if len(ends.Nodes) == 1 {
		return ends.Nodes[0]
	}
	return ends
}
