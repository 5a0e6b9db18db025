package catalog

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

const utf8 = 6 // PostgreSQL's number for the encoding

// databaseTables describe databases and schemas.
var databaseTables = []systemTable{
	{"pg_database", pgDatabaseOID, `oid oid, datname name, datdba oid, encoding int4, datlocprovider char c, datistemplate bool f,
		datallowconn bool t, datconnlimit int4 -1, datfrozenxid oid 0, datminmxid oid 0, dattablespace oid 1663,
		datcollate text C, datctype text C, daticulocale text, datcollversion text, datacl _text`, databaseRows},
	{"pg_tablespace", 1213, `oid oid 1663, spcname name pg_default, spcowner oid 10, spcacl _text, spcoptions _text`,
		func(_ *View, add func(fields)) { add(nil) }},
	{"pg_namespace", pgNamespaceOID, `oid oid, nspname name, nspowner oid, nspacl _text`, namespaceRows},
}

// global returns the objects of a space that is in no database, oldest first.
func (v *View) global(space string) []schema.Object {
	return v.scan(fullName{space: space}.key())
}

func databaseRows(v *View, add func(fields)) {
	for _, o := range v.global(databases) {
		add(fields{"oid": number(o.OID()), "datname": text(o.Name()), "datdba": number(o.Meta().Owner), "encoding": number(utf8)})
	}
}

// namespaces returns the schemas in sight.
func (v *View) namespaces() []*schema.Namespace {
	all := slices.Clone(systemSchemas)
	for _, o := range v.scan(schemaPrefix(v.database, "")) {
		if !v.hides(o) {
			all = append(all, o.Namespace)
		}
	}
	return all
}

func namespaceRows(v *View, add func(fields)) {
	for _, n := range v.namespaces() {
		add(fields{"oid": number(n.OID), "nspname": text(n.Name), "nspowner": number(n.Owner), "nspacl": v.schemaACL(n)})
	}
}

// namespaceOf returns the OID of an object's schema. It is NULL if a commit has
// dropped that since the object was listed.
func (v *View) namespaceOf(o schema.Object) value.Value {
	if n := v.Namespace(o.Meta().Schema); n != nil {
		return number(n.OID)
	}
	return value.Null
}

// The functions below take an object by its name, or else by its OID. Only a
// name that means nothing is an error.

func (v *View) schemaArgument(arg value.Value) (schema.Object, error) {
	if arg.S == "" {
		return schema.Object{Namespace: v.Find(uint32(arg.N)).Namespace}, nil
	}
	if n := v.Namespace(arg.S); n != nil {
		return schema.Object{Namespace: n}, nil
	}
	return schema.Object{}, UndefinedSchema(arg.S)
}

func (v *View) databaseArgument(arg value.Value) (schema.Object, error) {
	if arg.S == "" {
		return schema.Object{Database: v.Find(uint32(arg.N)).Database}, nil
	}
	if d := v.Database(arg.S); d != nil {
		return schema.Object{Database: d}, nil
	}
	return schema.Object{}, UndefinedDatabase(arg.S)
}

func (v *View) relationArgument(arg value.Value) (schema.Object, error) {
	if arg.S != "" {
		return v.relationNamed(arg.S)
	}
	if o := v.Find(uint32(arg.N)); isRelation(o) {
		return o, nil
	}
	return schema.Object{}, nil
}

// UndefinedDatabase returns the error for a database that is not there.
func UndefinedDatabase(name string) error {
	return sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, name)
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
	database, err := v.databaseArgument(args[0])
	if !database.Exists() {
		return value.Null, err
	}
	var bytes int64
	for _, o := range v.scan(databasePrefix(database.OID())) {
		bytes += ownBytes(o)
	}
	return number(bytes), nil
}

func myTempSchema(v *View, _ []value.Value) (value.Value, error) {
	return number(v.TempSchema().OID()), nil
}

func isOtherTempSchema(v *View, args []value.Value) (value.Value, error) {
	found := v.lookupOID(uint32(args[0].N))
	return flag(found.Namespace != nil && found.Namespace.Database == v.database && found.hidden), nil
}
