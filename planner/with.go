package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// cte is a WITH query that is in sight.
type cte struct {
	name    string
	aliases []string
	columns []plan.Column
	returns bool
	ahead   bool      // its binding has not begun
	free    []freeRef // whoever reads it depends on these too
	plan    *plan.CTE // nil while it is being bound

	// inline is given to the first reader, which may plan it anew. Were it given
	// to each, a chain of WITH queries would multiply.
	inline *query
	// These serve its reference to itself, once its first half is bound.
	recursion      *plan.Recursive
	frame, nesting int
	readByItself   bool
}

// with brings the queries of a WITH clause into sight, until the function that it returns is called.
func (b *binder) with(n *pg.WithClause, top bool) (done func()) {
	outer := len(b.ctes)
	var all []*cte
	for _, item := range n.GetCtes() {
		def := item.GetCommonTableExpr()
		if slices.ContainsFunc(all, func(c *cte) bool { return c.name == def.Ctename }) {
			b.failf(def.Location, sqlerr.DuplicateAlias, `WITH query name "%s" specified more than once`, def.Ctename)
		}
		b.refuse(def.SearchClause != nil || def.CycleClause != nil, def.Location, "SEARCH or CYCLE")
		all = append(all, &cte{name: def.Ctename, aliases: sqltext.Strings(def.Aliascolnames), ahead: true})
	}
	if n.GetRecursive() {
		b.ctes = append(b.ctes, all...)
	}
	for i, c := range all {
		c.ahead = false
		b.defineCTE(c, n.Ctes[i].GetCommonTableExpr(), n.Recursive, top)
		if !n.Recursive {
			b.ctes = append(b.ctes, c)
		}
	}
	return func() { b.ctes = b.ctes[:outer] }
}

// defineCTE binds the query of c.
func (b *binder) defineCTE(c *cte, def *pg.CommonTableExpr, recursive, top bool) {
	sel := def.Ctequery.GetSelectStmt()
	b.refuse(sel == nil && !top, def.Location, "a data-modifying WITH query below the top level")
	var q *query
	c.free = b.freeIn(func() {
		if sel != nil && recursive {
			defer b.with(sel.WithClause, false)()
			q = b.body(sel, c)
		} else {
			q, _ = b.statement(def.Ctequery, false)
		}
	})
	b.nameColumns(c, b.settle(q))
	b.weigh([]plan.Node{q.project})
	c.plan = &plan.CTE{Name: c.name, Root: q.project, Correlated: len(c.free) > 0}
	if sel == nil {
		b.out.Writers = append(b.out.Writers, c.plan)
	} else if !c.readByItself && def.Ctematerialized != pg.CTEMaterialize_CTEMaterializeAlways {
		c.inline = q
	}
}

// nameColumns gives c the columns of q, under its own names for them.
func (b *binder) nameColumns(c *cte, q *query) {
	c.columns = slices.Clone(q.columns)
	c.returns = q.returns
	if len(c.aliases) > len(c.columns) {
		b.failf(nowhere, sqlerr.InvalidColumnReference, `WITH query "%s" has %d columns available but %d columns specified`,
			c.name, len(c.columns), len(c.aliases))
	}
	for i, alias := range c.aliases {
		c.columns[i].Name = alias
	}
}

// startRecursion lets the second half of a recursive query read c, with the columns of the first.
func (c *cte) startRecursion(b *binder, start *query) {
	b.nameColumns(c, start)
	c.recursion = &plan.Recursive{}
	c.frame = b.newFrame()
	c.nesting = b.nesting
}

// cteRelation returns the WITH query that n names, or nil.
func (b *binder) cteRelation(n *pg.RangeVar) *relation {
	for _, c := range slices.Backward(b.ctes) {
		if c.name == n.Relname && n.Schemaname == "" {
			r := b.nodeRelation(b.readCTE(c, n.Location), c.columns, c.name)
			r.query, c.inline, r.correlated = c.inline, nil, c.plan == nil || c.plan.Correlated
			b.rename(r, n.Alias)
			return r
		}
	}
	return nil
}

// readCTE returns a node that reads c, or the last round of c if this is its own second half.
func (b *binder) readCTE(c *cte, at int32) plan.Node {
	b.refuse(c.ahead, at, "reading a WITH query before its definition")
	if c.plan != nil {
		b.refuse(!c.returns, at, "reading a WITH query that has no RETURNING clause")
		b.free = append(b.free, c.free...)
		return &plan.CTEScan{CTE: c.plan}
	}
	if c.recursion == nil || c.readByItself {
		b.failf(at, sqlerr.InvalidRecursion, `recursive query "%s" must have the form "start UNION step", and only the step may read it, once`, c.name)
	}
	if b.nesting > c.nesting {
		b.failf(at, sqlerr.InvalidRecursion, `recursive reference to query "%s" must not appear within a subquery`, c.name)
	}
	// The rows differ from round to round, like a column of an enclosing query.
	c.readByItself = true
	b.free = append(b.free, freeRef{frame: c.frame})
	return &plan.WorkScan{Of: c.recursion}
}

// checkRecursion refuses what would give a step the wrong idea of a round's few rows.
func (b *binder) checkRecursion(s *selection) {
	for _, r := range s.level.relations {
		if _, recurs := r.node.(*plan.WorkScan); recurs && (r.nullable || len(s.aggregates) > 0) {
			b.failf(nowhere, sqlerr.InvalidRecursion, `recursive reference to query "%s" must not appear within an aggregate or an outer join`, r.alias)
		}
	}
}
