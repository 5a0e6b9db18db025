package catalog

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"sync"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// notePrefix starts the key of each definition's note in the store.
const notePrefix = "catalog/"

// note returns the key of the note that holds n's definition. It leaves out
// the qualifiers where format 1, which had none, could have written the note.
func (n fullName) note() string {
	if n.database == 0 || n.database == schema.FirstDatabaseOID && n.schema == schema.Public {
		return notePrefix + n.space + "/" + n.name
	}
	return notePrefix + n.key()
}

// PublicSchema returns the schema that a database starts with.
func PublicSchema(oid, database uint32) *schema.Namespace {
	meta := schema.Meta{Database: database, Owner: schema.DatabaseOwnerOID, Comment: "standard public schema"}
	return &schema.Namespace{OID: oid, Name: schema.Public, Meta: meta}
}

// initial is what a server has until a note says otherwise. To drop one of
// these is to write a note that holds no object.
var initial = []schema.Object{
	{Database: &schema.Database{OID: schema.FirstDatabaseOID, Name: schema.FirstDatabase, Meta: schema.Meta{
		Owner: schema.SuperuserOID, Comment: "default administrative connection database",
	}}},
	{Namespace: PublicSchema(2200, schema.FirstDatabaseOID)},
}

func isInitial(n fullName) bool {
	return slices.ContainsFunc(initial, func(o schema.Object) bool { return fullNameOf(o) == n })
}

// Load reads the definitions of a recovered store, claims their tables, and
// builds the indexes in parallel, calling built after each. One that the rows
// do not allow is no error: it is marked as invalid.
func Load(store *table.Store, built func(*schema.Table, *schema.Index)) (*Catalog, error) {
	c := &Catalog{store: store}
	c.lastOID.Store(firstOID - 1)
	c.entries.Store(new(entries))
	for _, o := range initial {
		if saved, _ := store.Note(fullNameOf(o).note()); saved == nil {
			c.enter(o)
		}
	}
	for _, name := range store.NoteKeys(notePrefix) {
		o, err := c.decode(name)
		if err != nil {
			return nil, fmt.Errorf("definition %q: %w; run the version of dilidb that wrote it", name, err)
		}
		if o.Exists() {
			c.enter(o)
		}
	}
	view := c.View(nil)
	all := view.Everything()
	for _, o := range all {
		if o.Kind() != "table" {
			continue
		}
		o.Table.NumberDefaults(view.NewOID)
		if view.replaceNames(o.Table) {
			c.enter(o)
		}
	}
	return c, buildIndexes(all, built)
}

// enter adds an object in place, while nobody else knows of the catalog.
func (c *Catalog) enter(o schema.Object) {
	for key, part := range keysOf(o) {
		c.entries.Load().Set(key, part)
	}
	for _, part := range o.Parts() {
		for _, oid := range part.OIDs() {
			c.lastOID.Store(max(c.lastOID.Load(), value.Serial(oid)))
		}
	}
}

// decode reads a definition's note, and joins it to its rows or its counter.
func (c *Catalog) decode(name string) (schema.Object, error) {
	var o schema.Object
	saved, _ := c.store.Note(name)
	decoder := json.NewDecoder(bytes.NewReader(saved))
	decoder.DisallowUnknownFields() // a later version's: to ignore it could lose data
	if err := decoder.Decode(&o); err != nil {
		return o, err
	}
	fillMeta(o)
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

// fillMeta gives a definition of format 1 its place and its owner.
func fillMeta(o schema.Object) {
	meta := o.Meta()
	if isRelation(o) {
		meta.Schema = cmp.Or(meta.Schema, schema.Public)
	}
	if isRelation(o) || o.Subscription != nil {
		meta.Database = cmp.Or(meta.Database, schema.FirstDatabaseOID)
		meta.Owner = cmp.Or(meta.Owner, schema.SuperuserOID)
	}
}

// replaceNames puts OIDs in place of the relations' names that format 1 kept
// in defaults and checks. It reports whether there were any.
func (v *View) replaceNames(t *schema.Table) bool {
	for _, expression := range t.Expressions() {
		*expression = sqltext.ReplaceRegclass(*expression, func(text string) string {
			if _, err := strconv.Atoi(text); err == nil {
				return text
			}
			o, err := v.relationNamed(text)
			if err != nil {
				return text // whoever uses the expression will get the error
			}
			t.SavedWithNames = true
			return fmt.Sprint(o.OID())
		})
	}
	return t.SavedWithNames
}

func buildIndexes(objects []schema.Object, built func(*schema.Table, *schema.Index)) error {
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
