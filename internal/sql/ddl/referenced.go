package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/integrity"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// This file keeps foreign keys true while their tables are altered, emptied or dropped.

// validateConstraint is VALIDATE CONSTRAINT.
func (e *edit) validateConstraint(name string) error {
	if i := e.check(name); i >= 0 {
		e.t.Checks[i].NotValid = false
		return e.verify(e.t.Checks[i])
	}
	if e.constraintIndex(name) != nil {
		return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key or check constraint`, name, e.t.Name)
	}
	i := e.foreignKey(name)
	if i < 0 {
		return e.noConstraint(name)
	}
	fk := &e.t.ForeignKeys[i]
	if !fk.NotValid {
		return nil
	}
	fk.NotValid = false
	return e.validate(e.t, fk)
}

// validate checks a foreign key of a locked table. The edited table must be saved.
func (r *Runner) validate(child *schema.Table, fk *schema.ForeignKey) error {
	parent, err := r.Catalog.Hold(r.Catalog.Find(fk.Parent), table.RowShare)
	if err != nil {
		return err
	}
	return integrity.Validate(r.Conn, child, parent.Table, fk)
}

// alterConstraint is ALTER CONSTRAINT, which changes when a foreign key is checked.
func (e *edit) alterConstraint(con *pg.Constraint) error {
	if i := e.foreignKey(con.Conname); i >= 0 {
		e.t.ForeignKeys[i].Timing = timingOf(con)
		return nil
	}
	if e.claimConstraint(con.Conname) == nil {
		return e.noConstraint(con.Conname)
	}
	return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key constraint`, con.Conname, e.t.Name)
}

// revalidate checks the foreign keys, from or to the saved table, whose columns have new types.
func (e *edit) revalidate(retyped map[int]expr.Expr) error {
	isRetyped := func(column int) bool { return retyped[column] != nil }
	for _, fk := range e.t.ForeignKeys {
		if !slices.ContainsFunc(fk.Columns, isRetyped) {
			continue
		}
		if err := e.validate(e.t, &fk); err != nil {
			return err
		}
	}
	for _, ref := range e.Catalog.ReferencesTo(e.t) {
		if !slices.ContainsFunc(ref.Key.ParentColumns, isRetyped) {
			continue
		}
		err := e.holdEach([]schema.Object{{Table: ref.Child}}, func(child schema.Object) error {
			if fk := child.Table.ForeignKey(ref.Key.OID); fk != nil {
				return e.validate(child.Table, fk)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// dropReferences drops the foreign keys that need some of the table's indexes, which
// have been dropped. Without cascade, any is an error about what.
func (e *edit) dropReferences(indexes []*schema.Index, cascade bool, what string) error {
	e.save()
	for _, ix := range indexes {
		err := e.holdEach(e.Catalog.Dependents(ix.OID), func(child schema.Object) error {
			changed := e.edit(child.Table)
			err := changed.detachForeignKeys(ix.OID, cascade, func(dependent string) error { return stillNeededAs(what, dependent) })
			changed.save()
			return err
		})
		if err != nil {
			return err
		}
	}
	e.t = e.Catalog.Find(e.t.OID).Table.Clone() // it may have referred to itself
	return nil
}

// detachForeignKeys drops those that refer to a table or an index, or without cascade refuses.
func (e *edit) detachForeignKeys(oid uint32, cascade bool, refuse func(dependent string) error) error {
	var kept []schema.ForeignKey
	for _, fk := range e.t.ForeignKeys {
		if fk.Parent != oid && fk.ParentIndex != oid {
			kept = append(kept, fk)
			continue
		}
		dependent := "constraint " + fk.Name + " on table " + e.t.Name
		if !cascade {
			return refuse(dependent)
		}
		e.inform("drop cascades to %s", dependent)
	}
	e.t.ForeignKeys = kept
	return nil
}

// withChildren adds to some locked tables all that refer to them, directly or not, and
// locks those. Without cascade, any that is not among them already is an error.
func (r *Runner) withChildren(tables []*schema.Table, cascade bool) ([]*schema.Table, error) {
	listed := map[uint32]bool{}
	for _, t := range tables {
		listed[t.OID] = true
	}
	for i := 0; i < len(tables); i++ {
		parent := tables[i]
		for _, ref := range r.Catalog.ReferencesTo(parent) {
			if listed[ref.Child.OID] {
				continue
			}
			if !cascade {
				return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail(`Table "%s" references "%s".`, ref.Child.Name, parent.Name).
					WithHint(`Truncate table "%s" at the same time, or use TRUNCATE ... CASCADE.`, ref.Child.Name)
			}
			err := r.holdEach([]schema.Object{{Table: ref.Child}}, func(child schema.Object) error {
				if child.Table.ForeignKey(ref.Key.OID) == nil { // it was dropped during the wait
					return nil
				}
				r.inform(`truncate cascades to table "%s"`, child.Name())
				listed[child.OID()] = true
				tables = append(tables, child.Table)
				return r.owns(child)
			})
			if err != nil {
				return nil, err
			}
		}
	}
	return tables, nil
}

// inform sends a notice, if there is a client.
func (r *Runner) inform(format string, args ...any) {
	if r.Notice != nil {
		r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, format, args...))
	}
}
