package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// insertion is what makes whole rows of the values that an INSERT gives.
type insertion struct {
	table    *schema.Table
	columns  []int // those that are given
	named    bool
	override pg.OverridingKind
	defaults []expr.Expr // bound as they are needed
}

func (b *binder) insertion(t *schema.Table, columns []*pg.Node, override pg.OverridingKind) *insertion {
	in := &insertion{table: t, named: len(columns) > 0, override: override, defaults: make([]expr.Expr, len(t.Columns))}
	for _, item := range columns {
		n := item.GetResTarget()
		i := b.targetColumn(t, n)
		if slices.Contains(in.columns, i) {
			b.failf(n.Location, sqlerr.DuplicateColumn, `column "%s" specified more than once`, n.Name)
		}
		in.columns = append(in.columns, i)
	}
	if !in.named {
		in.columns = t.Live()
	}
	return in
}

// insertedRow returns the value of every column. A nil among given is DEFAULT; nodes may be nil.
func (b *binder) insertedRow(in *insertion, given []expr.Expr, nodes []*pg.Node) []expr.Expr {
	if len(given) > len(in.columns) {
		b.failf(nowhere, sqlerr.SyntaxError, "INSERT has more expressions than target columns")
	}
	if len(given) < len(in.columns) && in.named {
		b.failf(nowhere, sqlerr.SyntaxError, "INSERT has more target columns than expressions")
	}
	row := make([]expr.Expr, len(in.table.Columns))
	for k, e := range given {
		c := &in.table.Columns[in.columns[k]]
		if e == nil || c.Identity != "" && in.override == pg.OverridingKind_OVERRIDING_USER_VALUE {
			continue
		}
		if c.Identity == schema.IdentityAlways && in.override != pg.OverridingKind_OVERRIDING_SYSTEM_VALUE {
			b.check(nowhere, sqlerr.New(sqlerr.GeneratedAlways, `cannot insert a non-DEFAULT value into column "%s"`, c.Name).
				WithHint("Use OVERRIDING SYSTEM VALUE to override."))
		}
		var n *pg.Node
		if nodes != nil {
			n = nodes[k]
		}
		row[in.columns[k]] = b.assign(e, c, n)
	}
	for i := range row {
		if row[i] == nil && in.defaults[i] == nil {
			in.defaults[i] = b.defaultOf(&in.table.Columns[i])
		}
		if row[i] == nil {
			row[i] = in.defaults[i]
		}
	}
	return row
}

func (b *binder) insert(n *pg.InsertStmt, top bool) *query {
	defer b.with(n.WithClause, top)()
	m := b.modify("INSERT", n.Relation)
	in := b.insertion(m.target.table, n.Cols, n.Override)
	source := n.SelectStmt.GetSelectStmt()
	var input func() plan.Node
	b.seeing(names{}, func() { input = b.insertSource(in, source) })
	if n.OnConflictClause != nil {
		m.OnConflict = b.onConflict(m, n.OnConflictClause)
	}
	m.Bulk = m.OnConflict == nil && source != nil && len(source.ValuesLists) == 0
	return b.finishModify(m, n.ReturningList, input)
}

// insertSource binds the rows to insert, and returns what plans them once the level's width is known.
func (b *binder) insertSource(in *insertion, n *pg.SelectStmt) func() plan.Node {
	var rows [][]expr.Expr
	switch {
	case n == nil:
		rows = append(rows, b.insertedRow(in, nil, nil))
	case len(n.ValuesLists) > 0 && n.WithClause == nil && n.SortClause == nil && n.LimitCount == nil && n.LimitOffset == nil:
		for _, nodes := range b.valueLists(n.ValuesLists) {
			given := make([]expr.Expr, len(nodes))
			for k, node := range nodes {
				if node.GetSetToDefault() == nil {
					given[k] = b.exprIn(clause{name: "VALUES", lifts: true, sets: len(n.ValuesLists) == 1}, node)
				}
			}
			rows = append(rows, b.insertedRow(in, given, nodes))
		}
	default:
		q := b.query(n, false)
		return b.widenRows(q.project.Input, b.insertedRow(in, q.project.Exprs, nil))
	}
	if s := b.scope; len(s.sets) > 0 {
		return func() plan.Node {
			return b.widenRows(&plan.Expand{From: plan.From{Input: oneRow(s.width())}, Calls: s.sets, Ordinality: -1}, rows[0])()
		}
	}
	return func() plan.Node { return &plan.Values{Width: b.scope.width(), Rows: rows} }
}

