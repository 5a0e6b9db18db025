package planner

import (
	"cmp"
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// exprIn binds an expression of a clause.
func (b *binder) exprIn(c clause, n *pg.Node) expr.Expr {
	s := b.scope
	saved := s.clause
	s.clause = c
	e := b.expr(n)
	s.clause = saved
	return e
}

// predicate binds a condition, which may be missing.
func (b *binder) predicate(c clause, n *pg.Node) expr.Expr {
	if n == nil {
		return nil
	}
	return b.require(b.exprIn(c, n), value.Bool, c.name, n)
}

func (b *binder) exprs(nodes []*pg.Node) []expr.Expr {
	exprs := make([]expr.Expr, len(nodes))
	for i, n := range nodes {
		exprs[i] = b.expr(n)
	}
	return exprs
}

func (b *binder) boolean(n *pg.Node, construct string) expr.Expr {
	return b.require(b.expr(n), value.Bool, construct, n)
}

// expr binds an expression of the present clause.
func (b *binder) expr(node *pg.Node) expr.Expr {
	b.spend(1)
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		return b.constant(n.AConst)
	case *pg.Node_ParamRef:
		return b.param(n.ParamRef)
	case *pg.Node_ColumnRef:
		return b.columnOrRow(n.ColumnRef)
	case *pg.Node_RowExpr:
		return b.rowConstructor(n.RowExpr)
	case *pg.Node_TypeCast:
		return b.cast(n.TypeCast)
	case *pg.Node_AExpr:
		return b.operation(n.AExpr)
	case *pg.Node_BoolExpr:
		return b.logic(n.BoolExpr)
	case *pg.Node_NullTest:
		return b.nullTest(n.NullTest.Arg, n.NullTest.Nulltesttype == pg.NullTestType_IS_NOT_NULL)
	case *pg.Node_BooleanTest:
		return b.truthTest(n.BooleanTest)
	case *pg.Node_FuncCall:
		return b.call(n.FuncCall)
	case *pg.Node_SqlvalueFunction:
		return b.valueFunction(n.SqlvalueFunction)
	case *pg.Node_CaseExpr:
		return b.checkLazy("CASE", n.CaseExpr.Location, b.caseExpr(n.CaseExpr))
	case *pg.Node_CoalesceExpr:
		args := b.exprs(n.CoalesceExpr.Args)
		t := b.unify(args, "COALESCE", n.CoalesceExpr.Location)
		return b.checkLazy("COALESCE", n.CoalesceExpr.Location, &expr.Coalesce{Typed: expr.Typed{T: t}, Args: args})
	case *pg.Node_MinMaxExpr:
		args := b.exprs(n.MinMaxExpr.Args)
		b.checkOrdered(b.unify(args, "GREATEST/LEAST", n.MinMaxExpr.Location), n.MinMaxExpr.Location)
		return expr.NewExtreme(n.MinMaxExpr.Op == pg.MinMaxOp_IS_GREATEST, args)
	case *pg.Node_AArrayExpr:
		return b.array(n.AArrayExpr, 0)
	case *pg.Node_AIndirection:
		return b.subscript(n.AIndirection)
	case *pg.Node_SubLink:
		return b.sublink(n.SubLink)
	case *pg.Node_CollateClause:
		return b.collate(n.CollateClause)
	case *pg.Node_SetToDefault:
		b.failf(n.SetToDefault.Location, sqlerr.SyntaxError, "DEFAULT is not allowed in this context")
	}
	b.refuse(true, sqltext.Location(node), sqltext.Describe(node))
	return nil
}

// checkLazy checks a construct that may leave operands unevaluated, which a set never is.
func (b *binder) checkLazy(construct string, at int32, e expr.Expr) expr.Expr {
	if len(b.scope.sets) > 0 && holds(e, b.scope.sets) {
		b.failf(at, sqlerr.FeatureNotSupported, "set-returning functions are not allowed in %s", construct)
	}
	return e
}

func (b *binder) collate(n *pg.CollateClause) expr.Expr {
	b.check(n.Location, Collation(n.Collname))
	e := b.expr(n.Arg)
	if t := cmp.Or(e.Type().Elem(), e.Type()); t.Category() != 'S' && t != value.Unknown {
		b.failf(n.Location, sqlerr.DatatypeMismatch, "collations are not supported by type %s", e.Type())
	}
	return e
}

// nullTest of a row holds if it holds of each field.
func (b *binder) nullTest(n *pg.Node, not bool) expr.Expr {
	var tests []expr.Expr
	for _, field := range fields(n) {
		e := b.expr(field)
		if e.Type() == value.Record && (field == n || isStar(field.GetColumnRef())) {
			tests = append(tests, expr.NewRecordIsNull(e, not))
			continue
		}
		if u, ok := e.(*untyped); ok { // a later use may still give a parameter its type
			e = u.Expr
		}
		tests = append(tests, &expr.IsNull{Arg: e, Not: not})
	}
	return expr.NewLogic(false, tests...)
}

// fields returns those of a row constructor, or else n itself.
func fields(n *pg.Node) []*pg.Node {
	if args := n.GetRowExpr().GetArgs(); len(args) > 0 {
		return args
	}
	return []*pg.Node{n}
}

