package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

var serialTypes = map[string]value.Type{
	"smallserial": value.Int2, "serial2": value.Int2, "serial": value.Int4, "serial4": value.Int4,
	"bigserial": value.Int8, "serial8": value.Int8,
}

func (e *edit) column(name string) (int, error) {
	i := e.t.Column(name)
	if i < 0 {
		return i, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" of relation "%s" does not exist`, name, e.t.Name)
	}
	return i, nil
}

func (e *edit) checkColumnName(name string) error {
	if name == "ctid" {
		return sqlerr.New(sqlerr.DuplicateColumn, `column name "%s" conflicts with a system column name`, name)
	}
	if e.t.Column(name) >= 0 {
		return sqlerr.New(sqlerr.DuplicateColumn, `column "%s" of relation "%s" already exists`, name, e.t.Name)
	}
	return nil
}

func (e *edit) appendColumn(c schema.Column) error {
	if len(e.t.Columns) == schema.MaxColumns {
		return sqlerr.New(sqlerr.TooManyColumns, "tables can have at most %d columns", schema.MaxColumns)
	}
	if err := e.checkColumnName(c.Name); err != nil {
		return err
	}
	if !storable(c.Type) {
		return sqlerr.Unsupported("a column of type " + c.Type.String())
	}
	e.t.Columns = append(e.t.Columns, c)
	return e.needType(c.Type)
}

func (e *edit) columnType(def *pg.ColumnDef) (value.Type, int32, error) {
	if def.Compression != "" || def.StorageName != "" {
		return 0, 0, sqlerr.Unsupported("a column's COMPRESSION or STORAGE")
	}
	if def.CollClause != nil {
		if err := planner.Collation(def.CollClause.Collname); err != nil {
			return 0, 0, err
		}
	}
	return e.Planner.Type(e.Statement, def.TypeName)
}

// addColumn returns those of the column's constraints that must wait for all the columns.
func (e *edit) addColumn(def *pg.ColumnDef) (later []*pg.Constraint, err error) {
	c := schema.Column{Name: def.Colname, Mod: value.NoMod}
	if len(def.TypeName.Names) == 1 && len(def.TypeName.ArrayBounds) == 0 {
		c.Type = serialTypes[sqltext.Text(def.TypeName.Names[0])]
	}
	serial := c.Type != 0
	if !serial {
		c.Type, c.Mod, err = e.columnType(def)
	}
	if err != nil {
		return nil, err
	}
	i := len(e.t.Columns)
	if err := e.appendColumn(c); err != nil {
		return nil, err
	}
	if serial {
		if _, err := e.attachSequence(i, nil); err != nil {
			return nil, err
		}
	}
	later, err = e.constrainColumn(i, def.Constraints)
	if err != nil {
		return nil, err
	}
	return later, e.fillColumn(i)
}

// constrainColumn applies the constraints that are part of a new column, and returns the others.
func (e *edit) constrainColumn(i int, list []*pg.Node) (later []*pg.Constraint, err error) {
	c := &e.t.Columns[i]
	nullable := false
	constraints, err := applyTimings(list)
	if err != nil {
		return nil, err
	}
	for _, con := range constraints {
		switch con.Contype {
		case pg.ConstrType_CONSTR_NULL:
			nullable = true
		case pg.ConstrType_CONSTR_NOTNULL:
			c.NotNull = true
		case pg.ConstrType_CONSTR_DEFAULT:
			err = e.addDefault(i, con.RawExpr)
		case pg.ConstrType_CONSTR_IDENTITY:
			err = e.addIdentity(i, con)
		default:
			con.Keys = []*pg.Node{pg.MakeStrNode(c.Name)}
			later = append(later, con)
		}
		if err != nil {
			return nil, err
		}
	}
	if nullable && c.NotNull {
		return nil, sqlerr.New(sqlerr.SyntaxError, `conflicting NULL/NOT NULL declarations for column "%s" of table "%s"`, c.Name, e.t.Name)
	}
	return later, nil
}

func (e *edit) addDefault(i int, n *pg.Node) error {
	if err := e.checkNoDefault(i); err != nil {
		return err
	}
	return e.setDefault(i, n)
}

