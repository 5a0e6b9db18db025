// Package catalog maps names to databases, schemas, tables, indexes, sequences,
// roles and subscriptions, and shows them as the virtual tables of pg_catalog.
//
// Each connection looks through a View: the committed definitions of one database,
// with its own transaction's changes on top. The changes commit and roll back with
// the rows, and are as durable. A caller locks a name (View.Lock, Hold or Claim)
// before it relies on, or changes, what the name means. Definitions are immutable
// and may be kept. They refer to each other by OID, so renaming one changes no other.
//
// The API serves dilidb's engine, and is written in types that other modules
// cannot name.
package catalog

import (
	"fmt"
	"sync/atomic"

	"github.com/tidwall/btree"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// firstOID is where the OIDs of users' objects start, as in PostgreSQL.
const firstOID = 16384

// Catalog is the committed definitions.
type Catalog struct {
	store *table.Store
	// entries is replaced, never changed. A copy shares all but the nodes that
	// differ, so a commit costs in proportion to what it changes.
	entries   atomic.Pointer[entries]
	lastOID   atomic.Uint32
	lastViews atomic.Uint64 // numbers the temporary schemas
}

// entries holds each object under several keys, which keysOf lists.
type entries = btree.Map[string, schema.Object]

// fullName is a name with all that it is qualified by. Roles, databases and
// subscriptions are in no database; schemas are in no schema.
type fullName struct {
	database            uint32
	schema, space, name string
}

// The spaces, within each of which names are unique. Tables, indexes and
// sequences share one. Any other kind of object has its own, named as the kind.
const (
	relations     = "relation"
	schemas       = "schema"
	databases     = "database"
	roles         = "role"
	subscriptions = "subscription"
)

func fullNameOf(o schema.Object) fullName {
	n := fullName{o.Meta().Database, o.Meta().Schema, o.Kind(), o.Name()}
	if isRelation(o) {
		n.space = relations
	}
	if o.Subscription != nil {
		n.database = 0
	}
	return n
}

// The keys of entries. No name has a zero byte, so what a database or a schema
// contains is the keys with one prefix, and so is what needs an object.
const namePrefix = "name\x00"

func databasePrefix(database uint32) string { return fmt.Sprint(namePrefix, database, "\x00") }

func schemaPrefix(database uint32, name string) string {
	return databasePrefix(database) + name + "\x00"
}

func oidKey(oid uint32) string { return fmt.Sprint("oid\x00", oid) }

func needsPrefix(oid uint32) string { return fmt.Sprint("needs\x00", oid, "\x00") }

// key is also the name of the lock on n.
func (n fullName) key() string {
	return schemaPrefix(n.database, n.schema) + n.space + "\x00" + n.name
}

// keysOf returns the entries that stand for an object: it and its indexes by
// name and by OID, and the object under each of those that it needs.
func keysOf(o schema.Object) map[string]schema.Object {
	keys := map[string]schema.Object{}
	for _, part := range o.Parts() {
		keys[fullNameOf(part).key()] = part
		for _, oid := range part.OIDs() {
			keys[oidKey(oid)] = part
		}
	}
	for _, needed := range o.Needs() {
		keys[needsPrefix(needed)+oidKey(o.OID())] = o
	}
	return keys
}

// publish runs in a commit, so one at a time.
func (c *Catalog) publish(changes *entries) {
	next := c.entries.Load().Copy()
	changes.Scan(func(key string, o schema.Object) bool {
		if o.Exists() {
			next.Set(key, o)
		} else {
			next.Delete(key)
		}
		return true
	})
	c.entries.Store(next)
}
