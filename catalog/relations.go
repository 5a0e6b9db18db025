package catalog

import (
	"fmt"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// The OIDs of the tables by which other rows say what kind of object they mean.
const (
	pgClassOID      = 1259
	pgAuthIDOID     = 1260
	pgDatabaseOID   = 1262
	pgAttrdefOID    = 2604
	pgConstraintOID = 2606
	pgNamespaceOID  = 2615
)

// pageSize is the unit of relpages.
const pageSize = 8192

// relationTables describe relations and their columns.
var relationTables = []systemTable{
	{"pg_class", pgClassOID, `oid oid, relname name, relnamespace oid, reltype oid 0, reloftype oid 0, relowner oid,
		relam oid 0, relfilenode oid 0, reltablespace oid 0, relpages int4 0, reltuples float4 -1, relallvisible int4 0,
		reltoastrelid oid 0, relhasindex bool f, relisshared bool f, relpersistence char p, relkind char, relnatts int2,
		relchecks int2 0, relhasrules bool f, relhastriggers bool f, relhassubclass bool f, relrowsecurity bool f,
		relforcerowsecurity bool f, relispopulated bool t, relreplident char n, relispartition bool f, relrewrite oid 0,
		relfrozenxid oid 0, relminmxid oid 0, relacl _text, reloptions _text, relpartbound text`, classRows},
	{"pg_attribute", 1249, `attrelid oid, attname name, atttypid oid, attstattarget int4 -1, attlen int2, attnum int2,
		attndims int4, attcacheoff int4 -1, atttypmod int4, attbyval bool, attalign char, attstorage char,
		attcompression char '', attnotnull bool, atthasdef bool, atthasmissing bool, attidentity char, attgenerated char '',
		attisdropped bool, attislocal bool t, attinhcount int4 0, attcollation oid, attacl _text, attoptions _text,
		attfdwoptions _text, attmissingval _text`, attributeRows},
	{"pg_attrdef", pgAttrdefOID, `oid oid, adrelid oid, adnum int2, adbin text`, defaultRows},
	{"pg_tables", 0, `schemaname name, tablename name, tableowner name, tablespace name, hasindexes bool,
		hasrules bool f, hastriggers bool f, rowsecurity bool f`, tableRows},
}

// relations returns the virtual tables, and the user's tables, indexes and sequences.
func (v *View) relations() []schema.Object {
	return append(v.virtualTables(), slices.DeleteFunc(v.Objects(), func(o schema.Object) bool { return !isRelation(o) })...)
}

func isRelation(o schema.Object) bool { return o.Table != nil || o.Sequence != nil }

// ofKind returns the relations of one schema.Object.Kind.
func (v *View) ofKind(kind string) []schema.Object {
	return slices.DeleteFunc(v.relations(), func(o schema.Object) bool { return o.Kind() != kind })
}

func schemaOf(o schema.Object) string { return o.Meta().Schema }

// columnsOf returns the columns of a relation of any kind.
func columnsOf(o schema.Object) (columns []schema.Column) {
	switch {
	case o.Sequence != nil:
		return o.Sequence.Table().Columns
	case o.Index == nil:
		return o.Table.Columns
	}
	for _, i := range o.Index.Positions() {
		c := o.Table.Columns[i]
		columns = append(columns, schema.Column{Name: c.Name, Type: c.Type, Mod: c.Mod})
	}
	return columns
}

func classRows(v *View, add func(fields)) {
	for _, o := range v.relations() {
		f := fields{
			"oid": number(o.OID()), "relname": text(o.Name()), "relnamespace": v.namespaceOf(o),
			"relowner": number(o.Meta().Owner), "relnatts": number(len(columnsOf(o))),
		}
		if o.Temporary() {
			f["relpersistence"] = text("t")
		}
		switch t := o.Table; {
		case o.Sequence != nil:
			f["relkind"] = text("S")
		case o.Index != nil:
			f["relkind"], f["relam"], f["reloptions"] = text("i"), number(methodOIDs[o.Index.Method]), optionList(o.Index.Options)
		default:
			f["relkind"], f["relam"], f["reloptions"] = text("r"), number(methodOIDs[heap]), optionList(t.Options)
			f["relhasindex"], f["relchecks"], f["relreplident"] = flag(len(t.Indexes) > 0), number(len(t.Checks)), text("d")
			f["relhastriggers"] = flag(v.ChecksAfterWrites(t))
			f["reltype"] = number(t.OID) // there is no row type, but Prisma tells tables by reltype > 0
			if t.Heap != nil {
				f["relpages"] = number((t.Heap.Bytes() + pageSize - 1) / pageSize)
			}
		}
		if o.Table != nil && o.Table.Heap != nil {
			f["reltuples"] = value.OfFloat(float64(float32(o.Table.Heap.Rows())))
		}
		add(f)
	}
}

func optionList(options []schema.Option) value.Value {
	return orNull(array(value.Text, options, func(o schema.Option) value.Value { return text(o.Name + "=" + o.Value) }), len(options) > 0)
}

func attributeRows(v *View, add func(fields)) {
	for _, o := range v.relations() {
		for i, c := range columnsOf(o) {
			s := storageOf(c.Type)
			f := fields{
				"attrelid": number(o.OID()), "attname": text(c.Name), "atttypid": number(c.Type), "attlen": number(c.Type.Len()),
				"attnum": number(i + 1), "attndims": flag(isArray(c.Type)), "atttypmod": number(c.Mod),
				"attbyval": flag(s.byValue), "attalign": text(s.align), "attstorage": text(s.strategy),
				"attnotnull": flag(c.NotNull), "atthasdef": flag(hasDefault(c)), "atthasmissing": flag(c.Missing != nil),
				"attidentity": text(c.Identity), "attisdropped": flag(c.Dropped), "attcollation": number(collationOf(c.Type)),
			}
			if c.Dropped {
				f["attname"], f["atttypid"] = text(fmt.Sprintf("........pg.dropped.%d........", i+1)), number(0)
			}
			add(f)
		}
	}
}

// hasDefault leaves out the default through which an identity column draws its numbers.
func hasDefault(c schema.Column) bool { return c.Default != "" && c.Identity == "" }

func defaultRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("table") {
		for i, c := range o.Table.Columns {
			if hasDefault(c) {
				add(fields{"oid": number(c.DefaultOID), "adrelid": number(o.OID()), "adnum": number(i + 1), "adbin": text(c.Default)})
			}
		}
	}
}

func tableRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("table") {
		add(fields{
			"schemaname": text(schemaOf(o)), "tablename": text(o.Name()), "tableowner": v.roleName(o.Meta().Owner),
			"hasindexes": flag(len(o.Table.Indexes) > 0), "hastriggers": flag(v.ChecksAfterWrites(o.Table)),
		})
	}
}
