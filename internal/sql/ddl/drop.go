package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

var droppableKinds = []string{"table", "index", "sequence", "type", "schema"}

func (r *Runner) drop(n *pg.DropStmt) error {
	kind := kindOf(n.RemoveType)
	// There are no views, but scripts often start by dropping one if it exists.
	if !slices.Contains(droppableKinds, kind) && (kind != "view" || !n.MissingOk) {
		return sqlerr.Unsupported("DROP " + objectWord(n.RemoveType))
	}
	if err := r.concurrently(n.Concurrent, "DROP INDEX"); err != nil {
		return err
	}
	var objects []schema.Object
	for _, item := range n.Objects {
		o, err := r.openObject(kind, item, table.AccessExclusive, r.mayDrop)
		if err == nil {
			objects = append(objects, o)
			continue
		}
		if sqlerr.Is(err, sqlerr.UndefinedTable) {
			err = missingRelation(kind, sqltext.Strings(item.GetList().Items))
		}
		if err := r.skipMissing(n.MissingOk, err); err != nil {
			return err
		}
	}
	return r.dropAll(objects, n.Behavior == pg.DropBehavior_DROP_CASCADE)
}

func missingRelation(kind string, words []string) error {
	code := sqlerr.UndefinedTable
	if kind == "index" {
		code = sqlerr.UndefinedObject
	}
	return sqlerr.New(code, `%s "%s" does not exist`, kind, words[len(words)-1])
}

// removal is a set of objects being dropped. All of them go first, and then what
// still needs one is dealt with, so that they may need each other in any order.
type removal struct {
	*Runner
	cascade bool
	gone    []schema.Object
}

// dropAll drops objects, and all that they contain or own. What else needs one
// of them is an error, or with cascade loses the part that does.
func (r *Runner) dropAll(objects []schema.Object, cascade bool) error {
	d := &removal{Runner: r, cascade: cascade}
	if err := d.holdEach(objects, d.remove); err != nil {
		return err
	}
	for _, gone := range d.gone {
		// While one dependent is waited for, CREATE TABLE LIKE may make another.
		for left := d.Catalog.Dependents(gone.OID()); len(left) > 0; left = d.Catalog.Dependents(gone.OID()) {
			err := d.holdEach(left, func(dependent schema.Object) error { return d.detach(dependent, gone) })
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// remove takes a locked object out of the catalog, with what it contains or owns.
func (d *removal) remove(o schema.Object) (err error) {
	d.gone = append(d.gone, o)
	switch {
	case o.Index != nil:
		return d.removeIndex(o)
	case o.Table != nil:
		err = d.removeTable(o.Table)
	case o.Sequence != nil:
		o.Sequence.Counter.Drop(d.Tx)
	case o.Namespace != nil, o.Database != nil:
		err = d.removeContents(o)
	}
	d.Catalog.Remove(o)
	return err
}

func (d *removal) removeIndex(o schema.Object) error {
	if o.Index.Constraint != "" {
		return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop index %s because constraint %[1]s on table %s requires it", o.Name(), o.Table.Name).
			WithHint("You can drop constraint %s on table %s instead.", o.Name(), o.Table.Name)
	}
	if err := d.guard(o.Table, "DROP INDEX"); err != nil {
		return err
	}
	e := d.edit(o.Table)
	e.dropIndex(o.Index)
	e.save()
	return nil
}

func (d *removal) removeTable(t *schema.Table) error {
	if err := d.guard(t, "DROP TABLE"); err != nil {
		return err
	}
	if err := d.Constraints.RefusePending(t, "DROP TABLE"); err != nil {
		return err
	}
	t.Heap.Drop(d.Tx)
	return d.holdEach(d.ownedSequences(t, everyColumn), d.remove)
}

func (d *removal) removeContents(container schema.Object) error {
	contents := d.Catalog.Contents(container)
	if len(contents) > 0 && !d.cascade {
		return stillNeeded(container, contents[0].Kind()+" "+contents[0].Name())
	}
	return d.holdEach(contents, func(member schema.Object) error {
		if container.Namespace != nil && member.Meta().Schema != container.Name() {
			return nil // it was moved out during the wait
		}
		return d.remove(member)
	})
}

// detach takes from a locked object each part that needs one that is gone.
func (d *removal) detach(dependent, gone schema.Object) error {
	if !slices.Contains(dependent.Needs(), gone.OID()) {
		return nil // it was changed during the wait
	}
	if dependent.Table == nil {
		return stillNeeded(gone, dependent.Kind()+" "+dependent.Name())
	}
	e := d.edit(dependent.Table)
	refuse := func(part string) error { return stillNeeded(gone, part) }
	if err := e.detachForeignKeys(gone.OID(), d.cascade, refuse); err != nil {
		return err
	}
	if err := e.dropColumnsOf(gone, d.cascade); err != nil {
		return err
	}
	names := func(expression string) bool { return slices.Contains(schema.References(expression), gone.OID()) }
	for i, c := range e.t.Columns {
		if !names(c.Default) {
			continue
		}
		if !d.cascade || c.Identity != "" {
			return stillNeeded(gone, "default value for column "+c.Name+" of table "+e.t.Name)
		}
		e.t.Columns[i].Default = ""
	}
	for _, check := range e.t.Checks {
		if names(check.Expr) && !d.cascade {
			return stillNeeded(gone, "constraint "+check.Name+" on table "+e.t.Name)
		}
	}
	e.t.Checks = slices.DeleteFunc(e.t.Checks, func(check schema.Check) bool { return names(check.Expr) })
	e.save()
	return d.guardAlter(dependent)
}

func stillNeeded(o schema.Object, dependent string) error {
	return stillNeededAs(o.Kind()+" "+o.Name(), dependent)
}

func stillNeededAs(what, dependent string) error {
	return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", what).
		WithDetail("%s depends on %s", dependent, what).
		WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
}
