package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// join binds a JOIN. An inner one only adds parts and conditions to its group.
func (b *binder) join(n *pg.JoinExpr) (*group, names) {
	b.refuse(n.Alias != nil || n.JoinUsingAlias != nil, nowhere, "an alias for a join")
	volatile := b.volatile
	left, leftNames := b.fromItem(n.Larg)
	var right *group
	var rightNames names
	visible := b.scope.names
	if n.Jointype == pg.JoinType_JOIN_INNER || n.Jointype == pg.JoinType_JOIN_LEFT {
		visible = b.merge(visible, leftNames)
	}
	b.seeing(visible, func() { right, rightNames = b.fromItem(n.Rarg) })

	both := b.merge(leftNames, rightNames)
	var on []expr.Expr
	if n.Quals != nil {
		b.seeing(both, func() { on = expr.Conjuncts(b.predicate(clause{name: "JOIN/ON", lifts: true}, n.Quals)) })
		on = b.withImplied(slices.DeleteFunc(on, isTrue))
	} else {
		on, both.columns = b.using(n, leftNames, rightNames)
	}
	switch n.Jointype {
	case pg.JoinType_JOIN_INNER:
		left.add(right)
		left.conds = append(left.conds, on...)
		return left, both
	case pg.JoinType_JOIN_FULL:
		l, r := b.outerPart(left, leftNames, on), b.outerPart(right, rightNames, on)
		b.refuse(b.volatile > volatile || l.needs()|r.needs() != 0, nowhere, "a volatile function or a lateral reference in a FULL JOIN")
		return &group{parts: []part{{full: &[2]part{l, r}, rels: l.rels | r.rels}}}, both
	case pg.JoinType_JOIN_RIGHT:
		left, right, rightNames = right, left, leftNames
	}
	left.parts = append(left.parts, b.outerPart(right, rightNames, on))
	return left, both
}

func isTrue(e expr.Expr) bool {
	c, ok := e.(*expr.Const)
	return ok && c.Value.True()
}

// outerPart makes one part of the side of a join that may be NULL.
func (b *binder) outerPart(g *group, n names, on []expr.Expr) part {
	p := part{outer: true, on: on}
	var needs relSet
	for _, r := range n.relations {
		r.nullable, p.rels, needs = true, p.rels|r.set, needs|r.needs
	}
	if len(g.parts) == 1 {
		p.rel, p.full = g.parts[0].rel, g.parts[0].full
		return p
	}
	b.refuse(!needs.within(p.rels), nowhere, "a lateral reference out of a nested join")
	p.group = g
	return p
}

// using returns the conditions and the columns of a join by USING or NATURAL.
func (b *binder) using(n *pg.JoinExpr, left, right names) (on []expr.Expr, columns []*column) {
	shared := sqltext.Strings(n.UsingClause)
	for _, c := range left.columns {
		if n.IsNatural && slices.ContainsFunc(right.columns, func(other *column) bool { return other.name == c.name }) {
			shared = append(shared, c.name)
		}
	}
	rest := slices.Concat(left.columns, right.columns)
	for i, name := range shared {
		if slices.Contains(shared[:i], name) {
			b.failf(nowhere, sqlerr.DuplicateColumn, `column name "%s" appears more than once in USING clause`, name)
		}
		l, r := b.pick(names{columns: left.columns}, name, nowhere), b.pick(names{columns: right.columns}, name, nowhere)
		if l == nil || r == nil {
			b.failf(nowhere, sqlerr.UndefinedColumn, `column "%s" specified in USING clause does not exist in both tables`, name)
		}
		on = append(on, b.operator("=", b.reference(l), b.reference(r), nowhere))
		merged := &column{name: name, merged: []*column{l}}
		switch n.Jointype {
		case pg.JoinType_JOIN_RIGHT:
			merged.merged = []*column{r}
		case pg.JoinType_JOIN_FULL:
			merged.merged = []*column{l, r}
		}
		if t, ok := builtin.Common([]value.Type{l.typ, r.typ}); ok {
			merged.typ = t
		} else {
			merged.typ = merged.merged[0].typ
		}
		columns = append(columns, merged)
		rest = slices.DeleteFunc(rest, func(c *column) bool { return c == l || c == r })
	}
	return on, append(columns, rest...)
}
