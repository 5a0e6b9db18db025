// Package catalog maps names to tables, indexes, sequences, roles and
// subscriptions, and shows them as the virtual tables of pg_catalog.
//
// Each connection looks through a View: the committed definitions, with its own
// transaction's changes on top. The changes commit and roll back with the rows,
// and are as durable. A caller locks a name (table.Tx.Lock) before it relies on,
// or changes, what the name means. Definitions are immutable and may be kept.
//
// The API serves dilidb's engine, and is written in types that other modules
// cannot name.
package catalog

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// firstOID is where the OIDs of users' objects start, as in PostgreSQL.
const firstOID = 16384

// notePrefix starts the key of each definition's note in the store.
const notePrefix = "catalog/"

// Catalog is the committed definitions.
type Catalog struct {
	store   *table.Store
	objects atomic.Pointer[map[key]schema.Object] // replaced, never changed
	lastOID atomic.Uint32
}

// key is a name in one of the namespaces. Tables, indexes and sequences share one.
type key struct{ space, name string }

const (
	relations     = "relation"
	roles         = "role"
	subscriptions = "subscription"
)

func keyOf(o schema.Object) key {
	switch {
	case o.Role != nil:
		return key{roles, o.Role.Name}
	case o.Subscription != nil:
		return key{subscriptions, o.Subscription.Name}
	}
	return key{relations, o.Name()}
}

func (k key) note() string { return notePrefix + k.space + "/" + k.name }

// Load reads the definitions of a recovered store, claims their tables, and
// builds the indexes in parallel, calling built after each. One that the rows
// do not allow is no error: it is marked as invalid.
func Load(store *table.Store, built func(*schema.Table, *schema.Index)) (*Catalog, error) {
	c := &Catalog{store: store}
	c.lastOID.Store(firstOID - 1)
	objects := map[key]schema.Object{}
	for _, name := range store.NoteKeys(notePrefix) {
		o, err := c.load(name)
		if err != nil {
			return nil, fmt.Errorf("definition %q: %w; run the version of dilidb that wrote it", name, err)
		}
		for _, part := range o.Parts() {
			objects[keyOf(part)] = part
			c.lastOID.Store(max(c.lastOID.Load(), part.LastOID()))
		}
	}
	c.objects.Store(&objects)
	return c, buildIndexes(objects, built)
}

func (c *Catalog) load(name string) (o schema.Object, err error) {
	saved, _ := c.store.Note(name)
	decoder := json.NewDecoder(bytes.NewReader(saved))
	decoder.DisallowUnknownFields() // a later version's: to ignore it could lose data
	if err := decoder.Decode(&o); err != nil {
		return o, err
	}
	switch {
	case o.Table != nil:
		for _, column := range o.Table.Columns {
			if !column.Type.Valid() {
				return o, fmt.Errorf("column %q has the unknown type %v", column.Name, column.Type)
			}
		}
		o.Table.Heap = c.store.Claim(o.Table.HeapID, o.Table.Storage())
	case o.Sequence != nil:
		o.Sequence.LoadCounter(c.store)
	}
	return o, nil
}

func buildIndexes(objects map[key]schema.Object, built func(*schema.Table, *schema.Index)) error {
	var (
		wg     sync.WaitGroup
		mu     sync.Mutex
		failed error
	)
	slots := make(chan struct{}, runtime.GOMAXPROCS(0))
	for _, o := range objects {
		if o.Index == nil {
			continue
		}
		slots <- struct{}{}
		wg.Go(func() {
			err := o.Table.Recover(o.Index)
			<-slots
			mu.Lock()
			defer mu.Unlock()
			if err != nil {
				failed = errors.Join(failed, fmt.Errorf("index %q: %w", o.Index.Name, err))
			} else {
				built(o.Table, o.Index)
			}
		})
	}
	wg.Wait()
	return failed
}

// publish runs in a commit, so one at a time.
func (c *Catalog) publish(changes map[key]schema.Object) {
	objects := merge(*c.objects.Load(), changes)
	c.objects.Store(&objects)
}

func merge(objects, changes map[key]schema.Object) map[key]schema.Object {
	merged := maps.Clone(objects)
	for k, o := range changes {
		merged[k] = o
		if !o.Exists() {
			delete(merged, k)
		}
	}
	return merged
}
