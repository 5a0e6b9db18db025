package ddl

import (
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// changeTypes runs all the ALTER COLUMN TYPE of a statement, in one rewrite.
// Each USING reads original, the table before the statement, and so may name a
// column that the statement drops or converts.
func (e *edit) changeTypes(original *schema.Table, cmds []*pg.AlterTableCmd) error {
	sources := map[int]expr.Expr{}
	for _, cmd := range cmds {
		i, err := e.column(cmd.Name)
		if err != nil {
			return err
		}
		if sources[i] != nil {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot alter type of column "%s" twice`, cmd.Name)
		}
		sources[i], err = e.changeType(original, i, cmd.Def.GetColumnDef())
		if err != nil {
			return err
		}
	}
	if err := e.rewrite(sources); err != nil {
		return err
	}
	for _, check := range e.t.Checks {
		if err := e.verify(check); err != nil {
			return err
		}
	}
	for _, i := range slices.Sorted(maps.Keys(sources)) {
		if err := e.checkNotNull(i); err != nil {
			return err
		}
	}
	e.save()
	return e.revalidate(sources)
}

// changeType changes a column's definition, and returns what computes its new values.
func (e *edit) changeType(original *schema.Table, i int, def *pg.ColumnDef) (source expr.Expr, err error) {
	c := &e.t.Columns[i]
	c.Missing = nil
	c.Type, c.Mod, err = e.columnType(def)
	if err != nil {
		return nil, err
	}
	if !storable(c.Type) {
		return nil, sqlerr.Unsupported("a column of type " + c.Type.String())
	}
	if err := e.needType(c.Type); err != nil {
		return nil, err
	}
	for _, ix := range e.t.Indexes {
		for _, key := range ix.Columns {
			if fits, _ := catalog.OperatorClass(key.Class, c.Type); key.Column == i && key.Class != "" && !fits {
				return nil, sqlerr.New(sqlerr.DatatypeMismatch, `operator class "%s" does not accept data type %s`, key.Class, c.Type)
			}
		}
	}
	using := def.RawDefault
	if using == nil {
		using = pg.MakeColumnRefNode([]*pg.Node{pg.MakeStrNode(c.Name)}, -1)
	}
	_, source, err = e.Planner.Value(e.Statement, original, c, using)
	if err != nil {
		return nil, err
	}
	if c.Identity != "" {
		as := pg.MakeSimpleDefElemNode("as", &pg.Node{Node: &pg.Node_TypeName{TypeName: def.TypeName}}, -1)
		if err := e.setIdentity(i, []*pg.Node{as}); err != nil {
			return nil, err
		}
	}
	_, err = e.Planner.Default(c) // which must suit the new type
	return source, err
}
