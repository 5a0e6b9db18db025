package planner

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func (b *binder) operation(n *pg.A_Expr) expr.Expr {
	name, at := systemName(n.Name), n.Location
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY, pg.A_Expr_Kind_AEXPR_OP_ALL:
		return b.quantified(name, b.expr(n.Lexpr), b.expr(n.Rexpr), n.Kind == pg.A_Expr_Kind_AEXPR_OP_ALL, at)
	case pg.A_Expr_Kind_AEXPR_DISTINCT, pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		b.refuse((n.Lexpr.GetRowExpr() == nil) != (n.Rexpr.GetRowExpr() == nil), at, "comparing a row with a single value")
		return negateIf(n.Kind == pg.A_Expr_Kind_AEXPR_NOT_DISTINCT, b.distinctFrom(fields(n.Lexpr), fields(n.Rexpr), at))
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return b.nullIf(b.expr(n.Lexpr), b.expr(n.Rexpr), at)
	case pg.A_Expr_Kind_AEXPR_IN:
		return b.in(name, n.Lexpr, n.Rexpr.GetList().Items, at)
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN,
		pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return b.between(n)
	}
	if n.Lexpr == nil {
		right := b.expr(n.Rexpr)
		f, err := builtin.Operator(name, 0, right.Type())
		b.check(at, err)
		return expr.NewCall(f, expr.Syntax{Open: "(" + name + " ", Close: ")"}, b.operand(right, f.Args[0]))
	}
	return b.binary(name, n.Lexpr, n.Rexpr, at)
}

func (b *binder) distinctFrom(left, right []*pg.Node, at int32) expr.Expr {
	b.checkRows(left, right, at)
	tests := make([]expr.Expr, len(left))
	for i := range tests {
		tests[i] = expr.NewDistinct(b.comparands("=", b.expr(left[i]), b.expr(right[i]), at))
	}
	return expr.NewLogic(true, tests...)
}

// nullIf keeps its left type where PostgreSQL has an operator for the two types as they are.
func (b *binder) nullIf(left, right expr.Expr, at int32) expr.Expr {
	e := expr.NewNullIf(b.comparands("=", left, right, at))
	if t := left.Type(); t == value.Float4 || t == value.Name || t.Category() == 'D' && t != value.Time {
		return b.coerce(e, t)
	}
	return e
}

func (b *binder) checkRows(left, right []*pg.Node, at int32) {
	if len(left) != len(right) || len(left) == 0 {
		b.failf(at, sqlerr.SyntaxError, "unequal number of entries in row expressions")
	}
	b.refuse(len(left) > maxRowFields, at, "comparing rows of so many fields")
}

// binary binds an operator between two nodes, which may be rows.
func (b *binder) binary(name string, left, right *pg.Node, at int32) expr.Expr {
	if l, r := left.GetRowExpr(), right.GetRowExpr(); l != nil && r != nil && expr.ParseOp(name) != 0 {
		b.checkRows(l.Args, r.Args, at)
		return b.compareRows(expr.ParseOp(name), l.Args, r.Args, at)
	}
	if sub := right.GetSubLink(); left.GetRowExpr() != nil && sub.GetSubLinkType() == pg.SubLinkType_EXPR_SUBLINK {
		return b.rowSubquery(expr.ScalarSubquery, name, left, sub)
	}
	return b.operator(name, b.expr(left), b.expr(right), at)
}

const maxRowFields = 100

// compareRows spells a comparison of rows out, so that an index can use its first field.
func (b *binder) compareRows(op expr.Op, left, right []*pg.Node, at int32) expr.Expr {
	first := func(op expr.Op) expr.Expr { return b.binary(op.String(), left[0], right[0], at) }
	if len(left) == 1 {
		return first(op)
	}
	if op == expr.Equal || op == expr.NotEqual {
		return expr.NewLogic(op == expr.NotEqual, first(op), b.compareRows(op, left[1:], right[1:], at))
	}
	return expr.NewLogic(false, first(op|expr.Equal), expr.NewLogic(true, first(op&^expr.Equal), b.compareRows(op, left[1:], right[1:], at)))
}

