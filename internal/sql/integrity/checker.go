// Package integrity enforces the constraints that span rows: foreign keys, and
// unique keys that can be deferred.
//
// Nothing is done as a row is written. When a statement has written all its rows,
// a Checker reads them back from the transaction's list of writes, and probes the
// other table in batches. An action, such as CASCADE, adds to that list, and what it
// wrote is checked in the next round. A deferred check is only two marks in the list.
//
// Writers are kept apart by locks on keys. A child's check shares the lock on its
// parent's key, and whoever deletes the parent or changes its key waits for those
// who share it. So a statement that has taken a key away need only look for the
// children that are committed, or its own.
package integrity

import (
	"iter"
	"slices"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// Checker enforces the constraints for one connection.
type Checker struct {
	conn    exec.Conn
	catalog *catalog.View
	planner *planner.Planner

	deferrals deferrals
	// acted has the tables that the actions of this round have written.
	acted  []*schema.Table
	search search
}

// NewChecker returns a checker for the transactions of conn.
func NewChecker(conn exec.Conn, p *planner.Planner) *Checker {
	return &Checker{conn: conn, catalog: p.Catalog, planner: p}
}

// A task is one constraint, to be enforced for some writes to one table.
type task struct {
	kind taskKind
	// constraint is its OID, and owner that of its table. It may be gone when the task runs.
	constraint, owner uint32
	timing            schema.Timing

	// The writes are those that change columns of written, between two marks.
	written  *schema.Table
	columns  []int
	from, to table.Mark
}

type taskKind int

const (
	checkUnique   taskKind = iota // the rows' new keys must be theirs alone
	checkParents                  // the rows' new keys must have parents
	deletedParent                 // the rows that were deleted may have children
	updatedParent                 // the rows' old keys may have children
)

// Constrains reports whether a plan writes a table that has work for Enforce.
func (c *Checker) Constrains(uses []plan.Use) bool {
	for i := range uses {
		if uses[i].Mode == table.RowExclusive && c.catalog.ChecksAfterWrites(uses[i].Table) {
			return true
		}
	}
	return false
}

// Enforce checks, acts on or defers all that a statement has written since a mark.
func (c *Checker) Enforce(uses []plan.Use, from table.Mark) error {
	var tables []*schema.Table
	for _, use := range uses {
		if use.Mode == table.RowExclusive && !slices.Contains(tables, use.Table) {
			tables = append(tables, use.Table)
		}
	}
	for len(tables) > 0 {
		to := c.conn.Tx.Mark()
		c.acted = nil
		for _, t := range tables {
			for _, work := range c.tasksFor(t) {
				work.written, work.from, work.to = t, from, to
				if err := c.runOrDefer(work); err != nil {
					return err
				}
			}
		}
		tables, from = c.acted, to
	}
	return nil
}

// tasksFor lists what follows a write to a table, in PostgreSQL's order.
func (c *Checker) tasksFor(t *schema.Table) []task {
	var tasks []task
	for _, ix := range t.Indexes {
		if ix.Deferrable {
			tasks = append(tasks, task{kind: checkUnique, constraint: ix.OID, owner: t.OID, timing: ix.Timing, columns: ix.Positions()})
		}
	}
	for _, ref := range c.catalog.ReferencesTo(t) {
		tasks = append(tasks, parentTask(deletedParent, ref, ref.Key.OnDelete), parentTask(updatedParent, ref, ref.Key.OnUpdate))
	}
	for _, fk := range t.ForeignKeys {
		tasks = append(tasks, task{kind: checkParents, constraint: fk.OID, owner: t.OID, timing: fk.Timing, columns: fk.Columns})
	}
	return tasks
}

func parentTask(kind taskKind, ref catalog.Reference, action schema.Action) task {
	work := task{kind: kind, constraint: ref.Key.OID, owner: ref.Child.OID, columns: ref.Key.ParentColumns}
	if action == schema.NoAction { // no other can be deferred
		work.timing = ref.Key.Timing
	}
	return work
}

// changes yields the writes that a task is about.
func (t *task) changes(tx *table.Tx) iter.Seq[table.Change] {
	return func(yield func(table.Change) bool) {
		for change := range t.written.Heap.Changes(tx, t.from, t.to) {
			if t.concerns(change) && !yield(change) {
				return
			}
		}
	}
}

func (t *task) concerns(change table.Change) bool {
	switch {
	case t.kind == deletedParent || change.New == nil:
		return t.kind == deletedParent && change.New == nil
	case change.Old == nil:
		return t.kind != updatedParent
	}
	layout := t.written.Heap.Layout()
	return slices.ContainsFunc(t.columns, func(c int) bool { return layout.Get(change.Old, c) != layout.Get(change.New, c) })
}

func (c *Checker) runOrDefer(t task) error {
	if err := c.conn.Tx.Err(); err != nil {
		return err
	}
	if !c.hasWork(&t) {
		return nil
	}
	if c.deferrals.defers(&t) {
		return c.postpone(t)
	}
	return c.run(&t)
}

// hasWork reports whether any write concerns a task. A unique key that nobody else
// has now needs no check later: whoever comes to have it too will find this row.
func (c *Checker) hasWork(t *task) bool {
	tx := c.conn.Tx
	for change := range t.changes(tx) {
		if t.kind != checkUnique || tx.Err() != nil {
			return true
		}
		if t.written.Heap.MayBeDuplicate(tx, t.written.Index(t.constraint).Tree, change.Row) {
			return true
		}
	}
	return false
}

func (c *Checker) run(t *task) error {
	if t.kind == checkUnique {
		return c.checkUnique(t)
	}
	l, err := c.open(t)
	if l == nil {
		return err
	}
	if t.kind == checkParents {
		return l.checkChildren(t)
	}
	return c.followParents(l, t)
}

func (c *Checker) checkUnique(t *task) error {
	owner, tx := c.catalog.Find(t.owner).Table, c.conn.Tx
	if owner == nil || owner.Index(t.constraint) == nil {
		return nil
	}
	ix := owner.Index(t.constraint)
	for change := range t.changes(tx) {
		if err := tx.Err(); err != nil {
			return err
		}
		if err := owner.Heap.CheckDuplicate(tx, ix.Tree, change.Row); err != nil {
			return exec.ExplainConflict(owner, err, c.conn.Context)
		}
	}
	return nil
}

// open locks both tables of a task's foreign key. It returns nil if the key has been dropped.
func (c *Checker) open(t *task) (*link, error) {
	child, err := c.hold(t.owner, table.RowShare)
	if child == nil || child.ForeignKey(t.constraint) == nil {
		return nil, err
	}
	fk := child.ForeignKey(t.constraint)
	parent, err := c.hold(fk.Parent, table.RowShare)
	if parent == nil {
		return nil, err
	}
	l, err := newLink(c.conn, &c.search, child, parent, fk)
	if err != nil {
		return nil, err
	}
	l.hidesKeys = t.kind != checkParents && c.catalog.CheckAccess(schema.Object{Table: parent}, true, false) != nil
	return l, nil
}

// hold locks a table, and returns it as it then is, or nil.
func (c *Checker) hold(oid uint32, mode table.LockMode) (*schema.Table, error) {
	held, err := c.catalog.Hold(c.catalog.Find(oid), mode)
	return held.Table, err
}
