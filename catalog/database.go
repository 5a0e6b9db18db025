package catalog

import (
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

const (
	databaseOID = 5
	utf8        = 6 // PostgreSQL's number for the encoding
)

var schemaOIDs = map[string]uint32{schema.PgCatalog: 11, schema.Public: 2200, schema.InformationSchema: 11000}

// databaseTables describe the one database and its schemas.
var databaseTables = []systemTable{
	{"pg_database", 1262, `oid oid, datname name, datdba oid 10, encoding int4, datlocprovider char c, datistemplate bool f,
		datallowconn bool t, datconnlimit int4 -1, datfrozenxid oid 0, datminmxid oid 0, dattablespace oid 1663,
		datcollate text C, datctype text C, daticulocale text, datcollversion text, datacl _text`,
		func(_ *View, add func(fields)) {
			add(fields{"oid": number(databaseOID), "datname": text(schema.Database), "encoding": number(utf8)})
		}},
	{"pg_tablespace", 1213, `oid oid 1663, spcname name pg_default, spcowner oid 10, spcacl _text, spcoptions _text`,
		func(_ *View, add func(fields)) { add(nil) }},
	{"pg_namespace", 2615, `oid oid, nspname name, nspowner oid 10, nspacl _text`,
		func(_ *View, add func(fields)) {
			for _, name := range slices.Sorted(maps.Keys(schemaOIDs)) {
				add(fields{"oid": number(schemaOIDs[name]), "nspname": text(name)})
			}
		}},
}

func schemaNamed(name string) (uint32, error) {
	if oid, ok := schemaOIDs[name]; ok {
		return oid, nil
	}
	return 0, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name)
}

func schemaName(oid uint32) string {
	for name, other := range schemaOIDs {
		if other == oid {
			return name
		}
	}
	return ""
}

// isDatabase takes a name or an OID. Only another name is an error.
func isDatabase(object value.Value) (bool, error) {
	if object.S != "" && object.S != schema.Database {
		return false, sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, object.S)
	}
	return object.S != "" || object.N == databaseOID, nil
}

// ownBytes returns the memory that a table's rows, or an index, take.
func ownBytes(o schema.Object) int64 {
	switch {
	case o.Index != nil:
		return o.Index.Tree.Bytes()
	case o.Table != nil && o.Table.Heap != nil:
		return o.Table.Heap.Bytes()
	}
	return 0
}

func indexBytes(o schema.Object) (bytes int64) {
	if o.Kind() == "table" {
		for _, index := range o.Parts()[1:] {
			bytes += ownBytes(index)
		}
	}
	return bytes
}

func totalBytes(o schema.Object) int64 { return ownBytes(o) + indexBytes(o) }

func sizeFunction(bytes func(schema.Object) int64) call {
	return ofRelation(func(_ *View, o schema.Object, _ []value.Value) value.Value { return number(bytes(o)) })
}

// forkSize is pg_relation_size. PostgreSQL's other forks are empty here.
func (v *View) forkSize(args []value.Value) (value.Value, error) {
	switch {
	case len(args) == 1 || args[1].S == "main":
		return sizeFunction(ownBytes)(v, args)
	case slices.Contains([]string{"fsm", "vm", "init"}, args[1].S):
		return number(0), nil
	}
	return value.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid fork name").
		WithHint(`Valid fork names are "main", "fsm", "vm", and "init".`)
}

func (v *View) databaseSize(args []value.Value) (value.Value, error) {
	if ok, err := isDatabase(args[0]); !ok {
		return value.Null, err
	}
	var bytes int64
	for _, o := range v.Objects() {
		bytes += ownBytes(o)
	}
	return number(bytes), nil
}