func (e *edit) checkNoDefault(i int) error {
	if c := e.t.Columns[i]; c.Default != "" {
		return sqlerr.New(sqlerr.SyntaxError, `multiple default values specified for column "%s" of table "%s"`, c.Name, e.t.Name)
	}
	return nil
}

func (e *edit) setDefault(i int, n *pg.Node) error {
	c := &e.t.Columns[i]
	if c.Identity != "" {
		return sqlerr.New(sqlerr.SyntaxError, `column "%s" of relation "%s" is an identity column`, c.Name, e.t.Name)
	}
	c.Default = ""
	if n == nil || n.GetAConst().GetIsnull() {
		return nil
	}
	written, _, err := e.Planner.Value(e.Statement, nil, c, n)
	if sqlerr.Is(err, sqlerr.UndefinedColumn) {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot use column reference in DEFAULT expression")
	}
	if err != nil {
		return err
	}
	c.Default, err = e.store(written)
	return err
}

// fillColumn gives the rows that the table has a value in a new column. Unless
// each needs its own, none is rewritten.
func (e *edit) fillColumn(i int) error {
	c := &e.t.Columns[i]
	if e.t.Heap.Rows() == 0 || c.Default == "" {
		e.t.Heap.SetColumns(e.Tx, e.t.Storage())
		return e.checkNotNull(i)
	}
	fill, err := e.Planner.Default(c)
	if err != nil {
		return err
	}
	if !expr.Volatile(fill) {
		v, err := fill.Eval(e.Env(), nil)
		if err != nil {
			return err
		}
		if !v.Null {
			c.Missing = &schema.Stored{N: v.N, S: []byte(v.S)}
		}
	}
	e.t.Heap.SetColumns(e.Tx, e.t.Storage())
	if expr.Volatile(fill) {
		if err := e.rewrite(map[int]expr.Expr{i: fill}); err != nil {
			return err
		}
	}
	return e.checkNotNull(i)
}

func (e *edit) checkNotNull(i int) error {
	c := e.t.Columns[i]
	if !c.NotNull {
		return nil
	}
	return e.eachRow(e.t.Heap, func(_ table.Snapshot, _ table.RowID, row expr.Row) error {
		if !row[i].Null {
			return nil
		}
		err := sqlerr.New(sqlerr.NotNullViolation, `column "%s" of relation "%s" contains null values`, c.Name, e.t.Name)
		err.Column = c.Name
		return e.t.Violation(err)
	})
}

func (e *edit) setNotNull(i int, notNull bool) error {
	c := &e.t.Columns[i]
	switch key := e.t.PrimaryKey(); {
	case c.NotNull == notNull:
		return nil
	case !notNull && key != nil && slices.Contains(key.Positions(), i):
		return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" is in a primary key`, c.Name)
	case !notNull && c.Identity != "":
		return sqlerr.New(sqlerr.SyntaxError, `column "%s" of relation "%s" is an identity column`, c.Name, e.t.Name)
	}
	c.NotNull = notNull
	return e.checkNotNull(i)
}

func (e *edit) dropColumn(i int, cascade bool) error {
	e.t.ForeignKeys = slices.DeleteFunc(e.t.ForeignKeys, func(fk schema.ForeignKey) bool { return slices.Contains(fk.Columns, i) })
	dropped := slices.DeleteFunc(slices.Clone(e.t.Indexes), func(ix *schema.Index) bool { return !slices.Contains(ix.Positions(), i) })
	for _, ix := range dropped {
		e.dropIndex(ix)
	}
	if err := e.dropReferences(dropped, cascade, "column "+e.t.Columns[i].Name+" of table "+e.t.Name); err != nil {
		return err
	}
	e.t.Checks = slices.DeleteFunc(e.t.Checks, func(c schema.Check) bool { return slices.Contains(c.Columns, i) })
	c := &e.t.Columns[i]
	*c = schema.Column{Type: c.Type, Mod: c.Mod, Dropped: true}
	return e.dropOwned(i, cascade)
}

// dropOwned drops a column's sequences, once its default no longer uses them.
func (e *edit) dropOwned(column int, cascade bool) error {
	e.save()
	err := e.dropAll(e.ownedSequences(e.t, column), cascade)
	e.t = e.Catalog.Find(e.t.OID).Table.Clone() // other defaults may have gone
	return err
}
