package expr

import "github.com/dilidb/dilidb/internal/value"

// Substitute returns a predicate for another query level: a copy of e with each
// column replaced. It knows the forms that an index can serve, and returns nil for
// others, or if replace does.
func Substitute(e Expr, replace func(*Column) Expr) Expr {
	if !Contains(e, func(e Expr) bool { _, ok := e.(*Column); return ok }) {
		return e
	}
	var args []Expr
	for _, operand := range e.Operands() {
		operand = Substitute(operand, replace)
		if operand == nil {
			return nil
		}
		args = append(args, operand)
	}
	switch e := e.(type) {
	case *Column:
		return replace(e)
	case *Compare:
		return NewCompare(e.Op, args[0], args[1])
	case *Quantified:
		return &Quantified{Left: args[0], Array: args[1], All: e.All, Op: e.Op, Func: e.Func}
	case *Logic:
		return NewLogic(e.Or, args...)
	case *Not:
		return &Not{Arg: args[0]}
	case *IsNull:
		return &IsNull{Arg: args[0], Not: e.Not}
	case *Coalesce:
		return &Coalesce{Typed: e.Typed, Args: args}
	case *Call:
		return NewCall(e.Func, e.Syntax, args...)
	case *Cast:
		if e.Mod == value.NoMod {
			return NewCast(args[0], e.convert, e.T, e.Mod, false)
		}
	}
	return nil
}
