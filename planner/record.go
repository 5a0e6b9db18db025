package planner

import (
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Records come from ROW(...), from the whole row of a relation, and from
// set-returning functions. As in PostgreSQL, a record's type modifier says which
// fields it has: it is a place in binder.records.

func (b *binder) recordMod(fields []value.Field) int32 {
	i := slices.IndexFunc(b.records, func(other []value.Field) bool { return slices.Equal(fields, other) })
	if i < 0 {
		i = len(b.records)
		b.records = append(b.records, fields)
	}
	return int32(i)
}

// record makes a record of columns. label is for expr.NewRecord.
func (b *binder) record(columns []target, label string, at int32) expr.Expr {
	b.refuse(b.scope.clause.stored, at, "a row as a value in a stored expression")
	fields, args := make([]value.Field, len(columns)), make([]expr.Expr, len(columns))
	for i, c := range columns {
		args[i] = b.typed(c.expr)
		fields[i] = value.Field{Name: c.name, Type: args[i].Type()}
	}
	return expr.NewCast(expr.NewRecord(fields, args, label), nil, value.Record, b.recordMod(fields), false)
}

// rowConstructor binds ROW(...), whose fields are named f1, f2 and so on.
func (b *binder) rowConstructor(n *pg.RowExpr) expr.Expr {
	var columns []target
	for _, arg := range n.Args {
		if ref := arg.GetColumnRef(); isStar(ref) {
			columns = append(columns, b.columnTargets(b.star(ref), n.Location)...)
		} else {
			columns = append(columns, target{expr: b.expr(arg)})
		}
		if len(columns) > maxTargets {
			b.failf(n.Location, sqlerr.TooManyColumns, "ROW expressions can have at most %d entries", maxTargets)
		}
	}
	for i := range columns {
		columns[i].name = "f" + strconv.Itoa(i+1)
	}
	return b.record(columns, "", n.Location)
}

// columnOrRow binds a name, which may be that of a relation.
func (b *binder) columnOrRow(ref *pg.ColumnRef) expr.Expr {
	r := b.wholeRow(ref)
	switch {
	case r == nil:
		return b.reference(b.resolve(ref))
	case r.scalar:
		return b.reference(r.columns[0])
	}
	row := b.record(b.columnTargets(r.columns, ref.Location), " AS "+value.QuoteIdent(r.alias), ref.Location)
	if !r.nullable {
		return row
	}
	// Where an outer join found no row, the record is NULL, not one of NULLs.
	found := &expr.IsNull{Arg: b.reference(r.presence()), Not: true}
	orNull := &expr.Case{Typed: expr.Typed{T: value.Record}, Args: []expr.Expr{found, row, expr.NewConst(value.Record, value.Null)}}
	return expr.NewCast(orNull, nil, value.Record, expr.Mod(row), false)
}

// presence returns a hidden column that is not NULL in any row of r.
func (r *relation) presence() *column {
	if r.stored() {
		return r.rowID
	}
	if r.marker == nil {
		r.marker = &column{name: "*", typ: value.Bool, mod: value.NoMod, rel: r, index: -1}
	}
	return r.marker
}

// fieldsOf returns the fields of e, if it is a record and they are known.
func (b *binder) fieldsOf(e expr.Expr) []value.Field {
	if e.Type() != value.Record || expr.Mod(e) == value.NoMod {
		return nil
	}
	return b.records[expr.Mod(e)]
}

// field binds (record).name.
func (b *binder) field(record expr.Expr, name string, at int32) expr.Expr {
	if record.Type() != value.Record {
		b.failf(at, sqlerr.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", name, record.Type())
	}
	fields := b.fieldsOf(record)
	i := slices.IndexFunc(fields, func(f value.Field) bool { return f.Name == name })
	if i < 0 {
		b.failf(at, sqlerr.UndefinedColumn, `could not identify column "%s" in record data type`, name)
	}
	return expr.NewField(record, i, fields[i])
}

var functionClause = clause{name: "functions in FROM", sets: true, lifts: true}

// functionColumns binds a function in FROM. One that gives records has a column for
// each field. Any other is scalar: it has one, which name is for if the function has none.
func (b *binder) functionColumns(call *pg.Node, definitions []*pg.Node, name string) (columns []target, scalar bool) {
	if len(definitions) > 0 {
		return b.definedColumns(call.GetFuncCall(), definitions), false
	}
	result := b.typed(b.exprIn(functionClause, call))
	for i, f := range b.fieldsOf(result) {
		columns = append(columns, target{name: f.Name, expr: expr.NewField(result, i, f)})
	}
	if columns != nil {
		return columns, false
	}
	for _, set := range b.scope.sets {
		if slot, ok := result.(*expr.Column); ok && slot.Slot == set.Slot && set.Func.Column != "" {
			name = set.Func.Column
		}
	}
	return []target{{name: name, expr: result}}, true
}
