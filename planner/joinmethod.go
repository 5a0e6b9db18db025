package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

const (
	// fanout is the guess of how many partners a row has by an equality that is no unique key.
	fanout = 10
	// What a row costs to find through an index, to hash, and to put in an index of intervals.
	probeCost, hashCost, intervalCost = 2, 2, 6
)

// joining is a join whose method is being chosen.
type joining struct {
	level       *level
	left, right rows // the right is planned with its own conditions alone
	outer       bool
	// conds are all the conditions, and across those that the right side cannot test alone.
	conds, across []expr.Expr
	// ofLeft reports whether a left row gives an expression's value, and ofRight whether only a right row does.
	ofLeft, ofRight func(expr.Expr) bool
}

// method is a way to do a join, with guesses of each left row's partners, of the
// work to find them, and of the work that is done only once.
type method struct {
	*plan.Join
	partners, work, setup float64
}

// joinPart joins one more part to the left rows.
func (b *binder) joinPart(left rows, p part, conds []expr.Expr) rows {
	b.spend(joinCost)
	l := b.scope.level
	j := &joining{level: l, left: left, outer: p.outer, conds: conds}
	j.ofLeft = func(e expr.Expr) bool { return l.uses(e).within(left.rels) }
	j.ofRight = func(e expr.Expr) bool { return l.uses(e) != 0 && l.uses(e).within(p.rels) }
	// Conditions that cannot enter a lateral subquery would only hide that it is a lookup.
	sealed := p.needs() != 0 && !p.rel.query.open()
	var local []expr.Expr
	for _, e := range conds {
		if c := b.conjunct(e); c.rels.within(p.rels) && !c.volatile && !sealed {
			local = append(local, e)
		} else {
			j.across = append(j.across, e)
		}
	}
	j.right = b.planPart(p, local, wish{})
	j.right.rels = p.rels

	m := b.chooseMethod(j, p)
	return rows{
		node: m.Join, rels: left.rels | p.rels, sorted: left.sorted, repeated: left.repeated || j.right.repeated,
		count: max(1, left.count*m.partners), cost: m.setup + left.cost + left.count*m.work,
	}
}

// chooseMethod prefers an index that serves the whole condition. Failing that, it builds what does.
func (b *binder) chooseMethod(j *joining, p part) method {
	if p.needs() != 0 {
		if len(j.across) == 0 {
			return j.lateral(j.right, nil)
		}
		if probed, ok := b.probeSubquery(p.rel, j.conds); ok {
			return j.lateral(probed, nil)
		}
		return j.lateral(j.right, j.across)
	}
	if p.rel != nil && p.rel.stored() && b.overlapBranches(p.rel, j) >= 0 {
		if conds, ok := p.rel.outward(j.conds); ok {
			return j.lateral(b.planRelation(p.rel, conds, wish{}), nil)
		}
	}
	probe, canProbe := b.probePath(p.rel, j.conds, func(e expr.Expr) bool { return j.level.uses(e)&j.left.rels != 0 })
	if canProbe && (probe.oneRow() || probe.overlap() && probe.equality()) {
		return j.throughIndex(p.rel, probe)
	}
	built, keyed := j.building()
	closed := built.Intervals != nil && built.Intervals.Closed
	switch {
	case canProbe && closed && !usesAll(probe, built.Intervals.Used):
		return j.probingFirst(built, p.rel, probe)
	case canProbe && (probe.equality() || !keyed):
		return j.throughIndex(p.rel, probe)
	}
	if j.left.repeated && !j.right.repeated && !slices.ContainsFunc(built.RightExprs(), correlated) {
		built.setup = 0 // it is kept for all the runs
		return built
	}
	if probed, ok := b.probeSubquery(p.rel, j.conds); ok && j.left.count*probed.cost < built.setup {
		return j.lateral(probed, nil)
	}
	return built
}

// usesAll reports whether each of conds narrows a path.
func usesAll(p path, conds []expr.Expr) bool {
	return !slices.ContainsFunc(conds, func(e expr.Expr) bool { return !slices.Contains(p.Key.Used, e) })
}

