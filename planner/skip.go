package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
)

// firstRows is what DISTINCT, a ranking function, and GROUP BY with min or max
// have in common: of each group they need only the first rows in some order.
type firstRows struct {
	groups []expr.Expr
	// orders has an order for each time that a group must be read.
	orders [][]plan.SortKey
	// groupOrder is the order in which the query would like the groups.
	groupOrder []plan.SortKey
	// These are as in plan.Skip.
	ranking string
	wanted  *expr.KeyMatch
}

// planSkip plans a SELECT's FROM as a scan that steps through an index from group
// to group, if there is one for that. The rows are sorted if they have f.groupOrder.
func (b *binder) planSkip(s *selection, f firstRows) (rows, bool) {
	if len(s.from.parts) != 1 || slices.ContainsFunc(s.from.conds, hasEffects) {
		return rows{}, false
	}
	r := s.from.parts[0].rel
	if r != nil && r.query.plain() {
		return b.planSkipWithin(s, r, f)
	}
	if r == nil || !r.stored() {
		return rows{}, false
	}
	paths := b.paths(r, s.from.conds)
	var best *plan.Scan
	for _, ix := range b.indexes(r) {
		scan := r.skipScan(ix, s.from.conds, f)
		if scan != nil && !hasRival(scan, paths) && (best == nil || len(boundsOf(scan)) > len(boundsOf(best))) {
			best = scan
		}
	}
	if best == nil {
		return rows{}, false
	}
	p := best.Paths[0]
	d, sorted := direction(r.table, p.Index.Columns, r.keyColumns(p.Index)[:best.Skip.Columns], p.Key.Fixed, f.groupOrder)
	if sorted {
		best.Direction = d
	}
	best.Rows = max(1, float64(r.table.Heap.Rows())*selectivity(s.from.conds)/fanout)
	s.estimate = rows{count: best.Rows, cost: probeCost * best.Rows}
	return rows{node: best, rels: r.set, sorted: sorted}, true
}

// planSkipWithin is planSkip for a SELECT that reads r, a plain subquery.
func (b *binder) planSkipWithin(s *selection, r *relation, f firstRows) (out rows, ok bool) {
	ok = true
	inward := func(list []expr.Expr) (inner []expr.Expr) {
		for _, e := range list {
			inner = append(inner, r.inward(e))
		}
		ok = ok && !slices.Contains(inner, nil)
		return inner
	}
	inner := *r.query.selection
	inner.from.conds = slices.Concat(inner.from.conds, inward(s.from.conds))
	f.groups = inward(f.groups)
	f.orders = slices.Clone(f.orders)
	inwardOrder := func(order []plan.SortKey) []plan.SortKey {
		inner := r.inwardWish(wish{order: order}).order
		ok = ok && len(inner) == len(order)
		return inner
	}
	f.groupOrder = inwardOrder(f.groupOrder)
	for i, order := range f.orders {
		f.orders[i] = inwardOrder(order)
	}
	if !ok {
		return rows{}, false
	}

	b.within(inner.scope, func() { out, ok = b.planSkip(&inner, f) })
	if !ok {
		return rows{}, false
	}
	out.node = r.intoSlots(&plan.Project{From: plan.From{Input: out.node}, Exprs: r.query.project.Exprs})
	out.rels, s.estimate = r.set, inner.estimate
	return out, true
}

// planSkipTies is planSkip for an order that an index has only the start of, as when an
// id breaks ties. It keeps all the rows that tie on that start, for a sort to decide.
func (b *binder) planSkipTies(s *selection, f firstRows) (rows, bool) {
	if f.ranking == plan.RowNumber {
		f.ranking = plan.Rank
	}
	order := f.orders[0]
	for n := min(len(order)-1, maxTiedKeys); n > 0; n-- {
		f.orders = [][]plan.SortKey{order[:n]}
		if out, ok := b.planSkip(s, f); ok {
			return out, true
		}
	}
	return rows{}, false
}

// maxTiedKeys is the longest start of an order that is tried.
const maxTiedKeys = 3

// skipScan returns nil unless the first columns of an index are those of the groups,
// or are fixed, and the later ones have the orders.
func (r *relation) skipScan(ix *schema.Index, conds []expr.Expr, f firstRows) *plan.Scan {
	columns := r.keyColumns(ix)
	encoded := !r.table.IntegerKey(ix)
	fixed := expr.MatchKey(conds, expr.Index{Columns: columns, Encoded: encoded}, r.known).Fixed
	n := fixed
	for _, e := range f.groups {
		if position(columns, e) < 0 {
			return nil
		}
		n = max(n, position(columns, e)+1)
	}
	for i := fixed; i < n; i++ {
		if !slices.ContainsFunc(f.groups, func(e expr.Expr) bool { return position(columns, e) == i }) {
			return nil
		}
	}
	key := expr.MatchKey(conds, expr.Index{Columns: columns[:n], Encoded: encoded, Partial: n < len(columns)}, r.known)
	skip := &plan.Skip{Columns: n, Ranking: f.ranking, Wanted: f.wanted, Order: f.orders[0]}
	skip.Within = expr.MatchKey(key.Leftover, expr.Index{Columns: columns[n:], Encoded: encoded}, r.known)
	for _, order := range f.orders {
		order = where(order, func(k plan.SortKey) bool { return position(columns[:n], k.Expr) < 0 })
		d, ok := direction(r.table, ix.Columns[n:], columns[n:], skip.Within.Fixed, order)
		if !ok {
			return nil
		}
		if !slices.Contains(skip.Directions, d) {
			skip.Directions = append(skip.Directions, d)
		}
	}
	return &plan.Scan{Source: r.source(), Width: r.level.width(), Paths: []plan.Path{newPath(ix, key, nil).Path}, Skip: skip}
}

