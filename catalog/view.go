package catalog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// View is the catalog as one connection sees it: its database, without other
// connections' temporary schemas.
type View struct {
	// SearchPath is the setting search_path, as a list.
	SearchPath []string
	// User is the name of the connection's role. Enter sets it.
	User string
	// UseNewLabels lets a transaction use the labels that it has added to an enum.
	UseNewLabels bool

	catalog    *Catalog
	tx         *table.Tx
	database   uint32
	userOID    uint32
	tempSchema string // the name that its temporary schema has, or would have
	usedTemp   bool   // whether it has ever made that schema

	// changes are the transaction's, or nil. The zero Object marks an entry that is gone.
	changes *entries
	memo    memo
	// atSnapshot is what was committed at the last REPEATABLE READ snapshot. A past view goes by that.
	atSnapshot *entries
	past       bool

	virtual map[schema.Name]*schema.Table
	defined uint32 // counts the calls of Define
	// moreFunctions is from DefineFunctions, and routineList is nil until it is needed.
	moreFunctions func() []*builtin.Func
	routineList   []*builtin.Func
}

// View returns the one view for the transactions of tx. Without a tx, it only
// reads. It starts as the superuser's, in the first database.
func (c *Catalog) View(tx *table.Tx) *View {
	v := &View{
		SearchPath: []string{schema.Public},
		catalog:    c,
		tx:         tx,
		tempSchema: fmt.Sprint(schema.PgTemp, "_", c.lastViews.Add(1)),
		virtual:    map[schema.Name]*schema.Table{},
	}
	v.Enter(schema.FirstDatabaseOID, superuser)
	if tx != nil {
		tx.AtSnapshot = func() { v.atSnapshot = c.entries.Load() }
	}
	return v
}

// Enter makes the view that of a role, in a database. A nil role is the superuser.
func (v *View) Enter(database uint32, role *schema.Role) {
	role = cmp.Or(role, superuser)
	v.database, v.userOID, v.User = database, role.OID, role.Name
	v.memo = memo{}
}

func (v *View) committed() *entries {
	if v.past {
		return v.atSnapshot
	}
	return v.catalog.entries.Load()
}

// ofRows returns the view that virtual tables show. As in PostgreSQL, they follow
// a REPEATABLE READ snapshot, while names always mean the latest definitions.
func (v *View) ofRows() *View {
	if !v.tx.Repeatable || !v.tx.Started() {
		return v
	}
	v.virtualTables() // one that the copy made would show its snapshot for ever
	past := *v
	past.past = true
	return &past
}

func (v *View) changed(key string) (schema.Object, bool) {
	if v.changes == nil {
		return schema.Object{}, false
	}
	return v.changes.Get(key)
}

func (v *View) get(key string) schema.Object {
	if o, changed := v.changed(key); changed {
		return o
	}
	o, _ := v.committed().Get(key)
	return o
}

// scan returns the objects whose keys have one of the prefixes, oldest first.
func (v *View) scan(prefixes ...string) []schema.Object {
	var found []schema.Object
	collect := func(from *entries, prefix string) {
		from.Ascend(prefix, func(key string, o schema.Object) bool {
			if !strings.HasPrefix(key, prefix) {
				return false
			}
			_, changed := v.changed(key)
			if o.Exists() && changed == (from == v.changes) {
				found = append(found, o)
			}
			return true
		})
	}
	committed := v.committed()
	for _, prefix := range prefixes {
		collect(committed, prefix)
		if v.changes != nil {
			collect(v.changes, prefix)
		}
	}
	slices.SortFunc(found, byOID)
	return found
}

func byOID(a, b schema.Object) int { return cmp.Compare(a.OID(), b.OID()) }

// hides reports whether o is in another database, or is another connection's.
func (v *View) hides(o schema.Object) bool {
	n := fullNameOf(o)
	if n.database != 0 && n.database != v.database {
		return true
	}
	if o.Namespace != nil {
		return o.Temporary() && n.name != v.tempSchema
	}
	return o.Temporary() && n.schema != v.tempSchema
}

