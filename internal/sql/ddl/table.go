package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// edit is a table that is being changed. CREATE TABLE alters one that starts
// with no columns, so both statements take the same steps.
type edit struct {
	*Runner
	t *schema.Table
}

func (r *Runner) edit(t *schema.Table) *edit { return &edit{r, t.Clone()} }

// save puts the table, as it is so far, in the catalog.
func (e *edit) save() {
	e.t.NumberDefaults(e.Catalog.NewOID)
	e.Catalog.Put(schema.Object{Table: e.t.Clone()})
}

// newTable starts the edit of a table that has no columns yet. It takes the clauses
// that CREATE TABLE and CREATE TABLE AS share, in the latter's form.
func (r *Runner) newTable(n *pg.IntoClause) (*edit, error) {
	err := features{
		"a table access method": n.AccessMethod != "" && n.AccessMethod != "heap",
		"a tablespace":          n.TableSpaceName != "" && n.TableSpaceName != "pg_default",
	}.refuse()
	if err != nil {
		return nil, err
	}
	meta, err := r.place(n.Rel)
	if err != nil {
		return nil, err
	}
	e := &edit{r, &schema.Table{OID: r.Catalog.NewOID(), Name: n.Rel.Relname, Meta: meta}}
	if err := r.claim(schema.Object{Table: e.t}); err != nil {
		return nil, err
	}
	if err := e.setCommitAction(n.OnCommit); err != nil {
		return nil, err
	}
	e.newHeap()
	return e, e.setOptions(n.Options)
}

// claimBeside reserves a name in the table's schema, for an index or a sequence.
// The table and its indexes may not be in the catalog yet.
func (e *edit) claimBeside(name string) error {
	isNamed := func(ix *schema.Index) bool { return ix.Name == name }
	if name == e.t.Name || slices.ContainsFunc(e.t.Indexes, isNamed) {
		return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists`, name)
	}
	return e.claim(schema.Object{Table: &schema.Table{Name: name, Meta: e.t.Meta}})
}

// newHeap gives the table an empty heap.
func (e *edit) newHeap() {
	create := e.Tx.CreateTable
	if e.t.Temporary() {
		create = e.Tx.CreateTemporaryTable
	}
	e.t.Heap = create(e.t.Storage())
	e.t.HeapID = e.t.Heap.ID()
}

func (r *Runner) createTable(n *pg.CreateStmt) error {
	err := features{
		"inheritance": len(n.InhRelations) > 0 && n.Partbound == nil, "a typed table": n.OfTypename != nil,
		"partitioning": n.Partspec != nil || n.Partbound != nil,
	}.refuse()
	if err != nil {
		return err
	}
	e, err := r.newTable(&pg.IntoClause{
		Rel: n.Relation, Options: n.Options, AccessMethod: n.AccessMethod, TableSpaceName: n.Tablespacename, OnCommit: n.Oncommit,
	})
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
			element.Constraint.SkipValidation = false // there are no rows to pass over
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

// CreateTableAs makes the empty table for a query's rows. It returns nil if
// IF NOT EXISTS found the name taken.
func (r *Runner) CreateTableAs(into *pg.IntoClause, columns []plan.Column, ifNotExists bool) (*schema.Table, error) {
	if len(into.ColNames) > len(columns) {
		return nil, sqlerr.New(sqlerr.SyntaxError, "too many column names were specified")
	}
	e, err := r.newTable(into)
	if err != nil {
		return nil, r.skipTaken(ifNotExists, err)
	}
	for i, c := range columns {
		if i < len(into.ColNames) {
			c.Name = sqltext.Text(into.ColNames[i])
		}
		if err := e.appendColumn(schema.Column{Name: c.Name, Type: c.Type, Mod: c.Mod}); err != nil {
			return nil, err
		}
	}
	e.t.Heap.SetColumns(e.Tx, e.t.Storage())
	e.save()
	return e.t, nil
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

// storable reports whether a column can have a type.
func storable(t value.Type) bool {
	if t.Elem() != 0 {
		t = t.Elem()
	}
	// What names an object by its OID would not survive a dump.
	return t != value.Unknown && t != value.Void && !t.IsResultOnly() && (!t.IsOID() || t == value.OID)
}
