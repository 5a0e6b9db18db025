package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// edit is a table that is being changed. CREATE TABLE alters one that starts
// with no columns, so both statements take the same steps.
type edit struct {
	*Runner
	t *schema.Table
}

func (r *Runner) edit(t *schema.Table) *edit { return &edit{r, t.Clone()} }

func (e *edit) save() { e.Catalog.Put(schema.Object{Table: e.t.Clone()}) }

func (r *Runner) newTable(n *pg.RangeVar, options []*pg.Node, method, tablespace string) (*edit, error) {
	err := cmp.Or(features{
		"a table access method": method != "" && method != "heap",
		"a tablespace":          tablespace != "" && tablespace != "pg_default",
	}.refuse(), r.reserveVar(n))
	if err != nil {
		return nil, err
	}
	e := &edit{r, &schema.Table{OID: r.Catalog.NewOID(), Name: n.Relname}}
	e.newHeap()
	e.save() // so that no index or sequence takes its name
	return e, e.setOptions(options)
}

func (e *edit) newHeap() {
	e.t.Heap = e.Tx.CreateTable(e.t.Storage())
	e.t.HeapID = e.t.Heap.ID()
}

func (r *Runner) createTable(n *pg.CreateStmt) error {
	err := features{
		"inheritance": len(n.InhRelations) > 0 && n.Partbound == nil, "a typed table": n.OfTypename != nil,
		"partitioning": n.Partspec != nil || n.Partbound != nil, "ON COMMIT": n.Oncommit > pg.OnCommitAction_ONCOMMIT_NOOP,
	}.refuse()
	if err != nil {
		return err
	}
	e, err := r.newTable(n.Relation, n.Options, n.AccessMethod, n.Tablespacename)
	if err != nil {
		return r.skipTaken(n.IfNotExists, err)
	}
	var constraints []*pg.Constraint
	for _, element := range n.TableElts {
		switch element := element.Node.(type) {
		case *pg.Node_ColumnDef:
			more, err := e.addColumn(element.ColumnDef)
			constraints = append(constraints, more...)
			if err != nil {
				return err
			}
		case *pg.Node_Constraint:
			constraints = append(constraints, element.Constraint)
		case *pg.Node_TableLikeClause:
			if err := e.addLike(element.TableLikeClause); err != nil {
				return err
			}
		}
	}
	if err := e.addConstraints(constraints); err != nil {
		return err
	}
	e.save()
	return nil
}

// CreateTableAs makes the empty table for a query's rows. It returns false if
// IF NOT EXISTS found the name taken.
func (r *Runner) CreateTableAs(into *pg.IntoClause, columns []plan.Column, ifNotExists bool) (bool, error) {
	if len(into.ColNames) > len(columns) {
		return false, sqlerr.New(sqlerr.SyntaxError, "too many column names were specified")
	}
	if into.OnCommit > pg.OnCommitAction_ONCOMMIT_NOOP {
		return false, sqlerr.Unsupported("ON COMMIT")
	}
	e, err := r.newTable(into.Rel, into.Options, into.AccessMethod, into.TableSpaceName)
	if err != nil {
		return false, r.skipTaken(ifNotExists, err)
	}
	for i, c := range columns {
		if i < len(into.ColNames) {
			c.Name = sqltext.Text(into.ColNames[i])
		}
		if err := e.appendColumn(schema.Column{Name: c.Name, Type: c.Type, Mod: c.Mod}); err != nil {
			return false, err
		}
	}
	e.t.Heap.SetColumns(e.Tx, e.t.Storage())
	e.save()
	return true, nil
}

// tableHints are the starts of the names of PostgreSQL's storage parameters.
var tableHints = []string{"fillfactor", "autovacuum_", "toast_", "vacuum_", "parallel_workers", "log_autovacuum_"}

func (e *edit) setOptions(list []*pg.Node) error {
	for _, o := range options(list) {
		if o.Name == "oids" && o.Value == "false" { // as older tools write
			continue
		}
		if !slices.ContainsFunc(tableHints, func(hint string) bool { return strings.HasPrefix(o.Name, hint) }) {
			return sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter "%s"`, o.Name)
		}
		e.t.Options = append(without(e.t.Options, o), o)
	}
	return nil
}

func options(list []*pg.Node) (options []schema.Option) {
	for _, item := range list {
		o := schema.Option{Name: item.GetDefElem().Defname, Value: "true"}
		if arg := item.GetDefElem().Arg; arg != nil {
			o.Value = sqltext.Text(arg)
		}
		options = append(options, o)
	}
	return options
}

func without(options []schema.Option, o schema.Option) []schema.Option {
	return slices.DeleteFunc(slices.Clone(options), func(other schema.Option) bool { return other.Name == o.Name })
}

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
	for _, item := range n.Relations {
		o, err := r.openKind("table", item.GetRangeVar(), table.AccessExclusive)
		if err != nil {
			return err
		}
		if err := r.Guard(o.Table, "TRUNCATE"); err != nil {
			return err
		}
		if err := r.Truncate(o.Table); err != nil {
			return err
		}
		for _, s := range r.ownedSequences(o.Table, everyColumn) {
			if !n.RestartSeqs {
				break
			}
			if err := r.changeSequence(s, func(s *schema.Sequence) { s.Restart(s.Start) }); err != nil {
				return err
			}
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

func (r *Runner) print(e expr.Expr) string {
	return expr.Print(e, expr.Style{Names: r.Catalog.StoredNames()})
}

func storable(t value.Type) bool {
	if t.Elem() != 0 {
		t = t.Elem()
	}
	// What names an object by its OID would not survive a dump.
	return t != value.Unknown && t != value.Void && !t.IsResultOnly() && (!t.IsOID() || t == value.OID)
}
