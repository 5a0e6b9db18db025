package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// modification is an INSERT, UPDATE or DELETE that is being bound.
type modification struct {
	*plan.Modify
	target *relation
	use    int // the target's place in the plan's Uses
}

// modify opens the level of a statement that writes a table. If it makes new
// rows, the table's columns get the first slots, in order, so that those are a
// row as the table takes it.
func (b *binder) modify(command string, n *pg.RangeVar) *modification {
	s := b.enter()
	m := &modification{Modify: &plan.Modify{Command: command}, use: len(b.out.Uses)}
	m.target = b.tableRelation(n, table.RowExclusive)
	s.names = m.target.names()
	if command != "DELETE" {
		m.target.slotAll()
		for _, check := range m.target.table.Checks {
			m.Checks = append(m.Checks, b.stored(check.Expr))
		}
	}
	m.target.rowID.slot()
	return m
}

// slotAll gives each column of a table a slot, in order, dropped ones too.
func (r *relation) slotAll() {
	live := r.columns
	for _, c := range r.table.Columns {
		if c.Dropped {
			r.level.newSlot(r, c.Type, c.Mod, "")
		} else {
			live[0].slot()
			live = live[1:]
		}
	}
}

// finishModify closes the level that modify opened. Input plans the rows to be written.
func (b *binder) finishModify(m *modification, returning []*pg.Node, input func() plan.Node) *query {
	defer b.leave()
	targets := b.targets(returning, clause{name: "RETURNING"})
	m.Target = m.target.source()
	m.Returning = len(returning) > 0
	m.Input = input()
	// A role that may only write must not learn what the rows hold.
	reads := func(e expr.Expr) bool { return m.target.level.uses(e)&m.target.set != 0 }
	if m.Recheck != nil && reads(m.Recheck.Cond) || slices.ContainsFunc(targets, func(t target) bool { return reads(t.expr) }) {
		b.out.Uses[m.use].Reads = true
	}
	q := b.project(m.Modify, targets)
	q.returns = m.Returning
	return q
}

// bindSearch binds the FROM and WHERE of an UPDATE or DELETE, and returns what plans them.
func (b *binder) bindSearch(m *modification, from []*pg.Node, where *pg.Node) func() plan.Node {
	g := single(m.target)
	b.from(g, from)
	b.where(g, where)
	m.Recheck = &plan.Recheck{Cond: expr.And(g.conds...)}
	return func() plan.Node { return b.planGroup(g, wish{}).node }
}

func (b *binder) delete(n *pg.DeleteStmt, top bool) *query {
	defer b.with(n.WithClause, top)()
	m := b.modify("DELETE", n.Relation)
	return b.finishModify(m, n.ReturningList, b.bindSearch(m, n.UsingClause, n.WhereClause))
}

func (b *binder) update(n *pg.UpdateStmt, top bool) *query {
	defer b.with(n.WithClause, top)()
	m := b.modify("UPDATE", n.Relation)
	input := b.bindSearch(m, n.FromClause, n.WhereClause)
	m.Values = b.assignments(m, n.TargetList)
	return b.finishModify(m, n.ReturningList, input)
}

// assignments binds a SET list, and returns the new value of every column.
func (b *binder) assignments(m *modification, list []*pg.Node) []expr.Expr {
	t := m.target.table
	values := make([]expr.Expr, len(t.Columns))
	for _, item := range list {
		set := item.GetResTarget()
		i := b.targetColumn(t, set)
		c, source := &t.Columns[i], b.assigned(set)
		switch {
		case values[i] != nil:
			b.failf(set.Location, sqlerr.SyntaxError, `multiple assignments to same column "%s"`, c.Name)
		case source.GetSetToDefault() != nil:
			values[i] = b.defaultOf(c)
		case c.Identity == schema.IdentityAlways:
			b.failf(nowhere, sqlerr.GeneratedAlways, `column "%s" can only be updated to DEFAULT`, c.Name)
		default:
			values[i] = b.assign(b.exprIn(clause{name: "UPDATE", lifts: true}, source), c, source)
		}
		if b.scope.uses(values[i])&m.target.set != 0 {
			b.out.Uses[m.use].Reads = true
		}
	}
	for i, c := range t.Columns {
		if c.Dropped {
			values[i] = expr.NewConst(c.Type, value.Null)
		} else if values[i] == nil {
			values[i] = &expr.Column{Typed: expr.Typed{T: c.Type}, Slot: i}
		}
	}
	return values
}

// assigned returns the source of an assignment, which may be one of (a, b) = (x, y).
func (b *binder) assigned(set *pg.ResTarget) *pg.Node {
	multi := set.Val.GetMultiAssignRef()
	if multi == nil {
		return set.Val
	}
	row := multi.Source.GetRowExpr()
	b.refuse(row == nil, sqltext.Location(multi.Source), "assigning several columns from anything but a list")
	if len(row.Args) != int(multi.Ncolumns) {
		b.failf(row.Location, sqlerr.SyntaxError, "number of columns does not match number of values")
	}
	return row.Args[multi.Colno-1]
}

func (b *binder) targetColumn(t *schema.Table, n *pg.ResTarget) int {
	i := t.Column(n.Name)
	if i < 0 {
		b.failf(n.Location, sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, n.Name, t.Name)
	}
	b.refuse(len(n.Indirection) > 0, n.Location, "assigning to a part of a column")
	return i
}
