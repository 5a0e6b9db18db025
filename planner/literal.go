package planner

import (
	"slices"
	"sort"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// untyped is a string, a NULL or a parameter, until its context gives it a type.
type untyped struct {
	expr.Expr // a Const or a Param of type Unknown
	at        int32
	source    plan.Literal
}

const maxParams = 65535

func (b *binder) param(p *pg.ParamRef) expr.Expr {
	n := int(p.Number)
	if n < 1 || n > maxParams || n > len(b.out.Params) && !b.MoreParams {
		b.failf(p.Location, sqlerr.UndefinedParameter, "there is no parameter $%d", n)
	}
	for len(b.out.Params) < n {
		b.out.Params = append(b.out.Params, value.Unknown)
	}
	e := &expr.Param{Typed: expr.Typed{T: b.out.Params[n-1]}, Index: n - 1}
	if e.T == value.Unknown {
		return &untyped{Expr: e, at: p.Location}
	}
	return e
}

func (b *binder) constant(c *pg.A_Const) expr.Expr {
	source := plan.Literal{Mod: value.NoMod, Text: sqltext.ConstText(c)}
	source.Index, source.Negated = b.liftable(c, source.Text)
	switch c.Val.(type) {
	case nil:
		return &untyped{Expr: expr.NewConst(value.Unknown, value.Null), at: c.Location}
	case *pg.A_Const_Sval:
		return &untyped{expr.NewConst(value.Unknown, value.OfText(source.Text)), c.Location, source}
	case *pg.A_Const_Boolval:
		source.Type = value.Bool
	case *pg.A_Const_Bsval:
		b.refuse(true, c.Location, "a bit string")
	default:
		source.Type = numberType(source.Text)
	}
	return b.literal(source, c.Location)
}

func numberType(digits string) value.Type {
	switch n, err := strconv.ParseInt(digits, 10, 64); {
	case err != nil:
		return value.Numeric
	case n == int64(int32(n)):
		return value.Int4
	}
	return value.Int8
}

// liftable returns the place of c among the statement's literals, if it may be
// left out of the plan, or else -1. The parser makes a minus sign part of a number.
func (b *binder) liftable(c *pg.A_Const, text string) (index int, negated bool) {
	if !b.Reusable || !b.scope.clause.lifts || c.Location < 0 {
		return -1, false
	}
	literals, at := b.Statement.Literals, int(c.Location)
	i := sort.Search(len(literals), func(i int) bool { return literals[i].At >= at })
	switch {
	case i == len(literals):
	case literals[i].At == at && literals[i].Text == text:
		return i, false
	case literals[i].MinusAt == at && "-"+literals[i].Text == text:
		return i, true
	}
	return -1, false
}

// literal reads a constant now, to report a bad one at its place. A reusable
// plan reads it again each time if it may differ then, or if its meaning depends
// on the time, the time zone or the catalog.
func (b *binder) literal(source plan.Literal, at int32) expr.Expr {
	context := b.Context
	if b.inCatalogText && source.Type.IsUserDefined() {
		context = &value.Context{Names: b.Catalog.StoredNames()}
	}
	v, err := value.ParseMod(source.Type, source.Mod, source.Text, context)
	b.check(at, err)
	if source.Index < 0 && (!b.Reusable || !readsContext(source.Type)) {
		return expr.NewConst(source.Type, v)
	}
	i := -1
	if source.Index < 0 { // equal constants must stay equal expressions
		i = slices.Index(b.out.Literals, source)
	}
	if i < 0 {
		i = len(b.out.Literals)
		b.out.Literals = append(b.out.Literals, source)
	}
	return &expr.Literal{Typed: expr.Typed{T: source.Type}, Index: i}
}

func readsContext(t value.Type) bool {
	if t.Elem() != 0 {
		t = t.Elem()
	}
	return t.Category() == 'D' || t.IsEnum() || t.IsOID() && t != value.OID
}

// giveType settles what u is. A parameter may turn out to have another type already.
func (b *binder) giveType(u *untyped, t value.Type, mod int32) expr.Expr {
	if p, ok := u.Expr.(*expr.Param); ok {
		if b.out.Params[p.Index] == value.Unknown {
			b.out.Params[p.Index] = t
		}
		return &expr.Param{Typed: expr.Typed{T: b.out.Params[p.Index]}, Index: p.Index}
	}
	if u.Expr.(*expr.Const).Value.Null {
		return expr.NewConst(t, value.Null)
	}
	source := u.source
	source.Type = t
	if t == value.Interval { // the only type whose modifier says how to read
		source.Mod = mod
	}
	return b.literal(source, u.at)
}
