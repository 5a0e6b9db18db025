package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

const (
	maxLabels = 10000
	// labelBytes is about what a label takes in the catalog.
	labelBytes = 512
)

func (r *Runner) createEnum(n *pg.CreateEnumStmt) error {
	name, err := schema.NameOf(sqltext.Strings(n.TypeName))
	if err != nil {
		return err
	}
	meta, err := r.Catalog.Place(name)
	if err != nil {
		return err
	}
	serial := r.Catalog.NewOID()
	if serial > value.MaxSerial {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "there is no OID left for a type")
	}
	e := &schema.Enum{OID: uint32(value.EnumType(serial)), Name: name.Name, Meta: meta}
	if err := r.claim(schema.Object{Enum: e}); err != nil {
		return err
	}
	for _, label := range sqltext.Strings(n.Vals) {
		if e.Position(label) >= 0 {
			return sqlerr.New(sqlerr.UniqueViolation, `enum label "%s" is given more than once`, label)
		}
		if err := r.addLabel(e, len(e.Labels), label); err != nil {
			return err
		}
	}
	r.Catalog.Put(schema.Object{Enum: e})
	return nil
}

// alterEnum adds or renames a label. No row changes, so no table is locked.
func (r *Runner) alterEnum(n *pg.AlterEnumStmt) error {
	o, err := r.openType(sqltext.Strings(n.TypeName), table.ShareRowExclusive, r.owns)
	if err != nil {
		return err
	}
	if err := r.Memory.Borrow(labelBytes * len(o.Enum.Labels)); err != nil {
		return err
	}
	e := o.Enum.Clone()
	if e.Position(n.NewVal) >= 0 {
		return r.skip(n.SkipIfNewValExists, sqlerr.New(sqlerr.DuplicateObject, `enum label "%s" already exists`, n.NewVal))
	}
	form := sqltext.EnumChangeOf(r.Statement)
	named := n.NewValNeighbor
	if form == sqltext.RenameLabel {
		named = n.OldVal
	}
	position := e.Position(named)
	switch {
	case form == sqltext.AppendLabel:
		err = r.addLabel(e, len(e.Labels), n.NewVal)
	case position < 0:
		err = sqlerr.New(sqlerr.InvalidParameterValue, `"%s" is not an existing enum label`, named)
	case form == sqltext.RenameLabel:
		err = r.renameLabel(e, position, n.NewVal)
	case n.NewValIsAfter:
		err = r.addLabel(e, position+1, n.NewVal)
	default:
		err = r.addLabel(e, position, n.NewVal)
	}
	if err != nil {
		return err
	}
	r.Catalog.Put(schema.Object{Enum: e})
	return nil
}

func (r *Runner) addLabel(e *schema.Enum, position int, label string) error {
	if len(e.Labels) == maxLabels {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "an enum can have at most %d labels", maxLabels)
	}
	if err := checkLabel(label); err != nil {
		return err
	}
	if err := r.Memory.Grow(labelBytes); err != nil {
		return err
	}
	e.Insert(position, r.Catalog.NewOID(), label)
	return r.Tx.Err()
}

// renameLabel changes what the rows of every table with the enum say, so each table's guard is asked.
func (r *Runner) renameLabel(e *schema.Enum, position int, label string) error {
	for _, dependent := range r.Catalog.Dependents(e.OID) {
		if dependent.Table == nil {
			continue
		}
		if err := r.guard(dependent.Table, "ALTER TYPE"); err != nil {
			return err
		}
	}
	e.Labels[position].Text = label
	return checkLabel(label)
}

func checkLabel(label string) error {
	if len(label) > maxName {
		return sqlerr.New(sqlerr.InvalidName, `invalid enum label "%s"`, label).WithDetail("Labels must be %d bytes or less.", maxName)
	}
	return nil
}

// typeWords returns the name of a type, which statements give in one of two ways.
func typeWords(n *pg.Node) []string {
	name := n.GetTypeName()
	if name == nil {
		return sqltext.Strings(n.GetList().GetItems())
	}
	words := sqltext.Strings(name.Names)
	if len(name.ArrayBounds) > 0 {
		words[len(words)-1] = "_" + words[len(words)-1]
	}
	return words
}

// openType is open for an enum.
func (r *Runner) openType(words []string, mode table.LockMode, allowed right) (schema.Object, error) {
	t, err := r.Catalog.TypeNamed(words)
	if err != nil {
		return schema.Object{}, err
	}
	if !t.IsEnum() {
		return schema.Object{}, sqlerr.New(sqlerr.WrongObjectType, "%s is not an enum", r.Catalog.FormatType(t, value.NoMod))
	}
	o := r.Catalog.Find(uint32(t))
	if !o.Exists() { // it has just been dropped
		return r.openType(words, mode, allowed)
	}
	if err := allowed(o); err != nil {
		return o, err
	}
	held, err := r.Catalog.Hold(o, mode)
	if err == nil && held != o {
		return r.openType(words, mode, allowed)
	}
	return o, err
}

func (r *Runner) renameType(n *pg.RenameStmt) error {
	o, err := r.openType(typeWords(n.Object), table.AccessExclusive, r.owns)
	if err != nil {
		return err
	}
	return r.move(o, o.Meta().Schema, n.Newname)
}

func (r *Runner) setTypeSchema(n *pg.AlterObjectSchemaStmt) error {
	o, err := r.openType(typeWords(n.Object), table.AccessExclusive, r.owns)
	if err != nil {
		return err
	}
	return r.moveToSchema(o, n.Newschema)
}

// checkTypeName fails if an enum would share a name with a table or a sequence of its schema.
// PostgreSQL makes neither under a type's name, so a dump with both would not restore there.
func (r *Runner) checkTypeName(o schema.Object) error {
	name := schema.Name{Schema: o.Meta().Schema, Name: o.Name()}
	var other schema.Object
	switch o.Kind() {
	case "table", "sequence":
		other, _ = r.Catalog.LookupType(name) // an error means that there is none
	case "type":
		other = r.Catalog.Resolve(name)
	}
	if other.Exists() && other.Kind() != "index" {
		return duplicateType(o)
	}
	return nil
}

func duplicateType(o schema.Object) error {
	return sqlerr.New(sqlerr.DuplicateObject, `type "%s" already exists`, o.Name())
}

// needType is need for the enum, if any, that a column's type is made of.
func (e *edit) needType(t value.Type) error {
	if !t.IsUserDefined() {
		return nil
	}
	return e.need(schema.EnumOf(t))
}

// dropColumnsOf drops the columns of a type that is gone. Without cascade, any is an error.
func (e *edit) dropColumnsOf(gone schema.Object, cascade bool) error {
	for _, i := range e.t.Live() {
		c := e.t.Columns[i]
		if schema.EnumOf(c.Type) != gone.OID() {
			continue
		}
		if !cascade {
			return stillNeeded(gone, "column "+c.Name+" of table "+e.t.Name)
		}
		if err := e.dropColumn(i, cascade); err != nil {
			return err
		}
	}
	return nil
}
