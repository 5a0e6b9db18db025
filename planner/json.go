package planner

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// jsonSubscripts binds the steps of document['a'][0].
func (b *binder) jsonSubscripts(document expr.Expr, steps []*pg.Node, at int32) expr.Expr {
	for _, step := range steps {
		indices := step.GetAIndices()
		if indices == nil || indices.IsSlice {
			b.failf(at, sqlerr.DatatypeMismatch, "jsonb subscript does not support slices or fields")
		}
		e := b.expr(indices.Uidx)
		if t := e.Type(); !t.IsText() && t != value.Unknown && t != value.Int4 && t != value.Int2 {
			b.failf(sqltext.Location(indices.Uidx), sqlerr.DatatypeMismatch, "subscript type %s is not supported", t)
		}
		document = expr.NewCall(builtin.JSONSubscript, expr.Syntax{Open: "(", Between: ")[", Close: "]"}, document, b.coerce(e, value.Text))
	}
	return document
}

// definedColumns binds f(json) AS (name type, ...) in FROM, where f is
// json_to_record or one of its kin.
func (b *binder) definedColumns(n *pg.FuncCall, definitions []*pg.Node) (columns []target) {
	f := builtin.JSONObjects(systemName(n.GetFuncname()))
	b.refuse(f == nil || len(n.Args) != 1, nowhere, "a column definition list for this function")
	s := b.scope
	saved := s.clause
	s.clause = functionClause
	defer func() { s.clause = saved }()

	document := b.convert(b.expr(n.Args[0]), f.Args[0], value.NoMod, builtin.Implicit)
	if document == nil {
		b.failf(n.Location, sqlerr.UndefinedFunction, "function %s takes only type %s", f.Name, f.Args[0])
	}
	object := b.setCall(n, plan.Call{Func: f, Args: []expr.Expr{document}})
	for _, item := range definitions {
		def := item.GetColumnDef()
		t, mod := b.typeName(def.TypeName)
		b.refuse(def.CollClause != nil, def.Location, "COLLATE in a column definition list")
		read := builtin.JSONColumn(f.Result, value.Field{Name: def.Colname, Type: t})
		column := expr.NewCall(read, expr.Syntax{Open: "(", Close: ")." + value.QuoteIdent(def.Colname)}, object)
		columns = append(columns, target{name: def.Colname, expr: b.convert(column, t, mod, builtin.Assignment)})
	}
	return columns
}
