package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// This file finds and locks the objects that a statement names.

// A right returns an error unless the user may go on with an object.
type right func(schema.Object) error

// owns is the right to change an object.
func (r *Runner) owns(o schema.Object) error {
	if !r.Catalog.Owns(o) {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "must be owner of %s %s", o.Kind(), o.Name())
	}
	return nil
}

// mayDrop is owns, but the owner of the object's schema will do.
func (r *Runner) mayDrop(o schema.Object) error {
	if in := r.Catalog.Namespace(o.Meta().Schema); in != nil && r.Catalog.Owns(schema.Object{Namespace: in}) {
		return nil
	}
	return r.owns(o)
}

func (r *Runner) mayRead(o schema.Object) error { return r.Catalog.CheckAccess(o, true, false) }

func nameOf(n *pg.RangeVar) schema.Name {
	return schema.Name{Database: n.Catalogname, Schema: n.Schemaname, Name: n.Relname}
}

// Open locks a relation that the user owns. For an index it locks the table.
func (r *Runner) Open(n *pg.RangeVar, mode table.LockMode) (schema.Object, error) {
	return r.open(nameOf(n), mode, r.owns)
}

func (r *Runner) openKind(kind string, n *pg.RangeVar, mode table.LockMode) (schema.Object, error) {
	o, err := r.Open(n, mode)
	if err != nil {
		return o, err
	}
	return o, o.Expect(kind)
}

// open is Open for any right. If a wait changes what the name means, it starts again.
func (r *Runner) open(name schema.Name, mode table.LockMode, allowed right) (schema.Object, error) {
	o, err := r.find(name, allowed)
	if err != nil {
		return o, err
	}
	locked := o
	locked.Index = nil
	_, err = r.Catalog.Hold(locked, mode)
	if err == nil && r.Catalog.Resolve(name) != o {
		return r.open(name, mode, allowed)
	}
	return o, err
}

// Lookup returns a relation that is not a virtual table. It takes no lock and asks for no right.
func (r *Runner) Lookup(n *pg.RangeVar) (schema.Object, error) {
	return r.find(nameOf(n), func(schema.Object) error { return nil })
}

// find is open without the lock.
func (r *Runner) find(name schema.Name, allowed right) (schema.Object, error) {
	o, err := r.Catalog.Lookup(name)
	if err != nil {
		return o, err
	}
	if o.Table != nil && o.Table.Heap == nil {
		return o, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, o.Name())
	}
	return o, allowed(o)
}

// LockTable locks one of the tables of a LOCK TABLE.
func (r *Runner) LockTable(n *pg.RangeVar, mode table.LockMode, wait bool) error {
	allowed := func(o schema.Object) error {
		if err := o.Expect("table"); err != nil {
			return err
		}
		return r.Catalog.CheckAccess(o, mode == table.AccessShare, mode != table.AccessShare)
	}
	if !wait {
		o, err := r.find(nameOf(n), allowed)
		if err != nil {
			return err
		}
		if _, err := r.Catalog.TryHold(o, mode); err != nil {
			return err
		}
	}
	_, err := r.open(nameOf(n), mode, allowed)
	return err
}

// openObject locks an object as DROP, COMMENT and some forms of ALTER name it:
// by its kind, and a word or a list of words.
func (r *Runner) openObject(kind string, n *pg.Node, mode table.LockMode, allowed right) (schema.Object, error) {
	switch kind {
	case "schema", "database", "role":
		return r.openUnqualified(kind, sqltext.Text(n), mode, allowed)
	case "type":
		return r.openType(typeWords(n), mode, allowed)
	case "table", "index", "sequence", "view":
		return r.openWords(kind, sqltext.Strings(n.GetList().GetItems()), mode, allowed)
	}
	return schema.Object{}, sqlerr.Unsupported("an object of the kind " + kind)
}

func (r *Runner) openWords(kind string, words []string, mode table.LockMode, allowed right) (schema.Object, error) {
	name, err := schema.NameOf(words)
	if err != nil {
		return schema.Object{}, err
	}
	o, err := r.open(name, mode, allowed)
	if err != nil {
		return o, err
	}
	return o, o.Expect(kind)
}

// openUnqualified is open for a schema, a database or a role.
func (r *Runner) openUnqualified(kind, name string, mode table.LockMode, allowed right) (schema.Object, error) {
	o, err := r.findUnqualified(kind, name)
	if err != nil {
		return o, err
	}
	if err := allowed(o); err != nil {
		return o, err
	}
	held, err := r.Catalog.Hold(o, mode)
	if err == nil && held != o {
		return r.openUnqualified(kind, name, mode, allowed)
	}
	return o, err
}

func (r *Runner) findUnqualified(kind, name string) (o schema.Object, err error) {
	switch kind {
	case "schema":
		o.Namespace = r.Catalog.Namespace(name)
		err = catalog.UndefinedSchema(name)
	case "database":
		o.Database = r.Catalog.Database(name)
		err = catalog.UndefinedDatabase(name)
	default:
		o.Role = r.Catalog.Role(name)
		err = sqlerr.New(sqlerr.UndefinedObject, `role "%s" does not exist`, name)
	}
	if !o.Exists() {
		return o, err
	}
	if o.Namespace != nil && (o.Namespace.Database == 0 || o.Temporary()) {
		return o, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system schema`, name)
	}
	return o, nil
}

// holdEach locks each of some objects, and visits it as it then is. It passes
// over those that have been dropped meanwhile.
func (r *Runner) holdEach(objects []schema.Object, visit func(schema.Object) error) error {
	for _, o := range objects {
		if err := r.Tx.Err(); err != nil {
			return err
		}
		held, err := r.Catalog.Hold(o, table.AccessExclusive)
		if err != nil {
			return err
		}
		if !held.Exists() {
			continue
		}
		if err := visit(held); err != nil {
			return err
		}
	}
	return nil
}
