package planner

import (
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// query is a planned query level. Whoever reads it may still convert its columns.
type query struct {
	project *plan.Project
	columns []plan.Column
	returns bool
	// selection is set for a SELECT; volatile, if it locks rows or has a volatile call.
	selection *selection
	volatile  bool
}

func (q *query) set(i int, e expr.Expr) {
	q.project.Exprs[i] = e
	q.columns[i].Type = e.Type()
	q.columns[i].Mod = expr.Mod(e)
}

// settle makes text of the columns that nothing has given a type.
func (b *binder) settle(q *query) *query {
	for i, e := range q.project.Exprs {
		q.set(i, b.typed(e))
	}
	return q
}

// selection is a SELECT between binding and planning.
type selection struct {
	*scope
	from     group
	targets  []target
	groups   []expr.Expr
	having   expr.Expr
	grouped  bool
	order    []plan.SortKey
	distinct []expr.Expr
	lock     *plan.Lock
	limit    *plan.Limit
	// wantedRanks, if set, is what the reader of the rows asks of the one window's result.
	wantedRanks *expr.KeyMatch
	// estimate has the count and cost of its latest plan.
	estimate rows
	// Volatile outputs that are also keys get a slot, so that they are evaluated
	// once: before the grouping, or before the sort.
	beforeGrouping, beforeSort map[int]expr.Expr
}

// query binds and plans a SELECT. Only the top one may have a WITH query that writes.
func (b *binder) query(n *pg.SelectStmt, top bool) *query {
	defer b.with(n.WithClause, top)()
	return b.body(n, nil)
}

// body binds a query but for its WITH. If it is that of a recursive WITH query, self is set.
func (b *binder) body(n *pg.SelectStmt, self *cte) *query {
	b.refuse(n.IntoClause != nil, nowhere, "SELECT INTO in this place")
	b.refuse(len(n.WindowClause) > 0, nowhere, "WINDOW")
	s := &selection{scope: b.enter(), beforeGrouping: map[int]expr.Expr{}, beforeSort: map[int]expr.Expr{}}
	defer b.leave()
	if len(n.LockingClause) > 0 {
		s.locking = n.LockingClause[0].GetLockingClause()
	}
	volatile := b.volatile
	if n.Larg != nil || len(n.ValuesLists) > 0 {
		free := len(b.free)
		r := b.combinedRelation(n, self)
		s.from = *single(r)
		s.names = r.names()
		r.correlated = len(b.free) > free
		s.targets = b.columnTargets(r.columns, nowhere)
	} else {
		b.from(&s.from, n.FromClause)
		s.targets = b.targets(n.TargetList, outputClause)
		b.where(&s.from, n.WhereClause)
	}
	b.groupBy(s, n)
	b.orderBy(s, n.SortClause)
	b.refuse(n.Larg != nil && slices.ContainsFunc(s.order, func(k plan.SortKey) bool { return !is[*expr.Column](k.Expr) }), nowhere,
		"an expression in the ORDER BY of a set operation")
	b.distinct(s, n.DistinctClause)
	b.limit(s, n)
	b.checkGrouping(s)
	b.checkRecursion(s)
	b.forUpdate(s, n)
	q := b.project(b.planSelection(s), s.targets)
	q.selection, q.volatile = s, b.volatile > volatile
	return q
}

// planSelection plans a bound SELECT, all but its select list. It may be called more than once.
func (b *binder) planSelection(s *selection) plan.Node {
	node := b.planDistinctRows(s)
	if s.expandsLast() {
		node = s.expand(node)
	}
	if s.lock != nil {
		lock := *s.lock
		lock.Input, node = node, &lock
	}
	if s.limit != nil {
		node = limited(node, *s.limit)
	}
	return node
}

// planDistinctRows plans all up to the sort and the DISTINCT, with those.
func (b *binder) planDistinctRows(s *selection) plan.Node {
	if firsts, ok := b.planDistinct(s); ok {
		if firsts.sorted {
			return firsts.node
		}
		return &plan.Sort{From: plan.From{Input: firsts.node}, Keys: s.order}
	}
	node, sorted := b.planRows(s)
	if !s.expandsLast() && !s.groupsBySet() {
		node = s.expand(node)
	}
	node = s.compute(node, s.beforeSort)
	if sorted < len(s.order) {
		node = &plan.Sort{From: plan.From{Input: node}, Keys: s.order, Presorted: sorted > 0}
	}
	if s.distinct != nil {
		node = &plan.Distinct{From: plan.From{Input: node}, Keys: s.distinct}
	}
	return node
}

// limited puts a limit on node. A sort just below need keep no more rows than that takes.
func limited(node plan.Node, limit plan.Limit) plan.Node {
	switch n := node.(type) {
	case *plan.Sort:
		n.Limit = &limit
	case *plan.Either:
		n.Sorted.Limit = &limit
	}
	limit.Input = node
	return &limit
}

// planFrom plans a SELECT's FROM and WHERE, and estimates the whole from them.
func (b *binder) planFrom(s *selection, w wish) rows {
	from := b.planGroup(&s.from, w)
	s.estimate = rows{count: from.count, cost: from.cost}
	switch {
	case s.grouped && len(s.groups) == 0:
		s.estimate.count = 1
	case s.limit != nil && s.limit.Count != nil:
		s.estimate.count = min(from.count, derivedRows)
	case s.grouped:
		s.estimate.count = max(1, from.count/fanout)
	case len(s.sets) > 0:
		s.estimate.count *= derivedRows
	}
	return from
}

// planRows plans all that comes before the sort, and returns how many of its keys
// are in order already. Under a LIMIT, even the first alone spares reading all rows.
func (b *binder) planRows(s *selection) (node plan.Node, sorted int) {
	if s.grouped {
		return b.planAggregate(s)
	}
	if ranked, ok := b.planRanked(s); ok {
		return &plan.Window{From: plan.From{Input: ranked.node}, Call: s.windows[0]}, 0
	}
	if candidates, ok := b.planCandidates(s); ok {
		return s.rank(candidates.node), 0
	}
	if len(s.windows) > 0 {
		return s.rank(b.planFrom(s, wish{}).node), 0
	}
	w := wish{s.order, s.limit != nil && s.limit.Count != nil}
	rows := b.planFrom(s, w)
	if !rows.sorted && w.limited && len(w.order) > 1 && s.distinct == nil && s.lock == nil {
		w.order = w.order[:1]
		rows = b.planFrom(s, w)
	}
	if rows.sorted {
		sorted = len(w.order)
	}
	return rows.node, sorted
}

// expandsLast reports whether set-returning functions wait until DISTINCT ON has
// chosen the rows. In PostgreSQL they do if there is an ORDER BY, and none of them is a key.
func (s *selection) expandsLast() bool {
	if s.distinct == nil || len(s.order) == 0 || s.groupsBySet() {
		return false
	}
	keys := slices.Concat(s.distinct, plan.SortExprs(s.order), slices.Collect(maps.Values(s.beforeSort)))
	return !slices.ContainsFunc(keys, func(e expr.Expr) bool { return holds(e, s.sets) })
}

// expand runs the set-returning functions, if there are any.
func (s *selection) expand(node plan.Node) plan.Node {
	if len(s.sets) == 0 {
		return node
	}
	return &plan.Expand{From: plan.From{Input: node}, Calls: s.sets, Ordinality: -1}
}

// compute fills some slots, and keeps the others.
func (l *level) compute(node plan.Node, slots map[int]expr.Expr) plan.Node {
	if len(slots) == 0 {
		return node
	}
	exprs := make([]expr.Expr, l.width())
	for i := range exprs {
		exprs[i] = slots[i]
		if exprs[i] == nil {
			exprs[i] = &expr.Column{Slot: i}
		}
	}
	return &plan.Project{From: plan.From{Input: node}, Exprs: exprs}
}

func (b *binder) sortKey(n *pg.SortBy, e expr.Expr) plan.SortKey {
	key := plan.SortKey{Expr: e, Desc: n.SortbyDir == pg.SortByDir_SORTBY_DESC}
	b.refuse(n.SortbyDir == pg.SortByDir_SORTBY_USING, n.Location, "ORDER BY ... USING")
	b.checkOrdered(e.Type(), n.Location)
	key.NullsFirst = NullsFirst(key.Desc, n.SortbyNulls)
	return key
}

// NullsFirst reports where an order puts NULLs. Unless it says, they count as greatest.
func NullsFirst(desc bool, nulls pg.SortByNulls) bool {
	return nulls == pg.SortByNulls_SORTBY_NULLS_FIRST || desc && nulls != pg.SortByNulls_SORTBY_NULLS_LAST
}

func (b *binder) orderBy(s *selection, items []*pg.Node) {
	for _, item := range items {
		by := item.GetSortBy()
		s.order = append(s.order, b.sortKey(by, b.key(s, by.Node, clause{name: "ORDER BY", aggregates: true, sets: true})))
	}
}

func (b *binder) distinct(s *selection, items []*pg.Node) {
	if len(items) == 0 {
		return
	}
	s.distinct = []expr.Expr{}
	if items[0].GetNode() == nil {
		for i := range s.targets {
			s.distinct = append(s.distinct, b.targetKey(s, i, s.beforeSort))
		}
		keys := identities(s.distinct)
		if slices.ContainsFunc(s.order, func(k plan.SortKey) bool { return !keys[expr.Identity(k.Expr)] }) {
			b.failf(nowhere, sqlerr.InvalidColumnReference, "for SELECT DISTINCT, ORDER BY expressions must appear in select list")
		}
		return
	}
	for _, item := range items {
		s.distinct = append(s.distinct, b.key(s, item, clause{name: "DISTINCT ON", aggregates: true, sets: true}))
	}
	keys, unsorted := identities(s.distinct), identities(s.distinct)
	for _, k := range s.order {
		identity := expr.Identity(k.Expr)
		delete(unsorted, identity)
		if !keys[identity] && len(unsorted) > 0 {
			b.failf(nowhere, sqlerr.InvalidColumnReference, "SELECT DISTINCT ON expressions must match initial ORDER BY expressions")
		}
	}
}

// identities returns a set in which an equal expression can be looked up.
func identities(exprs []expr.Expr) map[string]bool {
	set := map[string]bool{}
	for _, e := range exprs {
		set[expr.Identity(e)] = true
	}
	return set
}

func (b *binder) limit(s *selection, n *pg.SelectStmt) {
	b.refuse(n.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES, nowhere, "FETCH ... WITH TIES")
	count := func(word string, n *pg.Node) expr.Expr {
		if n == nil {
			return nil
		}
		e := b.require(b.exprIn(clause{name: word, lifts: true}, n), value.Int8, word, n)
		if s.uses(e) != 0 {
			b.failf(sqltext.Location(n), sqlerr.InvalidColumnReference, "argument of %s must not contain variables", word)
		}
		return e
	}
	if n.LimitCount != nil || n.LimitOffset != nil {
		s.limit = &plan.Limit{Offset: count("OFFSET", n.LimitOffset), Count: count("LIMIT", n.LimitCount)}
	}
}
