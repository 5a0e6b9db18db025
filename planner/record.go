package planner

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Only set-returning functions make records. As in PostgreSQL, a record's type
// modifier says which fields it has: it is a place in binder.records.

func (b *binder) recordMod(fields []value.Field) int32 {
	i := slices.IndexFunc(b.records, func(other []value.Field) bool { return slices.Equal(fields, other) })
	if i < 0 {
		i, b.records = len(b.records), append(b.records, fields)
	}
	return int32(i)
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

// spread makes a column of each field of a function in FROM that gives records.
func (b *binder) spread(t target) (columns []target) {
	for i, f := range b.fieldsOf(t.expr) {
		columns = append(columns, target{name: f.Name, expr: expr.NewField(t.expr, i, f)})
	}
	if columns == nil {
		return []target{t}
	}
	return columns
}
