package expr

import (
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/value"
)

// NewRecord returns a record of args. label tells it from records of the same
// values whose fields have other names.
func NewRecord(fields []value.Field, args []Expr, label string) Expr {
	build := func(c *value.Context, values Row) (value.Value, error) { return value.MakeRecord(c, fields, values) }
	return NewCall(&builtin.Func{Result: value.Record, Lax: true, Call: build}, Syntax{"ROW(", ", ", ")" + label}, args...)
}

// NewField returns (record).field, which is the record's field i.
func NewField(record Expr, i int, field value.Field) Expr {
	return newForm(field.Type, Syntax{"(", "", ")." + value.QuoteIdent(field.Name)}, []Expr{record}, func(v Row) value.Value {
		before := i
		for _, f := range value.Fields(v[0]) {
			if before == 0 {
				return f
			}
			before--
		}
		return value.Null // the record is NULL
	})
}

// NewRecordIsNull returns record IS [NOT] NULL, which must hold of each field.
func NewRecordIsNull(record Expr, not bool) Expr {
	test := " IS NULL)"
	if not {
		test = " IS NOT NULL)"
	}
	return newForm(value.Bool, Syntax{"(", "", test}, []Expr{record}, func(v Row) value.Value {
		for _, f := range value.Fields(v[0]) {
			if f.Null == not {
				return value.OfBool(false)
			}
		}
		return value.OfBool(!v[0].Null || !not)
	})
}