func (j *joining) newJoin(how plan.JoinMethod, right plan.Node, conds []expr.Expr) *plan.Join {
	return &plan.Join{
		Left: j.left.node, Right: right, Method: how, Outer: j.outer, Cond: expr.And(conds...),
		Frame: j.level.frame, RightSlots: j.level.slotsOf(j.right.rels),
	}
}

// lateral runs the right side for each left row, and tests conds on what it gives.
func (j *joining) lateral(right rows, conds []expr.Expr) method {
	return method{j.newJoin(plan.LateralJoin, right.node, conds), right.count * selectivity(conds), right.cost, 0}
}

func (j *joining) probeScan(r *relation, probe path) *plan.Scan {
	partners := min(j.right.count, fanout)
	if probe.oneRow() || probe.overlap() {
		partners = 1
	}
	return &plan.Scan{Source: r.source(), Width: j.level.width(), Paths: []plan.Path{probe.Path}, Rows: partners}
}

func (j *joining) throughIndex(r *relation, probe path) method {
	scan := j.probeScan(r, probe)
	return method{j.newJoin(plan.IndexJoin, scan, nil), scan.Rows, probeCost * scan.Rows, 0}
}

// probingFirst lets a range join use an index that serves a part of its condition, while that is cheaper.
func (j *joining) probingFirst(built method, r *relation, probe path) method {
	built.Probe = j.probeScan(r, probe)
	built.Cond = expr.And(j.conds...)
	built.setup = min(built.setup, j.left.count*probeCost*j.right.count/fanout)
	return built
}

// building returns the best of the methods that read the right side once, and
// whether it has an equality to go by.
func (j *joining) building() (m method, keyed bool) {
	var leftKeys, rightKeys, others []expr.Expr
	for _, e := range j.across {
		if left, right, ok := j.equality(e); ok {
			leftKeys = append(leftKeys, left)
			rightKeys = append(rightKeys, right)
		} else {
			others = append(others, e)
		}
	}
	keyed = len(leftKeys) > 0
	join := j.newJoin(plan.HashJoin, j.right.node, others)
	// Half of a group is not worth the building of intervals. Half of all rows is.
	if intervals := j.intervals(rightKeys, others); intervals != nil && (intervals.Closed || !keyed) {
		inGroup := intervals.Used[:intervals.Fixed]
		join.Method, join.Intervals = plan.RangeJoin, intervals
		join.Cond = expr.And(where(j.across, func(e expr.Expr) bool { return !slices.Contains(inGroup, e) })...)
		partners := 1.0
		if !intervals.Closed {
			partners = j.right.count * selectivity(others)
		}
		return method{join, partners, probeCost * partners, j.right.cost + intervalCost*j.right.count}, keyed
	}
	if !keyed {
		return method{join, j.right.count * selectivity(others), j.right.count, j.right.cost}, false
	}
	join.LeftKeys, join.RightKeys = leftKeys, rightKeys
	return method{join, min(j.right.count, fanout), 1, j.right.cost + hashCost*j.right.count}, true
}

// equality returns the two sides of a condition, if it equates the left rows with the right.
func (j *joining) equality(e expr.Expr) (left, right expr.Expr, ok bool) {
	c, ok := e.(*expr.Compare)
	if !ok || c.Op != expr.Equal || expr.Volatile(c) {
		return nil, nil, false
	}
	left, right = c.Left, c.Right
	if j.ofRight(left) {
		left, right = right, left
	}
	return left, right, j.ofLeft(left) && j.ofRight(right)
}

// maxEnds is how many expressions are tried as the ends of intervals.
const maxEnds = 4

// intervals returns how to read the right rows as intervals within groups, so that
// conds become a probe, or nil. A single value is an interval that ends where it starts.
func (j *joining) intervals(groups, conds []expr.Expr) (best *expr.KeyMatch) {
	keyColumn := func(e expr.Expr) expr.KeyColumn { return expr.KeyColumn{Type: e.Type(), Expr: e} }
	var columns []expr.KeyColumn
	for _, e := range groups {
		columns = append(columns, keyColumn(e))
	}
	var ends []expr.Expr
	for _, e := range conds {
		ends = j.appendOperands(ends, e)
	}
	ends = ends[:min(len(ends), maxEnds)]
	for i, start := range ends {
		for _, end := range ends[i:] {
			index := expr.Index{Columns: append(slices.Clone(columns), keyColumn(start), keyColumn(end)), Encoded: true}
			m := expr.MatchOverlap(j.across, index, j.ofLeft)
			if m != nil && m.Fixed == len(groups) && (best == nil || m.Closed && !best.Closed) {
				best = m
			}
		}
	}
	return best
}

