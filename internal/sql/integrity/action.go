package integrity

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// An actor carries out CASCADE, SET NULL or SET DEFAULT on children.
type actor struct {
	*link
	action  schema.Action
	lost    lostKeys
	planner *planner.Planner

	// These are made for the first child that is updated.
	env      *expr.Env
	checks   []expr.Expr
	defaults map[int]expr.Expr // by column
	row      expr.Row
}

// act deletes or updates the children of some keys, and lists the table for the next round.
func (c *Checker) act(l *link, action schema.Action, lost lostKeys) error {
	child, err := c.hold(l.child.OID, table.RowExclusive)
	if err != nil {
		return err
	}
	l.child = child // it may have gained an index during the wait

	// The search sees every commit. A repeatable transaction then writes through its own
	// snapshot, and so fails on a child that it does not see.
	search := l.Tx.Current()
	defer search.Release()
	write := search
	if l.Tx.Repeatable {
		write = l.Tx.Snapshot()
		defer write.Release()
	}
	a := &actor{link: l, action: action, lost: lost, planner: c.planner}
	err = l.eachChild(search, lost, func(row table.Row, loss table.Change) error {
		if !slices.Contains(c.acted, child) {
			c.acted = append(c.acted, child)
		}
		return a.change(write, row, loss)
	})
	return exec.ExplainConflict(child, err, l.Context)
}

// change writes a child. If a commit has changed it meanwhile, it starts over with the newest version.
func (a *actor) change(s table.Snapshot, child table.Row, loss table.Change) error {
	outcome, err := a.write(s, child.ID, child.Tuple, loss)
	if err != nil || outcome != table.Changed {
		return err
	}
	newest, outcome, err := a.child.Heap.Lock(s.Latest(), child.ID, true)
	if err != nil || outcome != table.Done {
		return err
	}
	k, err := a.childKey(newest)
	if err != nil {
		return err
	}
	if loss, ok := a.lost[k]; ok {
		_, err = a.write(s.Latest(), child.ID, newest, loss)
	}
	return err
}

func (a *actor) write(s table.Snapshot, id table.RowID, old tuple.Tuple, loss table.Change) (table.Outcome, error) {
	heap := a.child.Heap
	if a.action == schema.Cascade && loss.New == nil {
		return heap.Delete(s, id)
	}
	if a.row == nil {
		if err := a.prepare(); err != nil {
			return 0, err
		}
	}
	heap.Layout().Decode(old, a.row)
	for _, p := range a.pairs {
		if loss.New == nil && len(a.fk.SetOnDelete) > 0 && !slices.Contains(a.fk.SetOnDelete, p.child) {
			continue
		}
		v, err := a.newValue(p, loss.New)
		if err != nil {
			return 0, err
		}
		a.row[p.child] = v
	}
	if err := exec.Admit(a.child, a.checks, a.env, a.row); err != nil {
		return 0, err
	}
	if err := a.Memory.Borrow(exec.SizeOf(a.row)); err != nil {
		return 0, err
	}
	return heap.Update(s, id, a.row)
}

// prepare binds the child's checks, and the defaults that the action needs.
func (a *actor) prepare() error {
	a.env = a.Env()
	a.row = make(expr.Row, len(a.child.Columns))
	for _, check := range a.child.Checks {
		cond, err := a.planner.Stored(a.child, check.Expr)
		if err != nil {
			return err
		}
		a.checks = append(a.checks, cond)
	}
	if a.action != schema.SetDefault {
		return nil
	}
	a.defaults = map[int]expr.Expr{}
	for _, i := range a.fk.Columns {
		bound, err := a.planner.Default(&a.child.Columns[i])
		if err != nil {
			return err
		}
		a.defaults[i] = bound
	}
	return nil
}

// newValue returns what the action puts in one of the child's columns.
func (a *actor) newValue(p pair, parent tuple.Tuple) (value.Value, error) {
	switch a.action {
	case schema.SetNull:
		return value.Null, nil
	case schema.SetDefault:
		return a.defaults[p.child].Eval(a.env, nil)
	}
	column := &a.child.Columns[p.child]
	cast, _ := builtin.Cast(p.typ, column.Type, builtin.Explicit) // types that can be compared have one
	v := expr.NewConst(p.typ, a.parent.Heap.Layout().Get(parent, p.parent))
	return expr.NewCast(v, cast, column.Type, column.Mod, false).Eval(a.env, nil)
}
