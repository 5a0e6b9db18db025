// Package ddl runs the statements that change definitions.
//
// Each takes its locks, changes copies of the definitions, and puts them in the
// connection's view of the catalog. All of it, rows and indexes included, commits
// or rolls back with the transaction.
package ddl

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// Runner runs one statement.
type Runner struct {
	exec.Conn
	Store     *table.Store
	Catalog   *catalog.View
	Planner   *planner.Planner
	Statement *sqltext.Statement
	Notice    func(*sqlerr.Error)
	// Guard may refuse a command on a table: ALTER TABLE, DROP TABLE or TRUNCATE.
	Guard func(t *schema.Table, command string) error
}

// Find returns the command tag of a statement and what runs it, or nil if it is not DDL.
func Find(tree *pg.Node) (tag string, run func(*Runner) error) {
	switch n := tree.Node.(type) {
	case *pg.Node_CreateStmt:
		return "CREATE TABLE", func(r *Runner) error { return r.createTable(n.CreateStmt) }
	case *pg.Node_IndexStmt:
		return "CREATE INDEX", func(r *Runner) error { return r.createIndex(n.IndexStmt) }
	case *pg.Node_CreateSeqStmt:
		return "CREATE SEQUENCE", func(r *Runner) error { return r.createSequence(n.CreateSeqStmt) }
	case *pg.Node_AlterSeqStmt:
		return "ALTER SEQUENCE", func(r *Runner) error { return r.alterSequence(n.AlterSeqStmt) }
	case *pg.Node_AlterTableStmt:
		return "ALTER " + objectWord(n.AlterTableStmt.Objtype), func(r *Runner) error { return r.alterTable(n.AlterTableStmt) }
	case *pg.Node_RenameStmt:
		return "ALTER " + objectWord(renamedObject(n.RenameStmt)), func(r *Runner) error { return r.rename(n.RenameStmt) }
	case *pg.Node_DropStmt:
		return "DROP " + objectWord(n.DropStmt.RemoveType), func(r *Runner) error { return r.drop(n.DropStmt) }
	case *pg.Node_TruncateStmt:
		return "TRUNCATE TABLE", func(r *Runner) error { return r.truncate(n.TruncateStmt) }
	case *pg.Node_ReindexStmt:
		return "REINDEX", func(r *Runner) error { return r.reindex(n.ReindexStmt) }
	}
	return "", nil
}

func objectWord(t pg.ObjectType) string {
	return strings.ReplaceAll(strings.TrimPrefix(t.String(), "OBJECT_"), "_", " ")
}

// features maps the names of features to whether a statement uses them.
type features map[string]bool

// refuse returns an error for the first by name that is used.
func (f features) refuse() error {
	first := ""
	for name, used := range f {
		if used && (first == "" || name < first) {
			first = name
		}
	}
	if first == "" {
		return nil
	}
	return sqlerr.Unsupported(first)
}

// skip turns err into a notice, if the statement said IF EXISTS or IF NOT EXISTS.
func (r *Runner) skip(tolerated bool, err error) error {
	if !tolerated {
		return err
	}
	notice := sqlerr.From(err)
	if notice.Message += ", skipping"; strings.Contains(notice.Message, "does not exist") {
		notice.Code = sqlerr.SuccessfulCompletion
	}
	r.Notice(notice)
	return nil
}

func nameOf(n *pg.RangeVar) (schema.Name, error) {
	if n.Relpersistence == "t" {
		return schema.Name{}, sqlerr.Unsupported("a temporary table or sequence")
	}
	return schema.NewName(n.Catalogname, n.Schemaname, n.Relname)
}

// Open locks a relation that the user made, and for an index its table too.
func (r *Runner) Open(n *pg.RangeVar, mode table.LockMode) (schema.Object, error) {
	name, err := nameOf(n)
	if err != nil {
		return schema.Object{}, err
	}
	return r.open(name, mode)
}

func (r *Runner) open(name schema.Name, mode table.LockMode) (schema.Object, error) {
	o, err := r.Catalog.Lock(name, mode)
	for locked := ""; err == nil && o.Index != nil && o.Table.Name != locked; o = r.Catalog.Resolve(name) {
		locked = o.Table.Name
		err = r.Tx.Lock(locked, mode, true)
	}
	switch {
	case err != nil:
		return o, err
	case !o.Exists():
		return o, name.Undefined()
	case o.Table != nil && o.Table.Heap == nil:
		return o, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, o.Name())
	}
	return o, nil
}

func (r *Runner) openKind(kind string, n *pg.RangeVar, mode table.LockMode) (schema.Object, error) {
	o, err := r.Open(n, mode)
	if err != nil {
		return o, err
	}
	return o, o.Expect(kind)
}

// skipMissing is skip for the error of a relation that is not there.
func (r *Runner) skipMissing(tolerated bool, err error) error {
	return r.skip(tolerated && sqlerr.Is(err, sqlerr.UndefinedTable), err)
}

// skipTaken is skip for the error of a name that is in use.
func (r *Runner) skipTaken(tolerated bool, err error) error {
	return r.skip(tolerated && sqlerr.Is(err, sqlerr.DuplicateTable), err)
}

// reserve claims the name for a new relation.
func (r *Runner) reserve(name schema.Name) error {
	o, err := r.Catalog.Reserve(name)
	if err == nil && o.Exists() {
		return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists`, name.Name)
	}
	return err
}

func (r *Runner) reserveVar(n *pg.RangeVar) error {
	name, err := nameOf(n)
	if err != nil {
		return err
	}
	return r.reserve(name)
}

func public(name string) schema.Name { return schema.Name{Schema: schema.Public, Name: name} }

// maxName is the longest name, in bytes.
const maxName = 63

// inventName returns the first of table_columns_label, table_columns_label1 and
// so on that claim does not find taken. Like PostgreSQL, it shortens the longer part.
func inventName(table, columns, label string, claim func(string) error) (string, error) {
	for n, suffix := 1, label; ; n, suffix = n+1, label+strconv.Itoa(n) {
		a, b, room := table, columns, maxName-len(suffix)-1-min(1, len(columns))
		for len(a)+len(b) > room {
			if len(a) > len(b) {
				a = a[:len(a)-1]
			} else {
				b = b[:len(b)-1]
			}
		}
		if b != "" {
			a += "_" + b
		}
		name := strings.ToValidUTF8(a+"_"+suffix, "")
		if err := claim(name); !sqlerr.Is(err, sqlerr.DuplicateTable) && !sqlerr.Is(err, sqlerr.DuplicateObject) {
			return name, err
		}
	}
}
