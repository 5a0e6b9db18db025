package planner

import (
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// convert returns e as type t, or nil if no cast of that kind exists.
func (b *binder) convert(e expr.Expr, t value.Type, mod int32, how builtin.Coercion) expr.Expr {
	if u, ok := e.(*untyped); ok && t != value.Unknown {
		e = b.giveType(u, t, mod)
	}
	if e.Type() == t && (mod == value.NoMod || mod == expr.Mod(e)) {
		return e
	}
	f, ok := builtin.Cast(e.Type(), t, how)
	if !ok {
		return nil
	}
	return expr.NewCast(e, f, t, mod, how == builtin.Explicit)
}

// coerce converts e to a type that resolution has chosen for it.
func (b *binder) coerce(e expr.Expr, t value.Type) expr.Expr {
	converted := b.convert(e, t, value.NoMod, builtin.Explicit)
	if converted == nil {
		b.failf(nowhere, sqlerr.CannotCoerce, "cannot cast type %s to %s", e.Type(), t)
	}
	return converted
}

// operand is coerce, but leaves alone an integer that is only being widened.
func (b *binder) operand(e expr.Expr, t value.Type) expr.Expr {
	if from := e.Type(); from.IsInteger() && t.IsInteger() && from.Width() <= t.Width() {
		return e
	}
	return b.coerce(e, t)
}

// typed makes text of what has no type yet.
func (b *binder) typed(e expr.Expr) expr.Expr {
	if u, ok := e.(*untyped); ok {
		return b.giveType(u, value.Text, value.NoMod)
	}
	return e
}

// require converts the argument of a construct, such as WHERE, that takes one type.
func (b *binder) require(e expr.Expr, t value.Type, construct string, n *pg.Node) expr.Expr {
	converted := b.convert(e, t, value.NoMod, builtin.Assignment)
	if converted == nil {
		b.failf(sqltext.Location(n), sqlerr.DatatypeMismatch, "argument of %s must be type %s, not type %s", construct, t, e.Type())
	}
	return converted
}

// assign converts e for storing in a column. Its node, for the error, may be nil.
func (b *binder) assign(e expr.Expr, c *schema.Column, n *pg.Node) expr.Expr {
	converted := b.convert(e, c.Type, c.Mod, builtin.Assignment)
	if converted == nil {
		err := sqlerr.New(sqlerr.DatatypeMismatch, `column "%s" is of type %s but expression is of type %s`, c.Name, c.Type, e.Type())
		b.check(sqltext.Location(n), err.WithHint("You will need to rewrite or cast the expression."))
	}
	return converted
}

// checkOrdered fails unless values of t can be sorted and told apart.
func (b *binder) checkOrdered(t value.Type, at int32) {
	if !t.IsOrdered() {
		b.check(at, sqlerr.New(sqlerr.UndefinedFunction, "could not identify an equality operator for type %s", t).WithHint("Cast it to jsonb."))
	}
}

func typesOf(exprs []expr.Expr) []value.Type {
	types := make([]value.Type, len(exprs))
	for i, e := range exprs {
		types[i] = e.Type()
	}
	return types
}

// unify converts exprs, in place, to their common type.
func (b *binder) unify(exprs []expr.Expr, construct string, at int32) value.Type {
	types := typesOf(exprs)
	t, ok := builtin.Common(types)
	if !ok {
		types = slices.Compact(slices.DeleteFunc(types, func(t value.Type) bool { return t == value.Unknown }))
		b.failf(at, sqlerr.DatatypeMismatch, "%s types %s and %s cannot be matched", construct, types[0], types[len(types)-1])
	}
	for i, e := range exprs {
		exprs[i] = b.coerce(e, t)
	}
	return t
}

func (b *binder) cast(c *pg.TypeCast) expr.Expr {
	t, mod := b.typeName(c.TypeName)
	var e expr.Expr
	if array := c.Arg.GetAArrayExpr(); array != nil && t.Elem() != 0 {
		e = b.array(array, t.Elem())
	} else {
		e = b.expr(c.Arg)
	}
	converted := b.convert(e, t, mod, builtin.Explicit)
	if converted == nil {
		b.failf(c.Location, sqlerr.CannotCoerce, "cannot cast type %s to %s", e.Type(), t)
	}
	return converted
}

// missingTypes are PostgreSQL's, but not dilidb's.
var missingTypes = strings.Fields(`jsonpath xml timetz money macaddr macaddr8 bit varbit
	point line lseg box path polygon circle tsvector tsquery pg_lsn xid xid8 record
	int4range int8range numrange daterange tsrange tstzrange`)

// systemName returns the last word of a name that may be qualified by pg_catalog,
// or, if it is qualified otherwise, the whole of it.
func systemName(words []*pg.Node) string {
	return strings.TrimPrefix(strings.Join(sqltext.Strings(words), "."), schema.PgCatalog+".")
}

func (b *binder) typeName(n *pg.TypeName) (value.Type, int32) {
	name := systemName(n.Names)
	b.refuse(n.Setof || n.PctType, n.Location, "SETOF or %TYPE")
	words := sqltext.Strings(n.Names)
	t, err := b.Catalog.TypeNamed(words)
	b.refuse(!t.IsUserDefined() && slices.Contains(missingTypes, name), n.Location, "type "+name)
	b.check(n.Location, err)
	if len(n.ArrayBounds) > 0 && t.Array() == 0 {
		b.failf(n.Location, sqlerr.UndefinedObject, `type "%s[]" does not exist`, name)
	}
	if t.IsUserDefined() {
		b.out.Types = append(b.out.Types, plan.TypeUse{Words: words, Type: t})
	}
	mod := int32(value.NoMod)
	if len(n.Typmods) > 0 {
		args := make([]int32, len(n.Typmods))
		for i, arg := range n.Typmods {
			number, err := strconv.ParseInt(sqltext.Text(arg), 10, 32)
			args[i] = int32(number)
			if err != nil {
				b.failf(n.Location, sqlerr.SyntaxError, "type modifiers must be simple constants or identifiers")
			}
		}
		mod, err = value.Mod(t, args)
		b.check(n.Location, err)
	}
	if len(n.ArrayBounds) > 0 {
		t = t.Array()
	}
	return t, mod
}

// Collation returns an error unless a collation sorts as dilidb does.
func Collation(words []*pg.Node) error {
	if name := systemName(words); !slices.Contains([]string{"C", "POSIX", "default", "ucs_basic"}, name) {
		return sqlerr.Unsupported(`collation "` + name + `"`).WithHint("Text sorts in the C collation.")
	}
	return nil
}
