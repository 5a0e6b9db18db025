package catalog

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// View is the catalog as one connection sees it.
type View struct {
	// SearchPath has the schemas that a bare name is looked for in, after pg_catalog.
	SearchPath []string
	// User is the connection's role.
	User string

	catalog *Catalog
	tx      *table.Tx
	changes map[key]schema.Object // the zero Object where one was dropped
	byOID   *oidIndex             // nil until it is needed, and after a change
	// atSnapshot is what was committed at the last REPEATABLE READ snapshot. A past view goes by that.
	atSnapshot *map[key]schema.Object
	past       bool
	virtual    map[schema.Name]*schema.Table
	defined    uint32 // counts the calls of Define
}

// View returns the one view for the transactions of tx. Without a tx, it only reads.
func (c *Catalog) View(tx *table.Tx) *View {
	v := &View{SearchPath: []string{schema.Public}, catalog: c, tx: tx, virtual: map[schema.Name]*schema.Table{}}
	if tx != nil {
		tx.AtSnapshot = func() { v.atSnapshot = c.objects.Load() }
	}
	return v
}

func (v *View) committed() *map[key]schema.Object {
	if v.past {
		return v.atSnapshot
	}
	return v.catalog.objects.Load()
}

// ofRows returns the view that virtual tables show. As in PostgreSQL, they follow
// a REPEATABLE READ snapshot, while names always mean the latest definitions.
func (v *View) ofRows() *View {
	if !v.tx.Repeatable || !v.tx.Started() {
		return v
	}
	past := *v
	past.past = true
	return &past
}

func (v *View) get(k key) schema.Object {
	if o, changed := v.changes[k]; changed {
		return o
	}
	return (*v.committed())[k]
}

// Relation returns what a name means in the public schema.
func (v *View) Relation(name string) schema.Object { return v.get(key{relations, name}) }

// Role returns a role, or nil.
func (v *View) Role(name string) *schema.Role { return v.get(key{roles, name}).Role }

// Subscription returns a subscription, or nil.
func (v *View) Subscription(name string) *schema.Subscription {
	return v.get(key{subscriptions, name}).Subscription
}

// Objects returns every object but the virtual tables, oldest first.
func (v *View) Objects() []schema.Object {
	objects := *v.committed()
	if len(v.changes) > 0 {
		objects = merge(objects, v.changes)
	}
	return slices.SortedFunc(maps.Values(objects), byOID)
}

func byOID(a, b schema.Object) int { return cmp.Compare(a.OID(), b.OID()) }

// oidIndex finds objects by OID, for one state of the catalog.
type oidIndex struct {
	committed *map[key]schema.Object
	objects   map[uint32]schema.Object      // a check's OID gives its table
	owned     map[uint32][]*schema.Sequence // by their table, oldest first
}

func (v *View) lookup() *oidIndex {
	committed := v.committed()
	if v.byOID != nil && v.byOID.committed == committed {
		return v.byOID
	}
	ix := &oidIndex{committed, map[uint32]schema.Object{}, map[uint32][]*schema.Sequence{}}
	for _, o := range append(v.virtualTables(), v.Objects()...) {
		ix.objects[o.OID()] = o
		if s := o.Sequence; s != nil {
			ix.owned[s.OwnerTable] = append(ix.owned[s.OwnerTable], s)
		} else if o.Kind() == "table" {
			for _, check := range o.Table.Checks {
				ix.objects[check.OID] = o
			}
		}
	}
	v.byOID = ix
	return ix
}

// Find returns the object with an OID, which may be a virtual table.
func (v *View) Find(oid uint32) schema.Object {
	if o := v.lookup().objects[oid]; o.OID() == oid {
		return o
	}
	return schema.Object{}
}

// Resolve returns the relation that a name means, if any.
func (v *View) Resolve(name schema.Name) schema.Object {
	path := []string{name.Schema}
	if name.Schema == "" {
		path = append([]string{schema.PgCatalog}, v.SearchPath...)
	}
	for _, space := range path {
		if space == schema.Public {
			if o := v.Relation(name.Name); o.Exists() {
				return o
			}
		} else if t := v.virtualTable(schema.Name{Schema: space, Name: name.Name}); t != nil {
			return schema.Object{Table: t}
		}
	}
	return schema.Object{}
}

// Lock locks a name, waiting if need be, and then resolves it. It neither locks
// nor waits for a virtual table, or a name that means nothing yet.
func (v *View) Lock(name schema.Name, mode table.LockMode) (schema.Object, error) {
	if o := v.Resolve(name); !o.Exists() || schemaOf(o) != schema.Public {
		return o, nil
	}
	if err := v.tx.Lock(name.Name, mode, true); err != nil {
		return schema.Object{}, err
	}
	return v.Resolve(name), nil
}

// Reserve locks the name for a new relation, and returns what has it already.
func (v *View) Reserve(name schema.Name) (schema.Object, error) {
	switch {
	case name.Schema == schema.PgCatalog || name.Schema == schema.InformationSchema:
		return schema.Object{}, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to create "%s"`, name)
	case name.Schema == "" && !slices.Contains(v.SearchPath, schema.Public):
		return schema.Object{}, sqlerr.New(sqlerr.InvalidSchemaName, "no schema has been selected to create in")
	case name.Schema != "" && name.Schema != schema.Public:
		return schema.Object{}, sqlerr.New(sqlerr.InvalidSchemaName, `schema "%s" does not exist`, name.Schema)
	}
	if o := v.Relation(name.Name); o.Exists() { // its users need not be waited for
		return o, nil
	}
	err := v.tx.Lock(name.Name, table.AccessExclusive, true)
	return v.Relation(name.Name), err
}

// NewOID returns an OID that no object has.
func (v *View) NewOID() uint32 { return v.catalog.lastOID.Add(1) }

// Put adds a table, sequence, role or subscription, or replaces the one of its name.
func (v *View) Put(o schema.Object) {
	if old := v.get(keyOf(o)); old.Exists() {
		v.unlist(old)
	}
	for _, part := range o.Parts() {
		v.set(keyOf(part), part)
	}
	saved, err := json.Marshal(o)
	if err != nil {
		panic(err) // definitions hold only strings, numbers and lists
	}
	v.tx.SetNote(keyOf(o).note(), 0, saved)
}

// Remove takes out what Put added. It leaves a table's rows alone.
func (v *View) Remove(o schema.Object) {
	v.unlist(o)
	v.tx.SetNote(keyOf(o).note(), 0, nil)
}

func (v *View) unlist(o schema.Object) {
	for _, part := range o.Parts() {
		v.set(keyOf(part), schema.Object{})
	}
}

func (v *View) set(k key, o schema.Object) {
	if v.changes == nil {
		v.changes = map[key]schema.Object{}
		v.tx.OnRollback(func() { v.changes = nil })
		v.tx.OnCommit(func() {
			v.catalog.publish(v.changes)
			v.changes = nil
		})
	}
	old, changed := v.changes[k]
	v.changes[k], v.byOID = o, nil
	v.tx.OnRollback(func() {
		v.changes[k], v.byOID = old, nil
		if !changed {
			delete(v.changes, k)
		}
	})
}
