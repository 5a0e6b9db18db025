package catalog

import (
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

const heap = "heap"

var methodOIDs = map[string]uint32{heap: 2, schema.BTree: 403, schema.Dili: 9000}

// indexTables describe indexes and constraints.
var indexTables = []systemTable{
	{"pg_am", 2601, `oid oid, amname name, amhandler regproc 0, amtype char i`, methodRows},
	{"pg_index", 2610, `indexrelid oid, indrelid oid, indnatts int2, indnkeyatts int2, indisunique bool,
		indnullsnotdistinct bool f, indisprimary bool, indisexclusion bool f, indimmediate bool t, indisclustered bool f,
		indisvalid bool, indcheckxmin bool f, indisready bool t, indislive bool t, indisreplident bool f, indkey int2vector,
		indcollation oidvector, indclass oidvector, indoption int2vector, indexprs text, indpred text`, indexRows},
	{"pg_constraint", pgConstraintOID, `oid oid, conname name, connamespace oid, contype char, condeferrable bool f,
		condeferred bool f, convalidated bool t, conrelid oid, contypid oid 0, conindid oid 0, conparentid oid 0,
		confrelid oid 0, confupdtype char, confdeltype char, confmatchtype char, conislocal bool t, coninhcount int4 0,
		connoinherit bool, conkey _int2, confkey _int2, conpfeqop _oid, conppeqop _oid, conffeqop _oid,
		confdelsetcols _int2, conexclop _oid, conbin text`, constraintRows},
	{"pg_indexes", 0, `schemaname name, tablename name, indexname name, tablespace name, indexdef text`, indexDefinitionRows},
	{"dili_indexes", 0, `indexrelid oid, tablename name, indexname name, keys int8, min_height int4, mean_height float8,
		max_height int4, leaves int8, conflicts int8, adjustments int8, bytes int8`, diliRows},
}

func methodRows(_ *View, add func(fields)) {
	for _, name := range slices.Sorted(maps.Keys(methodOIDs)) {
		f := fields{"oid": number(methodOIDs[name]), "amname": text(name)}
		if name == heap {
			f["amtype"] = text("t")
		}
		add(f)
	}
}

// attnums numbers columns as SQL does.
func attnums(positions []int) value.Value {
	return array(value.Int2, positions, func(i int) value.Value { return number(i + 1) })
}

func indexRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("index") {
		ix, columns := o.Index, columnsOf(o)
		add(fields{
			"indexrelid": number(ix.OID), "indrelid": number(o.Table.OID),
			"indnatts": number(len(columns)), "indnkeyatts": number(len(columns)), "indkey": attnums(ix.Positions()),
			"indisvalid": flag(ix.Invalid == ""), "indimmediate": flag(!ix.Deferrable),
			"indisunique": flag(ix.Unique || ix.Deferrable), "indisprimary": flag(ix.Constraint == schema.PrimaryKey),
			"indcollation": array(value.OID, columns, func(c schema.Column) value.Value { return number(collationOf(c.Type)) }),
			"indclass":     classesOf(o),
			"indoption": array(value.Int2, ix.Columns, func(c schema.IndexColumn) value.Value {
				return number(flag(c.Desc).N | flag(c.NullsFirst).N<<1)
			}),
		})
	}
}

const (
	checkConstraint      = "c"
	foreignKeyConstraint = "f"
)

// constraint is a key, a check or a foreign key.
type constraint struct {
	oid        uint32
	name, kind string // as contype
	table      *schema.Table
	columns    []int
	index      *schema.Index // of a key
	expr       string        // of a check
	foreignKey *schema.ForeignKey
	timing     schema.Timing
	notValid   bool
	comment    string
}

func constraintsOf(t *schema.Table) (all []constraint) {
	for _, ix := range t.Indexes {
		if ix.Constraint != "" {
			all = append(all, constraint{
				oid: ix.OID, name: ix.Name, kind: ix.Constraint, table: t, columns: ix.Positions(),
				index: ix, timing: ix.Timing, comment: ix.ConstraintComment,
			})
		}
	}
	for _, c := range t.Checks {
		all = append(all, constraint{
			oid: c.OID, name: c.Name, kind: checkConstraint, table: t, columns: c.Columns,
			expr: c.Expr, notValid: c.NotValid, comment: c.Comment,
		})
	}
	for _, fk := range t.ForeignKeys {
		all = append(all, constraint{
			oid: fk.OID, name: fk.Name, kind: foreignKeyConstraint, table: t, columns: fk.Columns,
			foreignKey: &fk, timing: fk.Timing, notValid: fk.NotValid, comment: fk.Comment,
		})
	}
	return all
}

func constraintRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("table") {
		for _, c := range constraintsOf(o.Table) {
			f := fields{
				"oid": number(c.oid), "conname": text(c.name), "connamespace": v.namespaceOf(o),
				"contype": text(c.kind), "conrelid": number(o.OID()),
				"confupdtype": text(" "), "confdeltype": text(" "), "confmatchtype": text(" "), "connoinherit": flag(c.kind != checkConstraint),
				"condeferrable": flag(c.timing.Deferrable), "condeferred": flag(c.timing.InitiallyDeferred), "convalidated": flag(!c.notValid),
				"conkey": orNull(attnums(c.columns), len(c.columns) > 0), "conbin": orNull(text(c.expr), c.kind == checkConstraint),
			}
			if c.index != nil {
				f["conindid"] = number(c.index.OID)
			}
			if c.foreignKey != nil {
				foreignKeyFields(f, c.foreignKey)
			}
			add(f)
		}
	}
}

func indexDefinitionRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("index") {
		add(fields{
			"schemaname": text(schemaOf(o)), "tablename": text(o.Table.Name), "indexname": text(o.Name()),
			"indexdef": text(v.indexDefinition(o, false)),
		})
	}
}

func diliRows(v *View, add func(fields)) {
	for _, o := range v.ofKind("index") {
		if s, ok := o.Index.Tree.Stats(); ok {
			add(fields{
				"indexrelid": number(o.OID()), "tablename": text(o.Table.Name), "indexname": text(o.Name()), "keys": number(s.Keys),
				"min_height": number(s.MinHeight), "mean_height": value.OfFloat(s.MeanHeight), "max_height": number(s.MaxHeight),
				"leaves": number(s.Leaves), "conflicts": number(s.Conflicts), "adjustments": number(s.Adjustments), "bytes": number(s.Bytes),
			})
		}
	}
}
