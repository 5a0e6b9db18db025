package catalog

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
)

// The virtual tables whose OIDs PostgreSQL does not fix are numbered from these.
const (
	firstSystemOID  = 12000
	firstDefinedOID = 13000
)

// systemTable defines a virtual table whose rows come from the catalog.
type systemTable struct {
	name string // in pg_catalog, unless qualified
	oid  uint32
	// columns is as Define takes them. A third word is the column's value in
	// the rows that do not name it; otherwise that is NULL. It may be thisDatabase.
	columns string
	// rows is nil for a kind of object that dilidb lacks.
	rows func(v *View, add func(fields))
}

// thisDatabase stands for the name of the connection's database.
const thisDatabase = "$database"

// fields is a row of a systemTable, by the names of the columns.
type fields map[string]value.Value

// layout is a systemTable, parsed.
type layout struct {
	systemTable
	table schema.Table
	usual expr.Row
}

// layouts is set by init, since pg_class's rows refer to it.
var layouts func() map[schema.Name]*layout

func init() {
	layouts = sync.OnceValue(func() map[schema.Name]*layout {
		all := map[schema.Name]*layout{}
		for i, t := range slices.Concat(relationTables, indexTables, sequenceTables, typeTables, enumTables, roleTables,
			databaseTables, commentTables, standardTables, referenceTables, emptyTables,
			classTables, dependTables, routineTables, statisticsTables) {
			name := schema.Name{Schema: schema.PgCatalog, Name: t.name}
			if space, rest, qualified := strings.Cut(t.name, "."); qualified {
				name = schema.Name{Schema: space, Name: rest}
			}
			if t.oid == 0 {
				t.oid = firstSystemOID + uint32(i)
			}
			all[name] = t.parse(name)
		}
		return all
	})
}

func (t systemTable) parse(name schema.Name) *layout {
	meta := schema.Meta{Schema: name.Schema, Owner: schema.SuperuserOID}
	l := &layout{systemTable: t, table: schema.Table{OID: t.oid, Name: name.Name, Meta: meta}}
	for column := range strings.SplitSeq(t.columns, ",") {
		words := strings.Fields(column)
		typ, ok := value.Lookup(words[1])
		usual, err := value.Null, error(nil)
		if ok && len(words) > 2 {
			usual, err = value.Parse(typ, strings.Trim(words[2], "'"), &value.Context{})
		}
		if !ok || err != nil {
			panic(fmt.Sprintf("virtual table %s: bad column %q", name, column))
		}
		l.table.Columns = append(l.table.Columns, schema.Column{Name: words[0], Type: typ, Mod: value.NoMod})
		l.usual = append(l.usual, usual)
	}
	return l
}

func (l *layout) read(v *View) (rows []expr.Row) {
	if l.rows == nil {
		return nil
	}
	usual := slices.Clone(l.usual)
	for i := range usual {
		if usual[i].S == thisDatabase {
			usual[i] = text(v.CurrentDatabase().Name)
		}
	}
	l.rows(v, func(f fields) {
		row, used := slices.Clone(usual), 0
		for i := range row {
			if field, ok := f[l.table.Columns[i].Name]; ok {
				row[i] = field
				used++
			}
		}
		if used != len(f) {
			panic(fmt.Sprintf("virtual table %s lacks one of %v", l.name, slices.Sorted(maps.Keys(f))))
		}
		rows = append(rows, row)
	})
	return rows
}

// Define adds a virtual table to pg_catalog, for rows that the catalog does not
// know. The columns are written "name type, ...", with pg_type's names of types.
func (v *View) Define(name, columns string, rows func() []expr.Row) {
	qualified := schema.Name{Schema: schema.PgCatalog, Name: name}
	t := &systemTable{oid: firstDefinedOID + v.defined, columns: columns}
	v.defined++
	v.memo = memo{}
	v.addVirtual(qualified, t.parse(qualified).table, rows)
}

func (v *View) addVirtual(name schema.Name, t schema.Table, rows func() []expr.Row) {
	t.Rows = rows
	v.virtual[name] = &t
}

// virtualTable returns a virtual table, or nil.
func (v *View) virtualTable(name schema.Name) *schema.Table {
	if l := layouts()[name]; l != nil && v.virtual[name] == nil {
		v.addVirtual(name, l.table, func() []expr.Row { return l.read(v.ofRows()) })
	}
	return v.virtual[name]
}

// virtualTables returns them all, in the order of their OIDs.
func (v *View) virtualTables() (all []schema.Object) {
	for name := range layouts() {
		v.virtualTable(name)
	}
	for _, t := range v.virtual {
		all = append(all, schema.Object{Table: t})
	}
	slices.SortFunc(all, byOID)
	return all
}

// virtualWithOID returns a virtual table or a system schema, or no object.
func (v *View) virtualWithOID(oid uint32) schema.Object {
	all := v.virtualTables()
	for _, system := range systemSchemas {
		all = append(all, schema.Object{Namespace: system})
	}
	for _, o := range all {
		if o.OID() == oid {
			return o
		}
	}
	return schema.Object{}
}

// isVirtual reports whether o is a virtual table or a system schema, which no DDL can change.
func isVirtual(o schema.Object) bool {
	return (o.Table != nil || o.Namespace != nil) && o.Meta().Database == 0
}

func text(s string) value.Value { return value.OfText(s) }
func flag(b bool) value.Value   { return value.OfBool(b) }

func number[T ~int | ~int16 | ~int32 | ~int64 | ~uint32](n T) value.Value {
	return value.OfInt(int64(n))
}

// orNull returns v if it is known.
func orNull(v value.Value, known bool) value.Value {
	if known {
		return v
	}
	return value.Null
}

// array makes an array of f applied to each of items.
func array[T any](elem value.Type, items []T, f func(T) value.Value) value.Value {
	elems := make([]value.Value, len(items))
	for i, item := range items {
		elems[i] = f(item)
	}
	return value.OfArray(elem, elems)
}