// boundsOf returns the conditions that narrow a scan that skips.
func boundsOf(scan *plan.Scan) []expr.Expr {
	return slices.Concat(scan.Paths[0].Key.Used, scan.Skip.Within.Used)
}

// hasRival reports whether another way to read the table may find far fewer rows than a scan that skips.
func hasRival(scan *plan.Scan, paths []path) bool {
	own, bounds := path{Path: scan.Paths[0]}, boundsOf(scan)
	unused := func(e expr.Expr) bool { return !slices.Contains(bounds, e) }
	if !own.equality() && slices.ContainsFunc(where(own.Key.Leftover, unused), correlated) {
		return true // buildOnce may serve it
	}
	return slices.ContainsFunc(paths, func(p path) bool {
		better := p.oneRow() || p.overlap() || p.equality() && !own.equality() || len(bounds) == 0
		return better && slices.ContainsFunc(p.Key.Used, unused)
	})
}

// planDistinct plans all of a SELECT up to its DISTINCT, with that, as a scan that skips.
func (b *binder) planDistinct(s *selection) (rows, bool) {
	if s.distinct == nil || s.grouped || len(s.windows) > 0 || len(s.sets) > 0 && !s.expandsLast() {
		return rows{}, false
	}
	return b.planSkip(s, s.distinctRows())
}

// distinctRows returns the rows that a SELECT's DISTINCT needs.
func (s *selection) distinctRows() firstRows {
	keys := identities(s.distinct)
	n := slices.IndexFunc(s.order, func(k plan.SortKey) bool { return !keys[expr.Identity(k.Expr)] })
	if n < 0 {
		n = len(s.order)
	}
	return firstRows{groups: s.distinct, groupOrder: s.order[:n], orders: [][]plan.SortKey{s.order[n:]}, ranking: plan.RowNumber}
}

// planCandidates plans the FROM of a SELECT that is not grouped as a scan that skips,
// and leaves some rows too many for its DISTINCT ON or its one window.
func (b *binder) planCandidates(s *selection) (rows, bool) {
	switch {
	case s.wantedRanks != nil:
		call := s.windows[0]
		return b.planSkipTies(s, firstRows{groups: call.Args, orders: [][]plan.SortKey{call.Order}, ranking: call.Func.Name, wanted: s.wantedRanks})
	case s.distinct != nil && len(s.windows)+len(s.sets) == 0:
		return b.planSkipTies(s, s.distinctRows())
	}
	return rows{}, false
}

// planRanked plans the FROM of a SELECT with one window in the order of that, as a scan that skips.
func (b *binder) planRanked(s *selection) (rows, bool) {
	if len(s.windows) != 1 {
		return rows{}, false
	}
	call := s.windows[0]
	wanted := s.wantedRanks
	if wanted == nil {
		wanted = rankMatch(nil, &expr.Column{})
	}
	if len(call.Args)+len(call.Order) == 0 {
		return rows{}, false
	}
	return b.planSkip(s, firstRows{groups: call.Args, orders: [][]plan.SortKey{call.Order}, ranking: call.Func.Name, wanted: wanted})
}

// rankMatch returns what conds say of a column that is a ranking function's result.
func rankMatch(conds []expr.Expr, rank *expr.Column) *expr.KeyMatch {
	return expr.MatchKey(conds, expr.Index{Columns: []expr.KeyColumn{{Slot: rank.Slot, Type: rank.T}}}, expr.Invariant)
}

// planGroupEnds plans the FROM of a SELECT with GROUP BY and no aggregates but min
// and max, as a scan that skips.
func (b *binder) planGroupEnds(s *selection) (rows, bool) {
	orders, ok := extremeOrders(s.aggregates)
	if !ok || len(s.groups) == 0 {
		return rows{}, false
	}
	if len(orders) == 0 {
		orders = [][]plan.SortKey{nil}
	}
	return b.planSkip(s, firstRows{groups: s.groups, groupOrder: s.order, orders: orders, ranking: plan.RowNumber})
}

// extremeOrders returns for each call an order whose first row has its result, if all are min or max.
func extremeOrders(calls []plan.Call) (orders [][]plan.SortKey, ok bool) {
	for _, call := range calls {
		if call.Func.Name != "min" && call.Func.Name != "max" || call.Filter != nil {
			return nil, false
		}
		orders = append(orders, []plan.SortKey{{Expr: call.Args[0], Desc: call.Func.Name == "max"}})
	}
	return orders, true
}
