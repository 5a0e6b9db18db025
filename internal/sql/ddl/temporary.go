package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// A temporary table is a table in a schema that only its session sees, and whose
// definitions are never saved. The engine calls these functions to end its life.

// setCommitAction takes a new table's ON COMMIT clause.
func (e *edit) setCommitAction(action pg.OnCommitAction) error {
	if action > pg.OnCommitAction_ONCOMMIT_NOOP && !e.t.Temporary() {
		return sqlerr.New(sqlerr.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	}
	switch action {
	case pg.OnCommitAction_ONCOMMIT_DELETE_ROWS:
		e.t.OnCommit = schema.DeleteRows
	case pg.OnCommitAction_ONCOMMIT_DROP:
		e.t.OnCommit = schema.DropTable
	}
	return nil
}

// BeforeCommit does what the ON COMMIT clauses of the tables in a temporary schema say.
func (r *Runner) BeforeCommit(temp schema.Object) error {
	var emptied, dropped []schema.Object
	for _, o := range r.Catalog.Contents(temp) {
		switch {
		case o.Table == nil:
		case o.Table.OnCommit == schema.DeleteRows && o.Table.Heap.Rows() > 0:
			emptied = append(emptied, o)
		case o.Table.OnCommit == schema.DropTable:
			dropped = append(dropped, o)
		}
	}
	if err := r.dropAll(dropped, true); err != nil {
		return err
	}
	return r.holdEach(emptied, func(o schema.Object) error { return r.Truncate(o.Table) })
}

// DropTemporary drops a temporary schema, if there is one, with all that is in it.
func (r *Runner) DropTemporary(temp schema.Object) error {
	return r.dropAll([]schema.Object{temp}, true)
}
