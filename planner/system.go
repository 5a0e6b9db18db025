package planner

import (
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/value"
)

// This file has two forms that tools use in reading the catalog.

// tableOIDColumn returns the system column tableoid of a relation, or nil if it is not a table.
func (r *relation) tableOIDColumn() *column {
	if r.table == nil || r.rowID == nil && r.table.Rows == nil {
		return nil
	}
	witness := r.rowID
	if witness == nil {
		witness = r.columns[0] // a virtual table's first column is never NULL
	}
	return &column{name: "tableoid", typ: value.OID, mod: value.NoMod, rel: r, index: -1, witness: witness}
}

// tableOID is a constant, but NULL where an outer join has found no row.
func (b *binder) tableOID(c *column) expr.Expr {
	return &expr.Case{Typed: expr.Typed{T: value.OID}, Args: []expr.Expr{
		&expr.IsNull{Arg: b.reference(c.witness)}, expr.NewConst(value.OID, value.Null),
		expr.NewConst(value.OID, value.OfInt(int64(c.rel.table.OID))),
	}}
}

// nameByte is the subscript of a name, which PostgreSQL keeps as an array of 64 bytes that starts at 0.
var nameByte = &builtin.Func{
	Name: "name_byte", Args: []value.Type{value.Name, value.Int4}, Result: value.Char,
	Call: func(_ *value.Context, args []value.Value) (value.Value, error) {
		name, i := args[0].S, args[1].N
		switch {
		case i < 0 || i >= int64(value.Name.Len()):
			return value.Null, nil
		case i >= int64(len(name)):
			return value.OfChar(0), nil
		}
		return value.OfChar(name[i]), nil
	},
}
