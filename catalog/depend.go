package catalog

import (
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// dependTables say what needs what. pg_dump orders its script by them.
var dependTables = []systemTable{
	{"pg_depend", 2608, `classid oid, objid oid, objsubid int4, refclassid oid, refobjid oid, refobjsubid int4,
		deptype char`, dependencyRows},
}

// The kinds of dependency, as deptype has them.
const (
	needs    = "n" // the one keeps the other from being dropped
	goesWith = "a" // the one is dropped with the other
	partOf   = "i" // the one cannot be dropped by itself
)

// address is an object or, if column is not 0, one of its columns.
type address struct {
	class, oid uint32
	column     int
}

func relationAt(oid uint32) address { return address{class: pgClassOID, oid: oid} }

func typeAt(t value.Type) address { return address{class: pgTypeOID, oid: uint32(t)} }

func columnAt(table uint32, position int) address { return address{pgClassOID, table, position + 1} }

// dependencies adds rows to pg_depend.
type dependencies func(fields)

func (add dependencies) link(from address, kind string, to address) {
	add(fields{
		"classid": number(from.class), "objid": number(from.oid), "objsubid": number(from.column), "deptype": text(kind),
		"refclassid": number(to.class), "refobjid": number(to.oid), "refobjsubid": number(to.column),
	})
}

func (add dependencies) linkColumns(from address, kind string, table uint32, positions []int) {
	if len(positions) == 0 {
		add.link(from, kind, relationAt(table))
	}
	for _, i := range positions {
		add.link(from, kind, columnAt(table, i))
	}
}

func (add dependencies) linkExpression(from address, expression string) {
	for _, oid := range schema.References(expression) {
		to := relationAt(oid)
		if value.Type(oid).IsEnum() {
			to = typeAt(value.Type(oid))
		}
		add.link(from, needs, to)
	}
}

func dependencyRows(v *View, add func(fields)) {
	d := dependencies(add)
	for _, o := range v.Objects() {
		switch {
		case o.Index != nil && o.Index.Constraint != "":
			d.link(relationAt(o.OID()), partOf, address{class: pgConstraintOID, oid: o.OID()})
		case o.Index != nil:
			d.linkColumns(relationAt(o.OID()), goesWith, o.Table.OID, o.Index.Positions())
		case o.Table != nil:
			d.link(relationAt(o.OID()), needs, address{class: pgNamespaceOID, oid: uint32(v.namespaceOf(o).N)})
			d.linkParts(o.Table)
		case o.Enum != nil:
			d.link(typeAt(o.Enum.Type()), needs, address{class: pgNamespaceOID, oid: v.Namespace(o.Enum.Schema).OID})
			d.link(typeAt(o.Enum.Type().Array()), partOf, typeAt(o.Enum.Type()))
		case o.Sequence != nil && o.Sequence.OwnerTable != 0:
			kind := goesWith
			if v.servesIdentity(o.Sequence) {
				kind = partOf
			}
			d.link(relationAt(o.OID()), kind, columnAt(o.Sequence.OwnerTable, o.Sequence.OwnerColumn))
		}
	}
}

// linkParts adds the rows of a table's columns, defaults and constraints.
func (add dependencies) linkParts(t *schema.Table) {
	for i, c := range t.Columns {
		if c.Type.IsUserDefined() && !c.Dropped {
			add.link(columnAt(t.OID, i), needs, typeAt(c.Type))
		}
		if hasDefault(c) {
			from := address{class: pgAttrdefOID, oid: c.DefaultOID}
			add.link(from, goesWith, columnAt(t.OID, i))
			add.linkExpression(from, c.Default)
		}
	}
	for _, c := range constraintsOf(t) {
		from := address{class: pgConstraintOID, oid: c.oid}
		add.linkColumns(from, goesWith, t.OID, c.columns)
		add.linkExpression(from, c.expr)
		if fk := c.foreignKey; fk != nil {
			add.linkColumns(from, needs, fk.Parent, fk.ParentColumns)
			add.link(from, needs, relationAt(fk.ParentIndex))
		}
	}
}
