package planner

import (
	"fmt"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// subquery makes an expression of the query that bindQuery returns.
func (b *binder) subquery(kind expr.SubqueryKind, at int32, bindQuery func() *query) *expr.Subquery {
	b.refuse(b.scope.clause.stored, at, "a subquery in "+b.scope.clause.name)
	e := &expr.Subquery{Frame: b.scope.frame, Kind: kind, Mod: value.NoMod}
	var q *query
	b.nesting++
	free := b.freeIn(func() { q = bindQuery() })
	b.nesting--
	for _, ref := range free {
		e.Correlated = true
		if ref.frame == e.Frame {
			e.Uses = append(e.Uses, ref.column)
		}
	}
	depends := plan.DependenciesOf(q.project)
	e.Reads, e.Volatile = depends.Outer, depends.Volatile || depends.Rounds
	e.ID = len(b.out.Subqueries)
	b.out.Subqueries = append(b.out.Subqueries, plan.Subquery{Root: q.project, Expr: e})
	switch {
	case kind == expr.ExistsSubquery:
		e.T, q.project.Exprs = value.Bool, nil
	case len(q.columns) != 1:
		b.failf(at, sqlerr.SyntaxError, "subquery must return only one column")
	case kind == expr.ScalarSubquery:
		e.T, e.Mod = q.columns[0].Type, q.columns[0].Mod
	default:
		e.T = b.arrayOf(q.columns[0].Type, at)
	}
	return e
}

// selectIn returns what binds a SELECT within another statement.
func (b *binder) selectIn(n *pg.Node) func() *query {
	return func() *query { return b.settle(b.query(n.GetSelectStmt(), false)) }
}

// sublink binds a subquery in an expression, with the EXISTS, IN, ANY or ARRAY around it.
func (b *binder) sublink(n *pg.SubLink) expr.Expr {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return b.subquery(expr.ExistsSubquery, n.Location, b.selectIn(n.Subselect))
	case pg.SubLinkType_EXPR_SUBLINK:
		return b.subquery(expr.ScalarSubquery, n.Location, b.selectIn(n.Subselect))
	case pg.SubLinkType_ARRAY_SUBLINK:
		return b.subquery(expr.ArraySubquery, n.Location, b.selectIn(n.Subselect))
	}
	op, all := "=", n.SubLinkType == pg.SubLinkType_ALL_SUBLINK
	if len(n.OperName) > 0 {
		op = systemName(n.OperName)
	}
	if n.Testexpr.GetRowExpr() != nil {
		outcomes := b.rowSubquery(expr.ArraySubquery, op, n.Testexpr, n)
		return b.quantified("=", expr.NewConst(value.Bool, value.OfBool(true)), outcomes, all, n.Location)
	}
	array := b.subquery(expr.ArraySubquery, n.Location, b.selectIn(n.Subselect))
	return b.quantified(op, b.expr(n.Testexpr), array, all, n.Location)
}

// conditions binds the parts of a WHERE. There NULL is as good as false, so a row
// IN a subquery is an EXISTS, which an index or a hash table can serve.
func (b *binder) conditions(n *pg.Node) (conds []expr.Expr) {
	if and := n.GetBoolExpr(); and.GetBoolop() == pg.BoolExprType_AND_EXPR {
		for _, arg := range and.Args {
			conds = append(conds, b.conditions(arg)...)
		}
		return conds
	}
	if in := n.GetSubLink(); in.GetTestexpr().GetRowExpr() != nil && len(in.OperName) == 0 {
		return []expr.Expr{b.rowSubquery(expr.ExistsSubquery, "=", in.Testexpr, in)}
	}
	return expr.Conjuncts(b.predicate(whereClause, n))
}

// rowSubquery compares a row with each row of a subquery, as SELECT row op (s.*)
// FROM (subquery) s does. For EXISTS, the comparison is the WHERE of that.
func (b *binder) rowSubquery(kind expr.SubqueryKind, op string, row *pg.Node, n *pg.SubLink) expr.Expr {
	return b.subquery(kind, n.Location, func() *query {
		s := b.enter()
		defer b.leave()
		r, columns := b.derived(&pg.Alias{Aliasname: "*SELECT*"}, false, b.selectIn(n.Subselect)), &pg.RowExpr{}
		if !r.query.plain() {
			r.query = nil // to group or sort once is cheaper than to do so for each row
		}
		for i, c := range r.columns {
			c.name = fmt.Sprintf("*%d*", i+1) // so as to hide none of the row's names
			columns.Args = append(columns.Args, pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(c.name)}, n.Location))
		}
		s.names = r.names()
		s.clause = clause{name: "a row compared with a subquery", aggregates: true, sets: true, lifts: s.parent.clause.lifts}
		g := single(r)
		test := b.binary(op, row, &pg.Node{Node: &pg.Node_RowExpr{RowExpr: columns}}, n.Location)
		b.refuse(expr.Volatile(test) || len(s.calls) > 0, n.Location, "a volatile, aggregate or set-returning function in "+s.clause.name)
		if kind == expr.ExistsSubquery {
			g.conds = expr.Conjuncts(test)
		}
		return b.project(b.planGroup(g, wish{}).node, []target{{expr: test}})
	})
}