func (b *binder) logic(n *pg.BoolExpr) expr.Expr {
	if n.Boolop == pg.BoolExprType_NOT_EXPR {
		return &expr.Not{Arg: b.boolean(n.Args[0], "NOT")}
	}
	or, word := n.Boolop == pg.BoolExprType_OR_EXPR, "AND"
	if or {
		word = "OR"
	}
	args := make([]expr.Expr, len(n.Args))
	for i, arg := range n.Args {
		args[i] = b.boolean(arg, word)
	}
	return expr.NewLogic(or, args...)
}

func negateIf(not bool, e expr.Expr) expr.Expr {
	if not {
		return &expr.Not{Arg: e}
	}
	return e
}

func (b *binder) truthTest(n *pg.BooleanTest) expr.Expr {
	// The tests come in pairs: IS TRUE, IS NOT TRUE, IS FALSE, and so on.
	i := n.Booltesttype - pg.BoolTestType_IS_TRUE
	want := [...]value.Value{value.OfBool(true), value.OfBool(false), value.Null}[i/2]
	return negateIf(i%2 == 1, expr.NewTruthTest(b.boolean(n.Arg, "IS"), want))
}

func (b *binder) caseExpr(n *pg.CaseExpr) expr.Expr {
	e := &expr.Case{}
	if n.Arg != nil {
		e.Subject = b.typed(b.expr(n.Arg))
	}
	var conds []expr.Expr
	// The default has the first say in the type.
	results := []expr.Expr{&untyped{Expr: expr.NewConst(value.Unknown, value.Null)}}
	for _, arg := range n.Args {
		when := arg.GetCaseWhen()
		if e.Subject == nil {
			conds = append(conds, b.boolean(when.Expr, "CASE/WHEN"))
		} else {
			subject := &expr.CaseSubject{Typed: expr.Typed{T: e.Subject.Type()}, Case: e}
			conds = append(conds, b.operator("=", subject, b.expr(when.Expr), when.Location))
		}
		results = append(results, b.expr(when.Result))
	}
	if n.Defresult != nil {
		results[0] = b.expr(n.Defresult)
	}
	e.T = b.unify(results, "CASE", n.Location)
	for i, cond := range conds {
		e.Args = append(e.Args, cond, results[i+1])
	}
	e.Args = append(e.Args, results[0])
	return e
}

// array binds ARRAY[...]. A cast around it gives elem; otherwise that is 0.
func (b *binder) array(n *pg.A_ArrayExpr, elem value.Type) expr.Expr {
	elems := b.exprs(n.Elements)
	switch {
	case elem != 0:
		for i, e := range elems {
			b.arrayOf(e.Type(), n.Location)
			elems[i] = b.coerce(e, elem)
		}
	case len(elems) == 0:
		b.check(n.Location, sqlerr.New(sqlerr.IndeterminateDatatype, "cannot determine type of empty array").
			WithHint("Explicitly cast to the desired type, for example ARRAY[]::integer[]."))
	default:
		elem = b.unify(elems, "ARRAY", n.Location)
	}
	b.arrayOf(elem, n.Location)
	return expr.NewArray(elem, elems)
}

// arrayOf returns the type of an array of elem, and fails if there is none.
func (b *binder) arrayOf(elem value.Type, at int32) value.Type {
	b.refuse(elem.Array() == 0 && elem != value.Unknown, at, "an array of "+elem.String())
	return elem.Array()
}

func (b *binder) subscript(n *pg.A_Indirection) expr.Expr {
	array := b.expr(n.Arg)
	at := sqltext.Location(n.Arg)
	indices := n.Indirection[0].GetAIndices()
	if name := n.Indirection[0].GetString_(); name != nil && len(n.Indirection) == 1 {
		return b.field(array, name.Sval, at)
	}
	if array.Type() == value.JSONB {
		return b.jsonSubscripts(array, n.Indirection, at)
	}
	b.refuse(indices == nil, at, "this way of selecting fields of a row")
	b.refuse(len(n.Indirection) > 1, at, "an array of more than one dimension")
	if array.Type() == value.Name && !indices.IsSlice {
		index := b.require(b.expr(indices.Uidx), value.Int4, "an array subscript", indices.Uidx)
		return expr.NewCall(nameByte, expr.Syntax{Open: "(", Between: ")[", Close: "]"}, array, index)
	}
	if array.Type().Elem() == 0 {
		b.failf(at, sqlerr.DatatypeMismatch, "cannot subscript type %s because it does not support subscripting", array.Type())
	}
	index := func(n *pg.Node, otherwise int64) expr.Expr {
		if n == nil {
			return expr.NewConst(value.Int4, value.OfInt(otherwise))
		}
		return b.require(b.expr(n), value.Int4, "an array subscript", n)
	}
	if !indices.IsSlice {
		return expr.NewSubscript(array, index(indices.Uidx, 0))
	}
	b.refuse(array.Type().IsVector(), at, "a slice of "+array.Type().String())
	return expr.NewSlice(array, index(indices.Lidx, 1), index(indices.Uidx, math.MaxInt32))
}
