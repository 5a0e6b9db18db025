package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// forUpdate binds a SELECT's locking clause, if it has one.
func (b *binder) forUpdate(s *selection, n *pg.SelectStmt) {
	if len(n.LockingClause) == 0 {
		return
	}
	b.refuse(len(n.LockingClause) > 1, nowhere, "more than one locking clause")
	b.refuse(s.grouped || s.distinct != nil || len(s.sets)+len(s.windows) > 0 || n.Larg != nil, nowhere,
		"FOR UPDATE with grouping, DISTINCT, a set operation, a window or a set-returning function")
	b.refuse(s.locking.Strength < pg.LockClauseStrength_LCS_FORNOKEYUPDATE, nowhere, "FOR SHARE")
	b.volatile++
	s.lock = &plan.Lock{Wait: plan.Wait(s.locking.WaitPolicy - pg.LockWaitPolicy_LockWaitBlock)}
	s.lock.Keys = s.locking.Strength == pg.LockClauseStrength_LCS_FORUPDATE
	for _, r := range b.lockedRelations(s) {
		b.refuse(!r.stored(), nowhere, "FOR UPDATE of anything but a table")
		b.refuse(r.nullable, nowhere, "FOR UPDATE of the nullable side of an outer join")
		r.rowID.slot()
		s.lock.Targets = append(s.lock.Targets, r.source())
	}
	s.lock.Recheck = b.recheck(&s.from)
}

// lockedRelations returns those that a locking clause names, or all if it names none.
func (b *binder) lockedRelations(s *selection) (locked []*relation) {
	if len(s.locking.LockedRels) == 0 {
		return s.names.relations
	}
	for _, item := range s.locking.LockedRels {
		name := item.GetRangeVar()
		r := b.findRelation(name.Relname)
		if r == nil || r.level != s.level {
			b.failf(name.Location, sqlerr.UndefinedTable, `relation "%s" in FOR UPDATE clause not found in FROM clause`, name.Relname)
		}
		locked = append(locked, r)
	}
	return locked
}

// recheck returns how to join a row of the present level's FROM again, after a wait for a lock.
func (b *binder) recheck(g *group) *plan.Recheck {
	all := &plan.Recheck{Cond: expr.And(g.conds...)}
	for _, p := range g.parts {
		item := &plan.Recheck{Cond: expr.And(p.on...), Nullable: p.outer}
		if p.rel != nil && p.rel.correlated {
			item.Lateral = b.recomputation(p.rel)
		}
		item.Slots = b.scope.slotsOf(p.rels)
		all.Parts = append(all.Parts, item)
	}
	return all
}

// recomputation makes a subquery hand its whole row up, so that its columns can be
// computed anew from that. It returns nil for one that does more than filter and
// compute: PostgreSQL too keeps the values of those.
func (b *binder) recomputation(r *relation) *plan.Lateral {
	out := &plan.Lateral{Frame: r.level.frame, Found: -1, Recheck: &plan.Recheck{}}
	if values, ok := r.node.(*plan.Values); ok && len(values.Rows) == 1 {
		out.Exprs = r.bySlot(values.Rows[0])
		return out
	}
	project, ok := r.node.(*plan.Project)
	if !ok || !r.query.plain() {
		return nil
	}
	s := r.query.selection
	b.within(s.scope, func() {
		out.Recheck = b.recheck(&s.from)
		project.Input = b.planSelection(s)
	})
	handUp := func(e expr.Expr) int {
		c := &column{typ: e.Type(), mod: value.NoMod, rel: r, index: len(project.Exprs)}
		r.columns = append(r.columns, c)
		project.Exprs = append(project.Exprs, e)
		return c.slot().Slot
	}
	for slot := range s.width() {
		out.Saved = append(out.Saved, handUp(&expr.Column{Slot: slot}))
	}
	if len(s.from.parts) > 0 {
		out.Found = handUp(expr.NewConst(value.Bool, value.OfBool(true)))
	}
	out.Exprs = r.bySlot(project.Exprs)
	return out
}