// appendOperands appends the expressions of the right rows that a condition compares with others.
func (j *joining) appendOperands(dst []expr.Expr, e expr.Expr) []expr.Expr {
	if j.ofRight(e) && !expr.Volatile(e) && e.Type().Category() != 'B' {
		if slices.ContainsFunc(dst, func(other expr.Expr) bool { return expr.Identity(other) == expr.Identity(e) }) {
			return dst
		}
		return append(dst, e)
	}
	if e.Type().Category() == 'B' && !is[*expr.Subquery](e) && len(dst) < maxEnds {
		for _, operand := range e.Operands() {
			dst = j.appendOperands(dst, operand)
		}
	}
	return dst
}

// probePath returns the best path into r, which may be nil, that has a bound for which varies holds.
func (b *binder) probePath(r *relation, conds []expr.Expr, varies func(expr.Expr) bool) (path, bool) {
	if r == nil || !r.stored() {
		return path{}, false
	}
	paths := where(b.paths(r, conds), func(p path) bool { return slices.ContainsFunc(p.Key.Used, varies) })
	slices.SortStableFunc(paths, func(a, b path) int { return len(b.Key.Used) - len(a.Key.Used) })
	groupedOverlap := func(p path) bool { return p.overlap() && p.equality() }
	for _, good := range []func(path) bool{path.oneRow, groupedOverlap, path.equality, path.overlap, path.narrows} {
		if i := slices.IndexFunc(paths, good); i >= 0 {
			return paths[i], true
		}
	}
	return path{}, false
}

// buildOnce serves a correlated subquery that looks rows of r up by an equality or
// an overlap, and has no index for that. It is a join with one left row, whose hash
// table or intervals are built at its first run and kept for the others.
func (b *binder) buildOnce(r *relation, conds []expr.Expr, w wish) (rows, bool) {
	if r.correlated || !slices.ContainsFunc(conds, correlated) {
		return rows{}, false
	}
	j := r.lookedUp(conds)
	built, keyed := j.building()
	closed := built.Intervals != nil && built.Intervals.Closed
	probe, canProbe := b.probePath(r, conds, correlated)
	partial := canProbe && closed && !probe.oneRow() && !usesAll(probe, built.Intervals.Used)
	if !keyed && !closed || canProbe && !partial && (probe.equality() || !keyed) {
		return rows{}, false
	}
	j.right = b.planRelation(r, where(conds, func(e expr.Expr) bool { return !varies(e) }), wish{})
	built.Right = j.right.node
	out := rows{node: built.Join, rels: r.set, count: min(j.right.count, fanout), cost: fanout}
	if !partial {
		return out, true
	}
	_, d, ordered := orderedPath(r, []path{probe}, w)
	if !ordered || !w.limited {
		out.node = j.probingFirst(built, r, probe).Join
		return out, true
	}

	// The index's first rows are likely to be all that is read, but an outer row without a partner reads on to its end.
	scan := j.probeScan(r, probe)
	scan.Direction = d
	sort := &plan.Sort{From: plan.From{Input: built.Join}, Keys: w.order}
	out.node, out.sorted = &plan.Either{Ordered: scan, Sorted: sort, Fallback: true}, true
	return out, true
}

// lookedUp returns a correlated subquery's reading of r as a join with one left row.
func (r *relation) lookedUp(conds []expr.Expr) *joining {
	l := r.level
	j := &joining{level: l, left: rows{node: oneRow(l.width()), count: 1}, right: rows{rels: r.set}, conds: conds}
	j.ofLeft = func(e expr.Expr) bool { return l.uses(e) == 0 }
	j.ofRight = func(e expr.Expr) bool { return l.uses(e) == r.set && !correlated(e) }
	j.across = where(conds, varies)
	return j
}

// varies reports whether e may differ between the runs of a subquery.
func varies(e expr.Expr) bool { return correlated(e) || expr.Volatile(e) }
