package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// eachRow visits the newest version of every row of heap, whose columns are the
// table's. The table's lock keeps other writers out.
func (e *edit) eachRow(heap *table.Table, visit func(table.Snapshot, table.RowID, expr.Row) error) error {
	if heap.Rows() == 0 {
		return nil
	}
	snapshot := e.Tx.Snapshot().Latest()
	defer snapshot.Release()
	var cursor table.Cursor
	cursor.Open(snapshot, heap, nil, []key.Range{key.AllInts}, false)
	row := make(expr.Row, len(e.t.Columns))
	for {
		batch, err := cursor.Next(exec.BatchSize)
		if len(batch) == 0 {
			return err
		}
		for _, found := range batch {
			heap.Layout().Decode(found.Tuple, row)
			if err := visit(snapshot, found.ID, row); err != nil {
				return err
			}
		}
	}
}

// rewrite moves the table to a new heap. The columns in sources get the values
// of their expressions, which all read the old row.
func (e *edit) rewrite(sources map[int]expr.Expr) error {
	old, env := e.t.Heap, e.Env()
	e.newHeap()
	changed := make(expr.Row, len(e.t.Columns))
	err := e.eachRow(old, func(s table.Snapshot, _ table.RowID, row expr.Row) (err error) {
		for i, c := range e.t.Columns {
			switch {
			case c.Dropped:
				changed[i] = value.Null
			case sources[i] == nil:
				changed[i] = row[i]
			default:
				changed[i], err = sources[i].Eval(env, row)
			}
			if err != nil {
				return err
			}
		}
		if _, err := e.t.Heap.Insert(s, changed); err != nil {
			return err
		}
		return e.Memory.Grow(int(old.Bytes()) / old.Rows())
	})
	if err != nil {
		return err
	}
	old.Drop(e.Tx)
	return e.rebuildIndexes()
}

func (r *Runner) truncate(n *pg.TruncateStmt) error {
	var tables []*schema.Table
	for _, item := range n.Relations {
		o, err := r.openKind("table", item.GetRangeVar(), table.AccessExclusive)
		if err != nil {
			return err
		}
		if !slices.Contains(tables, o.Table) {
			tables = append(tables, o.Table)
		}
	}
	tables, err := r.withChildren(tables, n.Behavior == pg.DropBehavior_DROP_CASCADE)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if err := r.guard(t, "TRUNCATE"); err != nil {
			return err
		}
		if err := r.Constraints.RefusePending(t, "TRUNCATE"); err != nil {
			return err
		}
		if err := r.Truncate(t); err != nil {
			return err
		}
		if !n.RestartSeqs {
			continue
		}
		if err := r.holdEach(r.ownedSequences(t, everyColumn), r.restartSequence); err != nil {
			return err
		}
	}
	return nil
}

// Truncate empties a table, which the caller has locked exclusively.
func (r *Runner) Truncate(t *schema.Table) error {
	e := r.edit(t)
	t.Heap.Drop(r.Tx)
	e.newHeap()
	if err := e.rebuildIndexes(); err != nil {
		return err
	}
	e.save()
	return nil
}
