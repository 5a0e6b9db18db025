package planner

import (
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// combinedRelation makes a relation of VALUES or a set operation, for ORDER BY and LIMIT to work on.
func (b *binder) combinedRelation(n *pg.SelectStmt, self *cte) *relation {
	if n.Larg != nil {
		node, columns := b.setOperation(n, self)
		return b.nodeRelation(node, columns, "*SELECT*")
	}
	node, columns := b.values(n.ValuesLists)
	return b.nodeRelation(node, columns, "*VALUES*")
}

var valuesClause = clause{name: "VALUES", lifts: true}

// valueLists returns the items of each list, which must all be as long.
func (b *binder) valueLists(lists []*pg.Node) [][]*pg.Node {
	rows := make([][]*pg.Node, len(lists))
	for i, list := range lists {
		rows[i] = list.GetList().Items
		if len(rows[i]) != len(rows[0]) {
			b.failf(sqltext.Location(rows[i][0]), sqlerr.SyntaxError, "VALUES lists must all be the same length")
		}
	}
	return rows
}

func (b *binder) values(lists []*pg.Node) (plan.Node, []plan.Column) {
	rows := b.valueLists(lists)
	node := &plan.Values{Width: len(rows[0]), Rows: make([][]expr.Expr, len(rows))}
	if node.Width > maxTargets {
		b.failf(nowhere, sqlerr.TooManyColumns, "VALUES lists can have at most %d entries", maxTargets)
	}
	columns := make([]plan.Column, node.Width)
	column := make([]expr.Expr, len(rows))
	for j := range columns {
		for i, row := range rows {
			column[i] = b.exprIn(valuesClause, row[j])
		}
		columns[j] = plan.Column{Name: fmt.Sprint("column", j+1), Type: b.unify(column, "VALUES", nowhere), Mod: value.NoMod}
		for i, e := range column {
			node.Rows[i] = append(node.Rows[i], e)
		}
	}
	return node, columns
}

// setOperation binds UNION, INTERSECT or EXCEPT. If self is set, its second half may read that WITH query.
func (b *binder) setOperation(n *pg.SelectStmt, self *cte) (plan.Node, []plan.Column) {
	left := b.query(n.Larg, false)
	if self != nil && n.Op == pg.SetOperation_SETOP_UNION {
		self.startRecursion(b, b.settle(left))
	}
	right := b.query(n.Rarg, false)
	word := strings.TrimPrefix(n.Op.String(), "SETOP_")
	if len(left.columns) != len(right.columns) {
		b.failf(nowhere, sqlerr.SyntaxError, "each %s query must have the same number of columns", word)
	}
	recursive := self != nil && self.readByItself
	columns, keys := slices.Clone(left.columns), []expr.Expr{}
	for i := range columns {
		c, pair := &columns[i], []expr.Expr{left.project.Exprs[i], right.project.Exprs[i]}
		t := b.unify(pair, word, nowhere)
		if recursive && t != c.Type {
			b.failf(nowhere, sqlerr.DatatypeMismatch, `recursive query "%s" column %d has type %s in non-recursive term but type %s overall`,
				self.name, i+1, c.Type, t)
		}
		if !n.All || n.Op != pg.SetOperation_SETOP_UNION {
			b.checkOrdered(t, nowhere)
		}
		left.set(i, pair[0])
		right.set(i, pair[1])
		c.Type = t
		if left.columns[i].Mod != right.columns[i].Mod || left.columns[i].Mod == value.NoMod {
			c.Mod = value.NoMod
		}
		keys = append(keys, &expr.Column{Typed: expr.Typed{T: t}, Slot: i, Name: c.Name})
	}
	unique := func(node plan.Node) plan.Node {
		if n.All {
			return node
		}
		return &plan.Distinct{From: plan.From{Input: node}, Keys: keys}
	}
	switch {
	case recursive:
		self.recursion.Start, self.recursion.Step = left.project, right.project
		if !n.All {
			self.recursion.Keys = keys
		}
		return self.recursion, columns
	case n.Op == pg.SetOperation_SETOP_UNION:
		return unique(&plan.Append{Nodes: []plan.Node{left.project, right.project}}), columns
	}
	return &plan.SetOp{Left: unique(left.project), Right: right.project, Keys: keys, Except: n.Op == pg.SetOperation_SETOP_EXCEPT}, columns
}
