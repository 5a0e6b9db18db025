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

// joinFrom starts from one part and joins the rest to it, testing each condition as soon as it can.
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
			if p.wantsUnmatched(now) {
				b.firstPartner(left.node.(*plan.Join), p)
			}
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
	out.node = filter(&plan.Append{Nodes: []plan.Node{out.node, rest.node}}, conds...)
	out.cost = out.cost + rest.cost
	return out
}
