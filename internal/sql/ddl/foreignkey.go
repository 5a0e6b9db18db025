package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/integrity"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// This file adds a foreign key to a table. Package integrity enforces it.

func (e *edit) addForeignKey(con *pg.Constraint) error {
	if e.t.Source != nil {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot add a foreign key to "%s", which a subscription writes`, e.t.Name)
	}
	e.save() // the parent may be this very table, with a key that is as new
	parent, err := e.openParent(con.Pktable)
	if err != nil {
		return err
	}
	fk := schema.ForeignKey{
		OID: e.Catalog.NewOID(), Name: con.Conname, Parent: parent.OID, MatchFull: con.FkMatchtype == "f",
		OnUpdate: schema.Action(con.FkUpdAction), OnDelete: schema.Action(con.FkDelAction),
		Timing: timingOf(con), NotValid: con.SkipValidation,
	}
	columns := con.FkAttrs
	if len(columns) == 0 { // it is part of a column's definition
		columns = con.Keys
	}
	if err := e.setChildColumns(&fk, columns, con.FkDelSetCols); err != nil {
		return err
	}
	if err := setParentColumns(&fk, parent, con.PkAttrs); err != nil {
		return err
	}
	if len(fk.Columns) != len(fk.ParentColumns) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}

	if fk.Name != "" {
		err = e.claimConstraint(fk.Name)
	} else {
		fk.Name, err = inventName(e.t.Name, strings.Join(sqltext.Strings(columns), "_"), "fkey", e.claimConstraint)
	}
	if err != nil {
		return err
	}
	e.t.ForeignKeys = append(e.t.ForeignKeys, fk)
	return integrity.Validate(e.Conn, e.t, parent, &fk)
}

func timingOf(con *pg.Constraint) schema.Timing {
	return schema.Timing{Deferrable: con.Deferrable, InitiallyDeferred: con.Initdeferred}
}

// openParent locks a table against writers, if this one may refer to it.
func (e *edit) openParent(n *pg.RangeVar) (*schema.Table, error) {
	mayRefer := func(o schema.Object) error {
		if o.Kind() != "table" {
			return sqlerr.New(sqlerr.WrongObjectType, `referenced relation "%s" is not a table`, o.Name())
		}
		if !e.Catalog.Owns(o) {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for table %s", o.Name())
		}
		return nil
	}
	o, err := e.open(nameOf(n), table.ShareRowExclusive, mayRefer)
	if err != nil {
		return nil, err
	}
	switch parent := o.Table; {
	case parent.Source != nil:
		return nil, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `a foreign key cannot refer to "%s", which a subscription writes`, parent.Name)
	case e.t.Temporary() && !parent.Temporary():
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on temporary tables may reference only temporary tables")
	case !e.t.Temporary() && parent.Temporary():
		return nil, sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on permanent tables may reference only permanent tables")
	case parent.OnCommit == schema.DeleteRows && e.t.OnCommit == schema.PreserveRows:
		return nil, sqlerr.New(sqlerr.FeatureNotSupported, "unsupported ON COMMIT and foreign key combination")
	}
	return o.Table, nil
}

// keyColumns returns the positions of the columns that a foreign key names.
func keyColumns(t *schema.Table, names []*pg.Node) ([]int, error) {
	var columns []int
	for _, name := range sqltext.Strings(names) {
		i := t.Column(name)
		if i < 0 {
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" referenced in foreign key constraint does not exist`, name)
		}
		columns = append(columns, i)
	}
	return columns, nil
}

func (e *edit) setChildColumns(fk *schema.ForeignKey, names, setOnDelete []*pg.Node) (err error) {
	fk.Columns, err = keyColumns(e.t, names)
	if err != nil {
		return err
	}
	fk.SetOnDelete, err = keyColumns(e.t, setOnDelete)
	for _, i := range fk.SetOnDelete {
		if !slices.Contains(fk.Columns, i) {
			return sqlerr.New(sqlerr.InvalidColumnReference, `column "%s" referenced in ON DELETE SET action must be part of foreign key`, e.t.Columns[i].Name)
		}
	}
	return err
}

// setParentColumns finds the unique index on the columns named, or else the primary key.
func setParentColumns(fk *schema.ForeignKey, parent *schema.Table, names []*pg.Node) error {
	columns, err := keyColumns(parent, names)
	if err != nil {
		return err
	}
	candidates, what := parent.Indexes, "unique constraint"
	if len(names) == 0 {
		primary := parent.PrimaryKey()
		if primary == nil {
			return sqlerr.New(sqlerr.UndefinedObject, `there is no primary key for referenced table "%s"`, parent.Name)
		}
		columns = primary.Positions()
		candidates = []*schema.Index{primary}
		what = "primary key"
	}
	sorted := slices.Sorted(slices.Values(columns))
	if len(slices.Compact(slices.Clone(sorted))) < len(columns) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
	}

	refusal := sqlerr.New(sqlerr.InvalidForeignKey, `there is no unique constraint matching given keys for referenced table "%s"`, parent.Name)
	for _, ix := range candidates {
		if ix.Invalid != "" || !slices.Equal(slices.Sorted(slices.Values(ix.Positions())), sorted) {
			continue
		}
		if ix.Unique {
			fk.ParentIndex, fk.ParentColumns = ix.OID, columns
			return nil
		}
		if ix.Deferrable {
			refusal = sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot use a deferrable %s for referenced table "%s"`, what, parent.Name)
		}
	}
	return refusal
}

// foreignKey returns the position of the foreign key with a name, or -1.
func (e *edit) foreignKey(name string) int {
	return slices.IndexFunc(e.t.ForeignKeys, func(fk schema.ForeignKey) bool { return fk.Name == name })
}

// applyTiming gives a clause such as DEFERRABLE, in a column's definition, to the constraint before it.
func applyTiming(clause pg.ConstrType, before *pg.Constraint) error {
	switch before.GetContype() {
	case pg.ConstrType_CONSTR_PRIMARY, pg.ConstrType_CONSTR_UNIQUE, pg.ConstrType_CONSTR_FOREIGN:
	default:
		return sqlerr.New(sqlerr.SyntaxError, "misplaced %s clause", timingClauses[clause])
	}
	switch clause {
	case pg.ConstrType_CONSTR_ATTR_DEFERRABLE:
		before.Deferrable = true
	case pg.ConstrType_CONSTR_ATTR_DEFERRED:
		before.Deferrable, before.Initdeferred = true, true
	}
	return nil
}

var timingClauses = map[pg.ConstrType]string{
	pg.ConstrType_CONSTR_ATTR_DEFERRABLE:     "DEFERRABLE",
	pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE: "NOT DEFERRABLE",
	pg.ConstrType_CONSTR_ATTR_DEFERRED:       "INITIALLY DEFERRED",
	pg.ConstrType_CONSTR_ATTR_IMMEDIATE:      "INITIALLY IMMEDIATE",
}

// applyTimings returns a column's constraints without those clauses, which it has applied.
func applyTimings(list []*pg.Node) ([]*pg.Constraint, error) {
	var constraints []*pg.Constraint
	var last *pg.Constraint
	never := false // last was said to be NOT DEFERRABLE
	for _, item := range list {
		con := item.GetConstraint()
		if timingClauses[con.Contype] == "" {
			constraints = append(constraints, con)
			last, never = con, false
			continue
		}
		if err := applyTiming(con.Contype, last); err != nil {
			return nil, err
		}
		never = never || con.Contype == pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE
		if never && last.Deferrable {
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting DEFERRABLE and NOT DEFERRABLE clauses")
		}
	}
	return constraints, nil
}
