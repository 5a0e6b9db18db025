package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// renamedObject returns the kind of object that follows ALTER in the statement.
func renamedObject(n *pg.RenameStmt) pg.ObjectType {
	switch n.RenameType {
	case pg.ObjectType_OBJECT_COLUMN:
		return n.RelationType
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		return pg.ObjectType_OBJECT_TABLE
	}
	return n.RenameType
}

func (r *Runner) rename(n *pg.RenameStmt) error {
	switch kindOf(renamedObject(n)) {
	case "table", "index", "sequence":
		return r.renameInRelation(n)
	case "type":
		return r.renameType(n)
	case "schema":
		return r.renameSchema(n.Subname, n.Newname)
	case "database":
		return r.renameDatabase(n.Subname, n.Newname)
	}
	return sqlerr.Unsupported("ALTER " + objectWord(renamedObject(n)) + " ... RENAME")
}

// renameInRelation renames a relation, or one of its columns or constraints.
func (r *Runner) renameInRelation(n *pg.RenameStmt) error {
	o, err := r.Open(n.Relation, table.AccessExclusive)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	if n.Subname == "" && o.Index != nil {
		return r.edit(o.Table).renameIndex(o.Index, n.Newname)
	}
	if n.Subname == "" {
		return r.move(o, o.Meta().Schema, n.Newname)
	}
	if err := o.Expect("table"); err != nil {
		return err
	}
	if err := r.guardAlter(o); err != nil {
		return err
	}
	if n.RenameType == pg.ObjectType_OBJECT_COLUMN {
		return r.edit(o.Table).renameColumn(n.Subname, n.Newname)
	}
	return r.edit(o.Table).renameConstraint(n.Subname, n.Newname)
}

// move gives a locked object, which is not an index, another schema or another name.
func (r *Runner) move(o schema.Object, schemaName, name string) error {
	if err := r.guardAlter(o); err != nil {
		return err
	}
	moved := o.Clone()
	moved.Meta().Schema = schemaName
	moved.SetName(name)
	for _, part := range moved.Parts() {
		if part.Index != nil && schemaName == o.Meta().Schema {
			continue // it keeps its name
		}
		if err := r.claimName(part); err != nil {
			return err
		}
	}
	r.Catalog.Put(moved)

	var outdated []schema.Object
	for _, dependent := range r.Catalog.Dependents(o.OID()) {
		if dependent.Table != nil && dependent.Table.SavedWithNames {
			outdated = append(outdated, dependent)
		}
	}
	return r.holdEach(outdated, func(dependent schema.Object) error {
		r.Catalog.Put(dependent.Clone())
		return nil
	})
}

func (e *edit) renameIndex(ix *schema.Index, name string) error {
	renamed := e.replace(ix)
	renamed.Name = name
	if err := e.claimName(schema.Object{Table: e.t, Index: renamed}); err != nil {
		return err
	}
	e.save()
	return nil
}

func (e *edit) renameConstraint(old, name string) error {
	if err := e.claimConstraint(name); err != nil {
		return err
	}
	if ix := e.constraintIndex(old); ix != nil {
		return e.renameIndex(ix, name)
	}
	if i := e.foreignKey(old); i >= 0 {
		e.t.ForeignKeys[i].Name = name
		e.save()
		return nil
	}
	i := e.check(old)
	if i < 0 {
		return e.noConstraint(old)
	}
	e.t.Checks[i].Name = name
	e.sortChecks()
	e.save()
	return nil
}

func (e *edit) renameColumn(old, name string) error {
	i, err := e.column(old)
	if err != nil {
		return err
	}
	if err := e.checkColumnName(name); err != nil {
		return err
	}
	style := expr.Style{Names: e.Catalog.StoredNames(), Rename: map[string]string{old: name}}
	for k, check := range e.t.Checks {
		cond, err := e.Planner.Stored(e.t, check.Expr)
		if err != nil {
			return err
		}
		e.t.Checks[k].Expr = expr.Print(cond, style)
	}
	e.t.Columns[i].Name = name
	e.save()
	return nil
}
