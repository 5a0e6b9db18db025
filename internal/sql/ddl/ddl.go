// Package ddl runs the statements that change definitions.
//
// Each checks the user's rights, takes its locks, changes copies of the
// definitions, and puts them in the connection's view of the catalog. All of it,
// rows and indexes included, commits or rolls back with the transaction. Rights
// come before locks, so that a role cannot hold up what is not its own.
package ddl

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/integrity"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// Runner runs one statement.
type Runner struct {
	exec.Conn
	Store   *table.Store
	Catalog *catalog.View
	Planner *planner.Planner
	// Constraints may be nil if the transaction defers nothing.
	Constraints *integrity.Checker
	Statement   *sqltext.Statement
	Notice      func(*sqlerr.Error)
	// Guard, if set, may refuse a command on a table: ALTER TABLE, DROP TABLE,
	// TRUNCATE, CREATE INDEX, DROP INDEX or REINDEX.
	Guard func(t *schema.Table, command string) error
	// RefuseInBlock returns an error if the transaction is more than this statement.
	RefuseInBlock func(command string) error
	// Vacate returns nil once no session is connected to a database. With force, it ends them.
	Vacate func(database *schema.Database, force bool) error
}

// Find returns the command tag of a statement and what runs it, or nil if it is not DDL.
func Find(tree *pg.Node) (tag string, run func(*Runner) error) {
	switch n := tree.Node.(type) {
	case *pg.Node_CreateStmt:
		return "CREATE TABLE", with((*Runner).createTable, n.CreateStmt)
	case *pg.Node_IndexStmt:
		return "CREATE INDEX", with((*Runner).createIndex, n.IndexStmt)
	case *pg.Node_CreateSeqStmt:
		return "CREATE SEQUENCE", with((*Runner).createSequence, n.CreateSeqStmt)
	case *pg.Node_CreateEnumStmt:
		return "CREATE TYPE", with((*Runner).createEnum, n.CreateEnumStmt)
	case *pg.Node_AlterEnumStmt:
		return "ALTER TYPE", with((*Runner).alterEnum, n.AlterEnumStmt)
	case *pg.Node_CreateSchemaStmt:
		return "CREATE SCHEMA", with((*Runner).createSchema, n.CreateSchemaStmt)
	case *pg.Node_CreatedbStmt:
		return "CREATE DATABASE", with((*Runner).createDatabase, n.CreatedbStmt)
	case *pg.Node_AlterSeqStmt:
		return "ALTER SEQUENCE", with((*Runner).alterSequence, n.AlterSeqStmt)
	case *pg.Node_AlterTableStmt:
		return "ALTER " + objectWord(n.AlterTableStmt.Objtype), with((*Runner).alterTable, n.AlterTableStmt)
	case *pg.Node_RenameStmt:
		return "ALTER " + objectWord(renamedObject(n.RenameStmt)), with((*Runner).rename, n.RenameStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		return "ALTER " + objectWord(n.AlterObjectSchemaStmt.ObjectType), with((*Runner).setSchema, n.AlterObjectSchemaStmt)
	case *pg.Node_AlterOwnerStmt:
		return "ALTER " + objectWord(n.AlterOwnerStmt.ObjectType), with((*Runner).alterOwner, n.AlterOwnerStmt)
	case *pg.Node_DropStmt:
		return "DROP " + objectWord(n.DropStmt.RemoveType), with((*Runner).drop, n.DropStmt)
	case *pg.Node_DropdbStmt:
		return "DROP DATABASE", with((*Runner).dropDatabase, n.DropdbStmt)
	case *pg.Node_TruncateStmt:
		return "TRUNCATE TABLE", with((*Runner).truncate, n.TruncateStmt)
	case *pg.Node_ReindexStmt:
		return "REINDEX", with((*Runner).reindex, n.ReindexStmt)
	case *pg.Node_CommentStmt:
		return "COMMENT", with((*Runner).comment, n.CommentStmt)
	}
	return "", nil
}

// with binds a method of Runner to its statement.
func with[T any](run func(*Runner, T) error, statement T) func(*Runner) error {
	return func(r *Runner) error { return run(r, statement) }
}

func (r *Runner) guard(t *schema.Table, command string) error {
	if r.Guard == nil {
		return nil
	}
	return r.Guard(t, command)
}

// objectWord returns a kind of object as a statement has it, such as TABLE.
func objectWord(t pg.ObjectType) string {
	return strings.ReplaceAll(strings.TrimPrefix(t.String(), "OBJECT_"), "_", " ")
}

// kindOf returns a kind of object as schema.Object.Kind has it.
func kindOf(t pg.ObjectType) string { return strings.ToLower(objectWord(t)) }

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
	notice.Message += ", skipping"
	if strings.Contains(notice.Message, "does not exist") {
		notice.Code = sqlerr.SuccessfulCompletion
	}
	r.Notice(notice)
	return nil
}

// skipMissing is skip for the error of an object that is not there.
func (r *Runner) skipMissing(tolerated bool, err error) error {
	missing := hasCode(err, sqlerr.UndefinedTable, sqlerr.UndefinedObject, sqlerr.InvalidSchemaName, sqlerr.InvalidCatalogName)
	return r.skip(tolerated && missing, err)
}

// skipTaken is skip for the error of a name that is in use.
func (r *Runner) skipTaken(tolerated bool, err error) error {
	return r.skip(tolerated && hasCode(err, sqlerr.DuplicateTable, sqlerr.DuplicateSchema), err)
}

func hasCode(err error, codes ...sqlerr.Code) bool {
	for _, code := range codes {
		if sqlerr.Is(err, code) {
			return true
		}
	}
	return false
}
