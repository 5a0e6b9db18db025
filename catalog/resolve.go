package catalog

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// memo remembers lookups for as long as the catalog and the search path stay
// as they are. It makes checking a cached plan one hash lookup for each table.
type memo struct {
	committed  *entries
	path       []string
	byName     map[schema.Name]located
	byOID      map[uint32]located
	references map[uint32][]Reference // by the parent
	// ownsNothing is of the user, and nil until Guest needs it.
	ownsNothing *bool
}

// maxMemo bounds each of a memo's maps. One that is full starts over.
const maxMemo = 1024

// located is an object with the name of its lock, which is empty for a virtual
// table and for no object.
type located struct {
	schema.Object
	lock   string
	hidden bool // from the view
}

func (v *View) locate(o schema.Object) located {
	if !o.Exists() || isVirtual(o) {
		return located{Object: o}
	}
	return located{Object: o, lock: fullNameOf(o).key(), hidden: v.hides(o)}
}

// refreshMemo forgets what may no longer hold.
func (v *View) refreshMemo() {
	committed := v.committed()
	if v.memo.committed != committed || !slices.Equal(v.memo.path, v.SearchPath) {
		v.memo = memo{committed: committed, path: slices.Clone(v.SearchPath)}
	}
}

func remember[K comparable](m *map[K]located, key K, found located) {
	if *m == nil || len(*m) == maxMemo {
		*m = map[K]located{}
	}
	(*m)[key] = found
}

// lookupOID returns the object, in sight or not, that has an OID or has a constraint with it.
func (v *View) lookupOID(oid uint32) located {
	v.refreshMemo()
	found, ok := v.memo.byOID[oid]
	if ok {
		return found
	}
	found = v.locate(v.get(oidKey(oid)))
	if !found.Exists() && oid < firstOID {
		found.Object = v.virtualWithOID(oid)
	}
	remember(&v.memo.byOID, oid, found)
	return found
}

// Find returns the object in sight that has an OID. It may be a virtual table.
func (v *View) Find(oid uint32) schema.Object {
	found := v.lookupOID(oid)
	if found.hidden || found.OID() != oid {
		return schema.Object{}
	}
	return found.Object
}

// Resolve returns the relation that a name means, if any.
func (v *View) Resolve(name schema.Name) schema.Object {
	found, _ := v.lookupRelation(name) // a name in another database means nothing
	return found.Object
}

// Lookup is Resolve, with an error that says why a name means nothing.
func (v *View) Lookup(name schema.Name) (schema.Object, error) {
	found, err := v.lookupRelation(name)
	switch {
	case err != nil || found.Exists():
		return found.Object, err
	case name.Schema != "" && name.Schema != schema.PgTemp && v.Namespace(name.Schema) == nil:
		return schema.Object{}, UndefinedSchema(name.Schema)
	}
	return schema.Object{}, name.Undefined()
}

func (v *View) lookupRelation(name schema.Name) (located, error) {
	v.refreshMemo()
	if found, ok := v.memo.byName[name]; ok {
		return found, nil
	}
	o, err := v.search(relations, name)
	found := v.locate(o)
	if o.Exists() {
		remember(&v.memo.byName, name, found)
	}
	return found, err
}

// search looks for a name in its schema, or else along the search path.
func (v *View) search(space string, name schema.Name) (schema.Object, error) {
	if err := v.checkDatabase(name); err != nil {
		return schema.Object{}, err
	}
	path := []string{v.realName(name.Schema)}
	if name.Schema == "" {
		path = v.Schemas(true)
	}
	for _, schemaName := range path {
		o := v.get(fullName{v.database, schemaName, space, name.Name}.key())
		if space == relations && !o.Exists() {
			o.Table = v.virtualTable(schema.Name{Schema: schemaName, Name: name.Name})
		}
		if o.Exists() && !v.hides(o) {
			return o, nil
		}
	}
	return schema.Object{}, nil
}

func (v *View) checkDatabase(name schema.Name) error {
	if name.Database != "" && name.Database != v.CurrentDatabase().Name {
		return sqlerr.New(sqlerr.FeatureNotSupported, `cross-database references are not implemented: "%s.%s"`, name.Database, name)
	}
	return nil
}

// realName returns a schema's name as the catalog has it.
func (v *View) realName(schemaName string) string {
	if schemaName == schema.PgTemp {
		return v.tempSchema
	}
	return schemaName
}

// systemSchemas hold the virtual tables, in every database.
var systemSchemas = []*schema.Namespace{
	{OID: 11, Name: schema.PgCatalog, Meta: schema.Meta{Owner: schema.SuperuserOID, Comment: "system catalog schema"}},
	{OID: 11000, Name: schema.InformationSchema, Meta: schema.Meta{Owner: schema.SuperuserOID}},
}

// Namespace returns a schema in sight, or nil.
func (v *View) Namespace(name string) *schema.Namespace {
	for _, system := range systemSchemas {
		if system.Name == name {
			return system
		}
	}
	o := v.get(fullName{database: v.database, space: schemas, name: v.realName(name)}.key())
	if v.hides(o) {
		return nil
	}
	return o.Namespace
}

// UndefinedSchema returns the error for a schema that is not there.
func UndefinedSchema(name string) error {
	return sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name)
}

// Schemas returns the schemas of the search path that exist. With implicit, it
// starts with the temporary schema and pg_catalog, unless the path places them.
func (v *View) Schemas(implicit bool) []string {
	var names []string
	for _, name := range v.SearchPath {
		if name == "$user" {
			name = v.User
		}
		if found := v.Namespace(name); found != nil && !slices.Contains(names, found.Name) {
			names = append(names, found.Name)
		}
	}
	for _, name := range []string{schema.PgCatalog, v.tempSchema} {
		if implicit && v.Namespace(name) != nil && !slices.Contains(names, name) {
			names = slices.Insert(names, 0, name)
		}
	}
	return names
}
