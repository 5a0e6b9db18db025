package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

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
	word := objectWord(renamedObject(n))
	if !slices.Contains(relationKinds, strings.ToLower(word)) {
		return sqlerr.Unsupported("ALTER " + word + " ... RENAME")
	}
	o, err := r.Open(n.Relation, table.AccessExclusive)
	if err != nil {
		return r.skipMissing(n.MissingOk, err)
	}
	if err := r.guardAlter(o); err != nil {
		return err
	}
	if n.Subname == "" {
		return r.renameRelation(o, n.Newname)
	}
	if err := o.Expect("table"); err != nil {
		return err
	}
	e := r.edit(o.Table)
	if n.RenameType == pg.ObjectType_OBJECT_COLUMN {
		return e.renameColumn(n.Subname, n.Newname)
	}
	if err := e.claimConstraint(n.Newname); err != nil {
		return err
	}
	if ix := e.constraintIndex(n.Subname); ix != nil {
		return r.renameRelation(schema.Object{Table: o.Table, Index: ix}, n.Newname)
	}
	i := e.check(n.Subname)
	if i < 0 {
		return e.noConstraint(n.Subname)
	}
	e.t.Checks[i].Name = n.Newname
	e.sortChecks()
	e.save()
	return nil
}

// renameRelation also rewrites the defaults that name the relation.
func (r *Runner) renameRelation(o schema.Object, name string) error {
	if err := r.reserve(public(name)); err != nil {
		return err
	}
	dependents, err := r.dependents(o.OID())
	if err != nil {
		return err
	}
	switch {
	case o.Sequence != nil:
		renamed := *o.Sequence
		renamed.Name = name
		r.Catalog.Remove(o)
		r.putSequence(&renamed)
	case o.Index != nil:
		e := r.edit(o.Table)
		e.replace(o.Index).Name = name
		e.save()
	default:
		e := r.edit(o.Table)
		e.t.Name = name
		r.Catalog.Remove(o)
		e.save()
	}
	for _, d := range dependents {
		if d.table == o.Name() {
			d.table = name
		}
		r.storeDefault(d, r.print(d.value))
	}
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
