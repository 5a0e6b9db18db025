package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// maxStarts is how many parts of a FROM clause are tried as the first.
const maxStarts = 8

// joinCost is charged to the budget for each join tried, since nested joins multiply the tries.
const joinCost = 10

// planGroup joins a group's parts, from whichever start looks cheapest.
func (b *binder) planGroup(g *group, w wish) rows {
	if len(g.parts) == 0 {
		return rows{node: filter(oneRow(b.scope.width()), g.conds...), count: 1}
	}
	conds := make([]conjunct, len(g.conds))
	for i, e := range g.conds {
		conds[i] = b.conjunct(e)
	}
	var best rows
	for i, p := range g.parts[:min(len(g.parts), maxStarts)] {
		if p.outer || p.needs() != 0 {
			continue
		}
		r := b.joinFrom(p, slices.Delete(slices.Clone(g.parts), i, i+1), conds, w)
		if r.sorted && w.limited {
			r.cost /= 10
		} else if !r.sorted && len(w.order) > 0 {
			r.cost += 2 * r.count
		}
		if best.node == nil || r.cost < best.cost {
			best = r
		}
	}
	b.refuse(best.node == nil, nowhere, "a lateral reference from the first item of a join")
	if len(g.parts) > 1 {
		for i, use := range b.out.Uses {
			if use.Table.Heap != nil {
				b.out.Uses[i].Rows = use.Table.Heap.Rows()
			}
		}
	}
	return best
}

// conjunct is a condition, with the relations that must be joined before it is tested.
type conjunct struct {
	expr.Expr
	rels relSet
	// A volatile one waits for all of them, to be evaluated once for each row.
	volatile bool
}

func (b *binder) conjunct(e expr.Expr) conjunct {
	return conjunct{e, b.scope.uses(e), expr.Volatile(e)}
}

// ready splits conds into those that can be tested on rels, and the rest.
func ready(conds []conjunct, rels relSet, last bool) (now []expr.Expr, later []conjunct) {
	for _, c := range conds {
		if c.rels.within(rels) && (last || !c.volatile) {
			now = append(now, c.Expr)
		} else {
			later = append(later, c)
		}
	}
	return now, later
}

func (b *binder) joinFrom(first part, rest []part, conds []conjunct, w wish) rows {
	now, conds := ready(conds, first.rels, len(rest) == 0)
	left := b.planPart(first, now, w)
	for len(rest) > 0 {
		i := b.nextPart(left.rels, rest, conds)
		p := rest[i]
		rest = slices.Delete(rest, i, i+1)
		now, conds = ready(conds, left.rels|p.rels, len(rest) == 0)
		if p.outer {
			left = b.joinPart(left, p, p.on)
			left.node = filter(left.node, now...)
		} else {
			left = b.joinPart(left, p, now)
		}
	}
	return left
}

// nextPart returns the first part that can be joined now and has a condition to
// join on. Failing that it is a lateral one, which may link others, and then any.
func (b *binder) nextPart(joined relSet, parts []part, conds []conjunct) int {
	possible := func(p part) bool {
		needs := p.needs()
		for _, e := range p.on {
			needs |= b.scope.uses(e)
		}
		return needs.within(joined | p.rels)
	}
	linked := func(p part) bool {
		return p.outer || slices.ContainsFunc(conds, func(c conjunct) bool {
			return c.rels.within(joined|p.rels) && c.rels&joined != 0 && c.rels&p.rels != 0
		})
	}
	if i := slices.IndexFunc(parts, func(p part) bool { return possible(p) && linked(p) }); i >= 0 {
		return i
	}
	if i := slices.IndexFunc(parts, func(p part) bool { return possible(p) && p.needs() != 0 }); i >= 0 {
		return i
	}
	return slices.IndexFunc(parts, possible)
}

// fanout is the guess of how many partners a row has by an equality that is no unique key.
const fanout = 10

