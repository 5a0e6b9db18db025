package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// reindex locks readers out too, as PostgreSQL's does: a scan that is under way
// may be in the old index, which is no longer kept up after the commit.
func (r *Runner) reindex(n *pg.ReindexStmt) error {
	for _, o := range options(n.Params) {
		if o.Name != "verbose" && o.Name != "concurrently" {
			return sqlerr.Unsupported("REINDEX " + strings.ToUpper(o.Name))
		}
		if err := r.concurrently(o.Name == "concurrently", "REINDEX"); err != nil {
			return err
		}
	}
	kind := strings.ToLower(strings.TrimPrefix(n.Kind.String(), "REINDEX_OBJECT_"))
	if n.Relation == nil {
		return r.reindexAll(kind, n.Name)
	}
	o, err := r.openKind(kind, n.Relation, table.AccessExclusive)
	if err != nil {
		return err
	}
	return r.rebuild(o)
}

// rebuild builds a locked index anew, or all of a locked table's.
func (r *Runner) rebuild(o schema.Object) error {
	if err := r.guard(o.Table, "REINDEX"); err != nil {
		return err
	}
	e := r.edit(o.Table)
	for _, ix := range e.t.Indexes {
		if o.Index != nil && o.Index != ix {
			continue
		}
		ix.Tree.Drop(r.Tx)
		if err := e.build(e.replace(ix)); err != nil {
			return err
		}
	}
	e.save()
	return nil
}

// reindexAll is REINDEX SCHEMA, DATABASE or SYSTEM. The system's tables have no indexes.
func (r *Runner) reindexAll(kind, name string) error {
	container := schema.Object{Database: r.Catalog.CurrentDatabase()}
	if kind == "schema" {
		container = schema.Object{Namespace: r.Catalog.Namespace(name)}
		if !container.Exists() {
			return catalog.UndefinedSchema(name)
		}
	} else if name != container.Name() {
		return sqlerr.New(sqlerr.FeatureNotSupported, "can only reindex the currently open database")
	}
	if err := r.owns(container); err != nil || kind == "system" {
		return err
	}
	tables := slices.DeleteFunc(r.Catalog.Objects(), func(o schema.Object) bool {
		return o.Kind() != "table" || kind == "schema" && o.Table.Schema != container.Name()
	})
	return r.holdEach(tables, r.rebuild)
}