// Objects returns every object in sight but the virtual tables, oldest first.
func (v *View) Objects() []schema.Object {
	return slices.DeleteFunc(v.scan(databasePrefix(0), databasePrefix(v.database)), v.hides)
}

// Everything is Objects for all databases and connections.
func (v *View) Everything() []schema.Object { return v.scan(namePrefix) }

// Contents returns the schemas of a database, or what is in a schema but for indexes.
func (v *View) Contents(o schema.Object) []schema.Object {
	if o.Database != nil {
		return v.scan(schemaPrefix(o.OID(), ""))
	}
	members := v.scan(schemaPrefix(o.Meta().Database, o.Name()))
	return slices.DeleteFunc(members, func(member schema.Object) bool { return member.Index != nil })
}

// Dependents returns the objects that need the one with an OID, in sight or not.
func (v *View) Dependents(oid uint32) []schema.Object { return v.scan(needsPrefix(oid)) }

// Relation returns what a name means in the public schema.
func (v *View) Relation(name string) schema.Object {
	return v.Resolve(schema.Name{Schema: schema.Public, Name: name})
}

// Role returns a role, or nil.
func (v *View) Role(name string) *schema.Role {
	return v.get(fullName{space: roles, name: name}.key()).Role
}

// Subscription returns a subscription of any database, or nil.
func (v *View) Subscription(name string) *schema.Subscription {
	return v.get(fullName{space: subscriptions, name: name}.key()).Subscription
}

// Database returns a database, or nil.
func (v *View) Database(name string) *schema.Database {
	return v.get(fullName{space: databases, name: name}.key()).Database
}

// CurrentDatabase returns the database that the view is of.
func (v *View) CurrentDatabase() *schema.Database { return v.Find(v.database).Database }

// NewOID returns an OID that no object has.
func (v *View) NewOID() uint32 { return v.catalog.lastOID.Add(1) }

// Put adds an object, or replaces the one with its OID, whose name may differ.
// An index is put as part of its table.
func (v *View) Put(o schema.Object) {
	if old := v.get(oidKey(o.OID())); old.Exists() {
		v.unlist(old)
		if fullNameOf(old) != fullNameOf(o) {
			v.save(old, schema.Object{})
		}
	}
	for key, part := range keysOf(o) {
		v.set(key, part)
	}
	v.save(o, o)
}

// Remove takes out what Put added. It leaves a table's rows alone.
func (v *View) Remove(o schema.Object) {
	v.unlist(o)
	v.save(o, schema.Object{})
}

// save has the commit write content, which may be no object, as the note for o's name.
func (v *View) save(o, content schema.Object) {
	if o.Temporary() {
		return
	}
	name := fullNameOf(o)
	if !content.Exists() && !isInitial(name) {
		v.tx.SetNote(name.note(), 0, nil)
		return
	}
	saved, err := json.Marshal(content)
	if err != nil {
		panic(err) // definitions hold only strings, numbers and lists
	}
	v.tx.SetNote(name.note(), 0, saved)
}

func (v *View) unlist(o schema.Object) {
	for key := range keysOf(o) {
		v.set(key, schema.Object{})
	}
}

// set changes an entry for this transaction, and for everyone when it commits.
func (v *View) set(key string, o schema.Object) {
	if v.changes == nil {
		v.changes = new(entries)
		v.tx.OnRollback(func() { v.changes = nil })
		v.tx.OnCommit(func() {
			v.catalog.publish(v.changes)
			v.changes = nil
		})
	}
	old, changed := v.changes.Set(key, o)
	v.memo = memo{}
	v.tx.OnRollback(func() {
		if changed {
			v.changes.Set(key, old)
		} else {
			v.changes.Delete(key)
		}
		v.memo = memo{}
	})
}