// operator applies an operator to two bound operands.
func (b *binder) operator(name string, left, right expr.Expr, at int32) expr.Expr {
	if op := expr.ParseOp(name); op != 0 {
		left, right = b.comparands(name, left, right, at)
		return expr.NewCompare(op, left, right)
	}
	f, err := builtin.Operator(name, left.Type(), right.Type())
	b.check(at, err)
	syntax := expr.Syntax{Open: "(", Between: " " + name + " ", Close: ")"}
	return expr.NewCall(f, syntax, b.operand(left, f.Args[0]), b.operand(right, f.Args[1]))
}

// comparands converts two operands to the type in which they are compared.
func (b *binder) comparands(name string, left, right expr.Expr, at int32) (_, _ expr.Expr) {
	t := b.comparedAs(name, left.Type(), right.Type(), at)
	return b.operand(left, t), b.operand(right, t)
}

func (b *binder) comparedAs(name string, left, right value.Type, at int32) value.Type {
	b.refuse(left.IsResultOnly() || right.IsResultOnly(), at, "comparing records other than ROW(...) with ROW(...)")
	t, ok := builtin.Comparable(left, right)
	if !ok {
		b.check(at, sqlerr.New(sqlerr.UndefinedFunction, "operator does not exist: %s %s %s", left, name, right).
			WithHint("No operator matches the given name and argument types. You might need to add explicit type casts."))
	}
	return t
}

// quantified binds left op ANY (array), or ALL.
func (b *binder) quantified(name string, left, array expr.Expr, all bool, at int32) expr.Expr {
	elem := array.Type().Elem()
	if array.Type() == value.Unknown {
		elem = value.Unknown
	} else if elem == 0 {
		b.failf(at, sqlerr.WrongObjectType, "op ANY/ALL (array) requires array on right side")
	}
	e := &expr.Quantified{All: all, Op: expr.ParseOp(name), Array: array}
	var types []value.Type
	if e.Op != 0 {
		t := b.comparedAs(name, left.Type(), elem, at)
		types = []value.Type{t, t}
	} else {
		var err error
		e.Func, err = builtin.Operator(name, left.Type(), elem)
		b.check(at, err)
		types = e.Func.Args
		if e.Func.Result != value.Bool {
			b.failf(at, sqlerr.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean")
		}
	}
	e.Left = b.operand(left, types[0])
	if elem != types[1] && (!elem.IsInteger() || !types[1].IsInteger()) {
		e.Array = b.coerce(array, b.arrayOf(types[1], at))
	}
	return e
}

// in makes one array of the items that are constants, if they have a type in
// common with the left side, and a comparison of each other item.
func (b *binder) in(name string, left *pg.Node, items []*pg.Node, at int32) expr.Expr {
	var tests []expr.Expr
	if left.GetRowExpr() != nil {
		for _, item := range items {
			tests = append(tests, b.binary(name, left, item, at))
		}
		return expr.NewLogic(name == "=", tests...)
	}
	l := b.expr(left)
	others := b.exprs(items)
	constant := func(e expr.Expr) bool { return e.Type() == value.Unknown || expr.Invariant(e) }
	elems := slices.DeleteFunc(slices.Clone(others), func(e expr.Expr) bool { return !constant(e) })
	if t, ok := builtin.Common(append([]value.Type{l.Type()}, typesOf(elems)...)); ok && len(elems) > 1 && t.Array() != 0 {
		for i, e := range elems {
			elems[i] = b.operand(e, t)
		}
		tests = append(tests, b.quantified(name, l, expr.NewArray(t, elems), name != "=", at))
		others = slices.DeleteFunc(others, constant)
	}
	for _, e := range others {
		if len(tests) > 0 {
			l = b.expr(left) // charged to the budget, as it will be evaluated again
		}
		tests = append(tests, b.operator(name, l, e, at))
	}
	return expr.NewLogic(name == "=", tests...)
}

func (b *binder) between(n *pg.A_Expr) expr.Expr {
	not := n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM
	above, below := ">=", "<="
	if not {
		above, below = "<", ">"
	}
	test := func(lo, hi *pg.Node) expr.Expr {
		return expr.NewLogic(not, b.binary(above, n.Lexpr, lo, n.Location), b.binary(below, n.Lexpr, hi, n.Location))
	}
	bounds := n.Rexpr.GetList().Items
	if n.Kind == pg.A_Expr_Kind_AEXPR_BETWEEN || n.Kind == pg.A_Expr_Kind_AEXPR_NOT_BETWEEN {
		return test(bounds[0], bounds[1])
	}
	return expr.NewLogic(!not, test(bounds[0], bounds[1]), test(bounds[1], bounds[0]))
}
