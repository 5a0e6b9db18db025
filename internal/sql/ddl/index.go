package ddl

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

const maxIndexColumns = 32

// concurrently takes the word CONCURRENTLY, which is a hint: the statement takes the
// usual locks, for as short a time as a bulk load needs.
func (r *Runner) concurrently(said bool, command string) error {
	if !said {
		return nil
	}
	return r.RefuseInBlock(command + " CONCURRENTLY")
}

func (r *Runner) createIndex(n *pg.IndexStmt) error {
	err := features{
		"a partial index": n.WhereClause != nil, "INCLUDE": len(n.IndexIncludingParams) > 0,
		"NULLS NOT DISTINCT": n.NullsNotDistinct, "a tablespace": n.TableSpace != "" && n.TableSpace != "pg_default",
	}.refuse()
	if err != nil {
		return err
	}
	if err := r.concurrently(n.Concurrent, "CREATE INDEX"); err != nil {
		return err
	}
	o, err := r.openKind("table", n.Relation, table.ShareRowExclusive)
	if err != nil {
		return err
	}
	if err := r.guard(o.Table, "CREATE INDEX"); err != nil {
		return err
	}
	e := r.edit(o.Table)
	ix := &schema.Index{Name: n.Idxname, Unique: n.Unique, Options: options(n.Options)}
	// The parser fills in btree where no method is named.
	if n.AccessMethod != schema.BTree || r.Statement.HasWord("using") {
		ix.Method = n.AccessMethod
	}
	for _, item := range n.IndexParams {
		c, err := e.indexColumn(item.GetIndexElem())
		if err != nil {
			return err
		}
		ix.Columns = append(ix.Columns, c)
	}
	if err := e.addIndex(ix); err != nil {
		return r.skipTaken(n.IfNotExists, err)
	}
	e.save()
	return nil
}

func (e *edit) indexColumn(n *pg.IndexElem) (schema.IndexColumn, error) {
	c := schema.IndexColumn{Column: e.t.Column(n.Name), Desc: n.Ordering == pg.SortByDir_SORTBY_DESC}
	c.NullsFirst = planner.NullsFirst(c.Desc, n.NullsOrdering)
	if n.Expr != nil {
		return c, sqlerr.Unsupported("an index on an expression")
	}
	if c.Column < 0 {
		return c, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, n.Name)
	}
	if len(n.Opclass) > 0 {
		class := strings.TrimPrefix(strings.Join(sqltext.Strings(n.Opclass), "."), schema.PgCatalog+".")
		fits, isDefault := catalog.OperatorClass(class, e.t.Columns[c.Column].Type)
		if !fits || len(n.Opclassopts) > 0 {
			return c, sqlerr.Unsupported("an operator class")
		}
		if !isDefault {
			c.Class = class
		}
	}
	if len(n.Collation) > 0 {
		return c, planner.Collation(n.Collation)
	}
	return c, nil
}

func (e *edit) columnNames(ix *schema.Index) (names []string) {
	for _, i := range ix.Positions() {
		names = append(names, e.t.Columns[i].Name)
	}
	return names
}

// addIndex builds ix, after giving it a name and a method if it has none.
func (e *edit) addIndex(ix *schema.Index) (err error) {
	claim := func(name string) error {
		if ix.Constraint != "" && (e.check(name) >= 0 || e.foreignKey(name) >= 0) {
			return e.claimConstraint(name)
		}
		return e.claimBeside(name)
	}
	switch columns := strings.Join(e.columnNames(ix), "_"); {
	case len(ix.Columns) > maxIndexColumns:
		err = sqlerr.New(sqlerr.TooManyColumns, "cannot use more than %d columns in an index", maxIndexColumns)
	case ix.Constraint == schema.PrimaryKey && e.t.PrimaryKey() != nil:
		err = sqlerr.New(sqlerr.InvalidTableDefinition, `multiple primary keys for table "%s" are not allowed`, e.t.Name)
	case ix.Name != "":
		err = claim(ix.Name)
	case ix.Constraint == schema.PrimaryKey:
		ix.Name, err = inventName(e.t.Name, "", "pkey", claim)
	case ix.Constraint == schema.UniqueKey:
		ix.Name, err = inventName(e.t.Name, columns, "key", claim)
	default:
		ix.Name, err = inventName(e.t.Name, columns, "idx", claim)
	}
	if err != nil {
		return err
	}
	ix.OID = e.Catalog.NewOID()
	ix.Method = cmp.Or(ix.Method, schema.Dili)
	if err := e.build(ix); err != nil {
		return err
	}
	e.t.Indexes = append(e.t.Indexes, ix)
	return nil
}

func checkMethod(ix *schema.Index) error {
	switch {
	case ix.Method == schema.BTree || ix.Method == schema.Dili:
		return nil
	case slices.Contains([]string{"hash", "gist", "spgist", "gin", "brin"}, ix.Method):
		return sqlerr.Unsupported(`access method "` + ix.Method + `"`).WithHint("Use dili or btree.")
	}
	return sqlerr.New(sqlerr.UndefinedObject, `access method "%s" does not exist`, ix.Method).WithHint("Use dili or btree.")
}

func (e *edit) build(ix *schema.Index) error {
	if err := checkMethod(ix); err != nil {
		return err
	}
	for _, i := range ix.Positions() {
		if t := e.t.Columns[i].Type; !t.IsOrdered() {
			return sqlerr.New(sqlerr.UndefinedObject, `data type %s has no default operator class for access method "%s"`, t, ix.Method)
		}
	}
	err := e.t.Build(e.Tx, ix)
	if err == nil && ix.Deferrable {
		err = e.eachRow(e.t.Heap, func(_ table.Snapshot, id table.RowID, _ expr.Row) error {
			return e.t.Heap.CheckDuplicate(e.Tx, ix.Tree, id)
		})
	}
	if conflict, ok := errors.AsType[*table.Conflict](err); ok {
		violation := sqlerr.New(sqlerr.UniqueViolation, `could not create unique index "%s"`, ix.Name)
		violation.Constraint = ix.Name
		return e.t.Violation(violation).WithDetail("Key %s is duplicated.", e.t.DescribeKey(ix, conflict.Tuple, e.Context))
	}
	return err
}

// replace puts a copy in an index's place, and returns it to be changed.
func (e *edit) replace(ix *schema.Index) *schema.Index {
	changed := *ix
	e.t.Indexes[slices.Index(e.t.Indexes, ix)] = &changed
	return &changed
}

// rebuildIndexes builds every index on a new heap.
func (e *edit) rebuildIndexes() error {
	for _, ix := range e.t.Indexes {
		if err := e.build(e.replace(ix)); err != nil {
			return err
		}
	}
	return nil
}

func (e *edit) dropIndex(ix *schema.Index) {
	ix.Tree.Drop(e.Tx)
	e.t.Indexes = slices.DeleteFunc(e.t.Indexes, func(other *schema.Index) bool { return other == ix })
}
