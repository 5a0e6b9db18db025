package planner

import (
	"cmp"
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

// group is a FROM clause, flattened: its parts, and what must hold of them all.
type group struct {
	parts []part
	conds []expr.Expr
}

// part is a relation or a full join; or, on the right of a left join, possibly a group.
type part struct {
	rel   *relation
	full  *[2]part // each side, as the right one of a left join
	group *group
	rels  relSet
	outer bool
	on    []expr.Expr // of a left join
}

// needs returns the relations that a lateral part reads.
func (p part) needs() relSet {
	if p.rel == nil {
		return 0
	}
	return p.rel.needs
}

// single returns the group of one relation.
func single(r *relation) *group { return &group{parts: []part{{rel: r, rels: r.set}}} }

func (g *group) add(other *group) {
	g.parts = append(g.parts, other.parts...)
	g.conds = append(g.conds, other.conds...)
}

// from adds the items of a FROM clause to g, and brings them into sight.
func (b *binder) from(g *group, items []*pg.Node) {
	for _, item := range items {
		more, n := b.fromItem(item)
		g.add(more)
		b.scope.names = b.merge(b.scope.names, n)
	}
}

var whereClause = clause{name: "WHERE", lifts: true}

func (b *binder) where(g *group, n *pg.Node) {
	g.conds = append(g.conds, b.withImplied(b.conditions(n))...)
}

// merge returns the names of two items of FROM together. No alias may be in both.
func (b *binder) merge(left, right names) names {
	for _, r := range right.relations {
		if slices.ContainsFunc(left.relations, func(l *relation) bool { return l.alias == r.alias }) {
			b.failf(nowhere, sqlerr.DuplicateAlias, `table name "%s" specified more than once`, r.alias)
		}
	}
	return names{slices.Concat(left.relations, right.relations), slices.Concat(left.columns, right.columns)}
}

// fromItem binds an item of FROM, and returns the names that it brings into sight.
func (b *binder) fromItem(item *pg.Node) (*group, names) {
	var r *relation
	switch n := item.Node.(type) {
	case *pg.Node_JoinExpr:
		return b.join(n.JoinExpr)
	case *pg.Node_RangeVar:
		r = b.cteRelation(n.RangeVar)
		if r == nil {
			r = b.tableRelation(n.RangeVar, b.scope.readMode(n.RangeVar))
		}
	case *pg.Node_RangeSubselect:
		sub := n.RangeSubselect
		if sub.Alias == nil {
			b.check(nowhere, sqlerr.New(sqlerr.SyntaxError, "subquery in FROM must have an alias").
				WithHint("For example, FROM (SELECT ...) [AS] foo."))
		}
		r = b.derived(sub.Alias, sub.Lateral, b.selectIn(sub.Subquery))
	case *pg.Node_RangeFunction:
		r = b.functionRelation(n.RangeFunction)
	default:
		b.refuse(true, sqltext.Location(item), sqltext.Describe(item))
	}
	return single(r), r.names()
}

// readMode is the lock that reading a table takes. FOR UPDATE's must be the first
// on it, since to take a stronger one later could deadlock.
func (s *scope) readMode(n *pg.RangeVar) table.LockMode {
	named := func(item *pg.Node) bool {
		return item.GetRangeVar().Relname == cmp.Or(n.Alias.GetAliasname(), n.Relname)
	}
	if s.locking != nil && (len(s.locking.LockedRels) == 0 || slices.ContainsFunc(s.locking.LockedRels, named)) {
		return table.RowShare
	}
	return table.AccessShare
}

// tableRelation finds and locks a table, and notes that the plan depends on it.
func (b *binder) tableRelation(n *pg.RangeVar, mode table.LockMode) *relation {
	name := schema.Name{Database: n.Catalogname, Schema: n.Schemaname, Name: n.Relname}
	o, err := b.Catalog.Lock(name, mode)
	if err == nil && !o.Exists() {
		err = name.Undefined()
	}
	b.check(n.Location, err)
	reads := mode < table.RowExclusive
	if o.Sequence != nil && reads {
		o = schema.Object{Table: o.Sequence.Table()} // not the catalog's, so the plan is never found current
		b.out.Uses = append(b.out.Uses, plan.Use{Table: o.Table, Name: name, Mode: mode, Reads: true, Rows: -1})
	}
	b.check(n.Location, o.Expect("table"))
	if o.Table.Heap != nil {
		b.out.Uses = append(b.out.Uses, plan.Use{Table: o.Table, Name: name, Mode: mode, Reads: reads, Rows: -1})
	} else if !reads {
		b.failf(n.Location, sqlerr.InsufficientPrivilege, "permission denied for table %s", o.Name())
	}
	r := b.relationOf(o.Table, n.Relname)
	b.rename(r, n.Alias)
	return r
}

func (b *binder) relationOf(t *schema.Table, alias string) *relation {
	r := b.newRelation(alias)
	r.table = t
	for _, i := range t.Live() {
		c := t.Columns[i]
		r.columns = append(r.columns, &column{name: c.Name, typ: c.Type, mod: c.Mod, rel: r, index: i})
	}
	if t.Rows == nil {
		r.rowID = &column{name: "ctid", typ: value.TID, mod: value.NoMod, rel: r, index: -1}
	} else {
		r.node = &plan.Virtual{Table: t}
	}
	return r
}

func (b *binder) rename(r *relation, alias *pg.Alias) {
	if alias == nil {
		return
	}
	r.alias = alias.Aliasname
	if len(alias.Colnames) > len(r.columns) {
		b.failf(nowhere, sqlerr.InvalidColumnReference, `table "%s" has %d columns available but %d columns specified`,
			r.alias, len(r.columns), len(alias.Colnames))
	}
	for i, name := range sqltext.Strings(alias.Colnames) {
		r.columns[i].name = name
	}
}

// nodeRelation makes a relation of a node's rows.
func (b *binder) nodeRelation(node plan.Node, columns []plan.Column, alias string) *relation {
	r := b.newRelation(alias)
	r.node = node
	for i, c := range columns {
		r.columns = append(r.columns, &column{name: c.Name, typ: c.Type, mod: c.Mod, rel: r, index: i})
	}
	return r
}

// derived makes a relation of a query. Only a lateral one sees the items before it.
func (b *binder) derived(alias *pg.Alias, lateral bool, bindQuery func() *query) *relation {
	var (
		q       *query
		free    []freeRef
		visible names
	)
	if lateral {
		visible = b.scope.names
	}
	b.seeing(visible, func() { free = b.freeIn(func() { q = bindQuery() }) })
	r := b.nodeRelation(q.project, q.columns, "")
	r.query, r.correlated = q, len(free) > 0
	for _, ref := range free {
		if ref.frame == b.scope.frame {
			r.needs |= b.scope.uses(ref.column)
		}
	}
	b.rename(r, alias)
	return r
}

// functionRelation plans FROM f(x) as SELECT f(x).
func (b *binder) functionRelation(n *pg.RangeFunction) *relation {
	var calls []*pg.Node
	definitions := map[*pg.Node][]*pg.Node{} // of the columns of each call
	for _, item := range n.Functions {
		node := item.GetList().Items[0]
		own := item.GetList().Items[1]
		definitions[node] = slices.Concat(n.Coldeflist, own.GetList().GetItems())
		if f := node.GetFuncCall(); f != nil && len(f.Args) > 1 && systemName(f.Funcname) == "unnest" && definitions[node] == nil {
			for _, arg := range f.Args {
				calls = append(calls, pg.MakeFuncCallNode(f.Funcname, []*pg.Node{arg}, f.Location))
			}
		} else {
			calls = append(calls, node)
		}
	}
	alias := cmp.Or(n.Alias, &pg.Alias{Aliasname: columnName(calls[0])})
	scalar := false
	r := b.derived(alias, true, func() *query {
		s := b.enter()
		defer b.leave()
		var targets []target
		for _, call := range calls {
			name := columnName(call)
			if len(calls) == 1 {
				name = alias.Aliasname
			}
			var columns []target
			columns, scalar = b.functionColumns(call, definitions[call], name)
			targets = append(targets, columns...)
		}
		expand := &plan.Expand{Calls: s.sets, Ordinality: -1}
		if n.Ordinality {
			c := s.newSlot(nil, value.Int8, value.NoMod, "ordinality")
			expand.Ordinality = c.Slot
			targets = append(targets, target{name: c.Name, expr: c})
		}
		expand.Input = oneRow(s.width())
		return b.project(expand, targets)
	})
	r.scalar = scalar && len(r.columns) == 1
	return r
}

// oneRow returns the input of a query that has no FROM.
func oneRow(width int) plan.Node { return &plan.Values{Width: width, Rows: [][]expr.Expr{nil}} }