func (b *binder) joinPart(left rows, p part, conds []expr.Expr) rows {
	b.spend(joinCost)
	l := b.scope.level
	join := &plan.Join{Left: left.node, Outer: p.outer, Frame: l.frame, RightSlots: l.slotsOf(p.rels)}
	ofLeft := func(e expr.Expr) bool { return l.uses(e).within(left.rels) }
	ofRight := func(e expr.Expr) bool { return l.uses(e) != 0 && l.uses(e).within(p.rels) }
	var local, across []expr.Expr
	for _, e := range conds {
		if c := b.conjunct(e); c.rels.within(p.rels) && !c.volatile {
			local = append(local, e)
		} else {
			across = append(across, e)
		}
	}
	right := b.planPart(p, local, wish{})
	out := rows{node: join, rels: left.rels | p.rels, sorted: left.sorted, repeated: left.repeated || right.repeated}
	join.Right, join.Cond = right.node, expr.And(across...)
	partners, work := right.count*selectivity(across), right.count

	probe, canProbe := b.probePath(p.rel, conds, left.rels)
	switch {
	case p.needs() != 0:
		join.Method, work = plan.LateralJoin, right.cost
	case (!canProbe || !probe.equality()) && hashKeys(join, across, ofLeft, ofRight):
		partners, work, out.cost = min(right.count, fanout), 1, right.cost+2*right.count
	case canProbe:
		partners = min(right.count, fanout)
		if probe.oneRow() {
			partners = 1
		}
		join.Method, join.Cond, work = plan.IndexJoin, nil, 2*partners
		join.Right = &plan.Scan{Source: p.rel.source(), Width: l.width(), Paths: []plan.Path{probe.Path}, Rows: partners}
	default:
		out.cost = right.cost
	}
	if join.Method == plan.HashJoin && p.rel != nil {
		if left.repeated && !right.repeated && !slices.ContainsFunc(join.RightKeys, correlated) { // hashed once for all runs
			out.cost = 0
		} else if probed, ok := b.probeSubquery(p.rel, conds); ok && left.count*probed.cost < out.cost {
			*join = plan.Join{Left: left.node, Right: probed.node, Method: plan.LateralJoin, Outer: p.outer, Frame: l.frame, RightSlots: join.RightSlots}
			partners, work, out.cost = probed.count, probed.cost, 0
		}
	}
	out.count, out.cost = max(1, left.count*partners), out.cost+left.cost+left.count*work
	return out
}

func (b *binder) planPart(p part, conds []expr.Expr, w wish) rows {
	switch {
	case p.group != nil:
		return b.planGroup(&group{p.group.parts, slices.Concat(p.group.conds, conds)}, w)
	case p.full != nil:
		return b.planFull(p.full[0], p.full[1], conds)
	}
	return b.planRelation(p.rel, conds, w)
}

// planFull is a left join, and then the right rows that have no partner.
func (b *binder) planFull(left, right part, conds []expr.Expr) rows {
	out := b.joinPart(b.planPart(left, nil, wish{}), right, right.on)
	rest := b.joinPart(b.planPart(right, nil, wish{}), left, left.on)
	rest.node.(*plan.Join).Anti = true
	out.node, out.cost = filter(&plan.Append{Nodes: []plan.Node{out.node, rest.node}}, conds...), out.cost+rest.cost
	return out
}

// probePath returns the best index of r whose bounds come from the left rows.
func (b *binder) probePath(r *relation, conds []expr.Expr, left relSet) (path, bool) {
	if r == nil || !r.stored() {
		return path{}, false
	}
	paths := slices.DeleteFunc(b.paths(r, conds), func(p path) bool {
		return !slices.ContainsFunc(p.Key.Used, func(e expr.Expr) bool { return r.level.uses(e)&left != 0 })
	})
	for _, good := range []func(path) bool{path.oneRow, path.equality, path.narrows} {
		if i := slices.IndexFunc(paths, good); i >= 0 {
			return paths[i], true
		}
	}
	return path{}, false
}

// hashKeys moves the equalities between the two sides from the join's condition
// to its keys, and reports whether there were any.
func hashKeys(join *plan.Join, conds []expr.Expr, ofLeft, ofRight func(expr.Expr) bool) bool {
	var others []expr.Expr
	for _, e := range conds {
		if c, ok := e.(*expr.Compare); ok && c.Op == expr.Equal && !expr.Volatile(c) {
			l, r := c.Left, c.Right
			if ofRight(l) {
				l, r = r, l
			}
			if ofLeft(l) && ofRight(r) {
				join.LeftKeys, join.RightKeys = append(join.LeftKeys, l), append(join.RightKeys, r)
				continue
			}
		}
		others = append(others, e)
	}
	join.Cond = expr.And(others...)
	return len(join.LeftKeys) > 0
}
