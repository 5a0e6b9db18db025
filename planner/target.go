package planner

import (
	"cmp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// target is an output column.
type target struct {
	name string
	expr expr.Expr
	at   int32
}

var outputClause = clause{name: "the select list", aggregates: true, sets: true}

const maxTargets = 1664

func (b *binder) targets(list []*pg.Node, c clause) (targets []target) {
	for _, item := range list {
		t := item.GetResTarget()
		if ref := t.Val.GetColumnRef(); isStar(ref) {
			targets = append(targets, b.columnTargets(b.star(ref), t.Location)...)
		} else {
			targets = append(targets, target{cmp.Or(t.Name, columnName(t.Val)), b.exprIn(c, t.Val), t.Location})
		}
		if len(targets) > maxTargets {
			b.failf(nowhere, sqlerr.TooManyColumns, "target lists can have at most %d entries", maxTargets)
		}
	}
	return targets
}

func (b *binder) columnTargets(columns []*column, at int32) []target {
	targets := make([]target, len(columns))
	for i, c := range columns {
		targets[i] = target{c.name, b.reference(c), at}
	}
	return targets
}

// project ends the present level.
func (b *binder) project(input plan.Node, targets []target) *query {
	q := &query{returns: true, columns: make([]plan.Column, len(targets))}
	q.project = &plan.Project{From: plan.From{Input: input}, Exprs: make([]expr.Expr, len(targets))}
	for i, t := range targets {
		q.columns[i].Name = t.name
		q.set(i, t.expr)
		if c := b.scope.columnAt(t.expr); c != nil && c.rel.table != nil {
			q.columns[i].Table = c.rel.table.OID
			q.columns[i].Number = int16(c.index + 1)
		}
	}
	return q
}

// columnAt returns the column of a relation that e is, or nil.
func (l *level) columnAt(e expr.Expr) *column {
	if ref, ok := e.(*expr.Column); ok && l.owners[ref.Slot] != nil {
		for _, c := range l.owners[ref.Slot].columns {
			if c.ref == ref {
				return c
			}
		}
	}
	return nil
}

// key binds an item of ORDER BY, GROUP BY or DISTINCT ON, which may name an
// output column or give its position.
func (b *binder) key(s *selection, n *pg.Node, c clause) expr.Expr {
	slots := s.beforeSort
	if !c.aggregates {
		slots = s.beforeGrouping
	}
	if i := b.namedTarget(s, n, c); i >= 0 {
		return b.targetKey(s, i, slots)
	}
	e := b.typed(b.exprIn(c, n))
	b.checkOrdered(e.Type(), sqltext.Location(n))
	if expr.Volatile(e) {
		for i, t := range s.targets {
			if expr.Identity(t.expr) == expr.Identity(e) {
				return b.targetKey(s, i, slots)
			}
		}
	}
	return e
}

func (b *binder) targetKey(s *selection, i int, slots map[int]expr.Expr) expr.Expr {
	t := &s.targets[i]
	b.checkOrdered(t.expr.Type(), t.at)
	t.expr = b.typed(t.expr)
	if expr.Volatile(t.expr) {
		c := s.newSlot(nil, t.expr.Type(), value.NoMod, t.name)
		slots[c.Slot], t.expr = t.expr, c
	}
	return t.expr
}

func (b *binder) namedTarget(s *selection, n *pg.Node, c clause) (found int) {
	if k := n.GetAConst(); k != nil {
		if k.GetIval() == nil {
			b.failf(k.Location, sqlerr.SyntaxError, "non-integer constant in %s", c.name)
		}
		found = int(k.GetIval().Ival)
		if found < 1 || found > len(s.targets) {
			b.failf(k.Location, sqlerr.InvalidColumnReference, "%s position %d is not in select list", c.name, found)
		}
		return found - 1
	}
	ref := n.GetColumnRef()
	if len(ref.GetFields()) != 1 {
		return -1
	}
	name := sqltext.Text(ref.Fields[0])
	if !c.aggregates && b.pick(s.names, name, ref.Location) != nil { // GROUP BY prefers an input column
		return -1
	}
	found = -1
	for i, t := range s.targets {
		switch {
		case t.name != name:
		case found < 0:
			found = i
		case expr.Identity(t.expr) != expr.Identity(s.targets[found].expr):
			b.failf(ref.Location, sqlerr.AmbiguousColumn, `%s "%s" is ambiguous`, c.name, name)
		}
	}
	return found
}

// columnName returns PostgreSQL's name for an output column without an alias.
func columnName(n *pg.Node) string {
	name, _ := suggestName(n)
	return cmp.Or(name, "?column?")
}

// suggestName also reports whether the name is one that a cast leaves alone.
func suggestName(node *pg.Node) (name string, firm bool) {
	last := func(words []*pg.Node) string { return sqltext.Text(words[len(words)-1]) }
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		if isStar(n.ColumnRef) && len(n.ColumnRef.Fields) > 1 {
			return last(n.ColumnRef.Fields[:len(n.ColumnRef.Fields)-1]), true
		}
		return last(n.ColumnRef.Fields), true
	case *pg.Node_FuncCall:
		return last(n.FuncCall.Funcname), true
	case *pg.Node_SqlvalueFunction:
		return valueFunctionName(n.SqlvalueFunction), true
	case *pg.Node_AIndirection:
		if field := n.AIndirection.Indirection[0].GetString_(); field != nil {
			return field.Sval, true
		}
		return suggestName(n.AIndirection.Arg)
	case *pg.Node_CollateClause:
		return suggestName(n.CollateClause.Arg)
	case *pg.Node_TypeCast:
		return firmOr(n.TypeCast.Arg, last(n.TypeCast.TypeName.Names))
	case *pg.Node_CaseExpr:
		return firmOr(n.CaseExpr.Defresult, "case")
	case *pg.Node_AArrayExpr:
		return "array", true
	case *pg.Node_RowExpr:
		return "row", true
	case *pg.Node_CoalesceExpr:
		return "coalesce", true
	case *pg.Node_MinMaxExpr:
		return strings.ToLower(strings.TrimPrefix(n.MinMaxExpr.Op.String(), "IS_")), true
	case *pg.Node_SubLink:
		return subqueryName(n.SubLink)
	case *pg.Node_AExpr:
		if n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			return "nullif", true
		}
	}
	return "", false
}

func firmOr(n *pg.Node, otherwise string) (string, bool) {
	if name, firm := suggestName(n); firm {
		return name, true
	}
	return otherwise, false
}

func subqueryName(n *pg.SubLink) (string, bool) {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists", true
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array", true
	case pg.SubLinkType_EXPR_SUBLINK:
		s := n.Subselect.GetSelectStmt()
		for s.Larg != nil {
			s = s.Larg
		}
		if len(s.TargetList) > 0 {
			t := s.TargetList[0].GetResTarget()
			return cmp.Or(t.Name, columnName(t.Val)), true
		}
	}
	return "", false
}