// widenRows makes rows of this level, whose first slots are exprs.
func (b *binder) widenRows(input plan.Node, exprs []expr.Expr) func() plan.Node {
	return func() plan.Node {
		return &plan.Project{From: plan.From{Input: input}, Exprs: append(exprs, make([]expr.Expr, b.scope.width()-len(exprs))...)}
	}
}

// Copy plans a COPY FROM as an INSERT of the rows of a feed, whose columns it
// describes in place of a result's.
func (p *Planner) Copy(s *sqltext.Statement, n *pg.CopyStmt, feed *plan.Feed) (*plan.Plan, error) {
	return bind(p, Request{Statement: s}, func(b *binder) *plan.Plan {
		m := b.modify("INSERT", n.Relation)
		var columns []*pg.Node
		for _, name := range sqltext.Strings(n.Attlist) {
			columns = append(columns, pg.MakeResTargetNodeWithName(name, nowhere))
		}
		in := b.insertion(m.target.table, columns, pg.OverridingKind_OVERRIDING_SYSTEM_VALUE)
		var given []expr.Expr
		for k, i := range in.columns {
			c := in.table.Columns[i]
			given = append(given, &expr.Column{Typed: expr.Typed{T: c.Type}, Slot: k, Mod: c.Mod})
			b.out.Columns = append(b.out.Columns, plan.Column{Name: c.Name, Type: c.Type, Mod: c.Mod})
		}
		row := b.insertedRow(in, given, nil)
		where := b.predicate(whereClause, n.WhereClause)
		m.Bulk = n.WhereClause == nil // or a duplicate's line could not be told from its number
		feed.Width = b.scope.width()
		rows := b.widenRows(feed, row)
		if slices.Equal(row, given) { // the rows arrive as the table takes them
			rows = func() plan.Node { return feed }
		}
		b.out.Root = b.finishModify(m, nil, func() plan.Node { return filter(rows(), where) }).project
		b.out.Command = "COPY"
		return b.out
	})
}

func (b *binder) onConflict(m *modification, n *pg.OnConflictClause) *plan.OnConflict {
	c := &plan.OnConflict{Indexes: b.arbiters(m.target.table, n.Infer)}
	if n.Action == pg.OnConflictAction_ONCONFLICT_NOTHING {
		return c
	}
	if n.Infer == nil {
		b.failf(n.Location, sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name")
	}
	excluded := b.relationOf(m.target.table, "excluded")
	b.seeing(b.merge(b.scope.names, excluded.names()), func() {
		c.Values = b.assignments(m, n.TargetList)
		c.Where = b.predicate(whereClause, n.WhereClause)
	})
	c.Excluded = excluded.source()
	b.out.Uses[m.use].Reads = true
	return c
}

// arbiters returns the unique indexes whose conflicts an ON CONFLICT clause handles.
func (b *binder) arbiters(t *schema.Table, n *pg.InferClause) []*schema.Index {
	var columns []int
	for _, item := range n.GetIndexElems() {
		elem := item.GetIndexElem()
		b.refuse(elem.Expr != nil || len(elem.Opclass)+len(elem.Collation) > 0, n.Location, "an expression, collation or operator class in ON CONFLICT")
		columns = append(columns, t.Column(elem.Name))
		if t.Column(elem.Name) < 0 {
			b.failf(n.Location, sqlerr.UndefinedColumn, `column "%s" does not exist`, elem.Name)
		}
	}
	b.predicate(clause{name: "WHERE"}, n.GetWhereClause()) // every index here covers all rows, so it implies this
	asSet := func(list []int) []int { return slices.Compact(slices.Sorted(slices.Values(list))) }
	indexes := slices.DeleteFunc(slices.Clone(t.Indexes), func(ix *schema.Index) bool {
		switch {
		case !ix.Unique && !ix.Deferrable || ix.Invalid != "":
			return true
		case n.GetConname() != "":
			return ix.Name != n.Conname || ix.Constraint == ""
		}
		return n != nil && !slices.Equal(asSet(ix.Positions()), asSet(columns))
	})
	if len(indexes) == 0 && n.GetConname() != "" {
		b.failf(nowhere, sqlerr.UndefinedObject, `constraint "%s" for table "%s" does not exist`, n.Conname, t.Name)
	}
	if len(indexes) == 0 && n != nil {
		b.failf(nowhere, sqlerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
	}
	if slices.ContainsFunc(indexes, func(ix *schema.Index) bool { return ix.Deferrable }) {
		b.failf(nowhere, sqlerr.ObjectNotInPrerequisiteState, "ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters")
	}
	return indexes
}
