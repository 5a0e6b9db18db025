package expr

import (
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/value"
)

// These forms have their own syntax, but evaluate all their arguments as a function does.

func newForm(result value.Type, syntax Syntax, args []Expr, f func(Row) value.Value) *Call {
	call := func(_ *value.Context, args Row) (value.Value, error) { return f(args), nil }
	return NewCall(&builtin.Func{Result: result, Lax: true, Call: call}, syntax, args...)
}

// NewArray returns ARRAY[elems], which have type elem.
func NewArray(elem value.Type, elems []Expr) Expr {
	syntax := Syntax{"ARRAY[", ", ", "]"}
	if len(elems) == 0 {
		return NewConst(elem.Array(), value.OfArray(elem, nil))
	}
	build := func(c *value.Context, v Row) (value.Value, error) { return value.MakeArray(c, elem, v) }
	return NewCall(&builtin.Func{Result: elem.Array(), Lax: true, Call: build}, syntax, elems...)
}

// NewSubscript returns array[index].
func NewSubscript(array, index Expr) Expr {
	elem, first := array.Type().Elem(), int64(1)
	if array.Type() != elem.Array() { // int2vector and oidvector
		first = 0
	}
	return newForm(elem, Syntax{"(", ")[", "]"}, []Expr{array, index}, func(v Row) value.Value {
		if v[0].Null || v[1].Null {
			return value.Null
		}
		return value.ArrayAt(elem, v[0], v[1].N-first)
	})
}

// NewSlice returns array[from:to], for an array that starts at 1.
func NewSlice(array, from, to Expr) Expr {
	slice := func(c *value.Context, v Row) (value.Value, error) { return value.ArraySlice(c, v[0], v[1].N-1, v[2].N) }
	return NewCall(&builtin.Func{Result: array.Type(), Call: slice}, Syntax{"(", "", "]"}, array, from, to)
}

// NewDistinct returns a IS DISTINCT FROM b.
func NewDistinct(a, b Expr) Expr {
	compare := value.Comparator(a.Type())
	return newForm(value.Bool, Syntax{"(", " IS DISTINCT FROM ", ")"}, []Expr{a, b}, func(v Row) value.Value {
		return value.OfBool(v[0].Null != v[1].Null || !v[0].Null && compare(v[0], v[1]) != 0)
	})
}

// NewNullIf returns NULLIF(a, b).
func NewNullIf(a, b Expr) Expr {
	compare := value.Comparator(a.Type())
	return newForm(a.Type(), Syntax{"NULLIF(", ", ", ")"}, []Expr{a, b}, func(v Row) value.Value {
		if !v[0].Null && !v[1].Null && compare(v[0], v[1]) == 0 {
			return value.Null
		}
		return v[0]
	})
}

const greatestOpen, leastOpen = "GREATEST(", "LEAST("

// Separated returns the parts of GREATEST(lows) op LEAST(highs), where op is < or <=,
// whichever way round it is written. For any other comparison they are nil.
func (e *Compare) Separated() (lows []Expr, op Op, highs []Expr) {
	left, op, right := e.Left, e.Op, e.Right
	if op&Greater != 0 {
		left, op, right = right, op.flipped(), left
	}
	low, _ := left.(*Call)
	high, _ := right.(*Call)
	if op&^Equal != Less || low == nil || high == nil || low.Syntax.Open != greatestOpen || high.Syntax.Open != leastOpen {
		return nil, 0, nil
	}
	return low.Args, op, high.Args
}

// NewExtreme returns GREATEST(args) or LEAST(args).
func NewExtreme(greatest bool, args []Expr) Expr {
	compare := value.Comparator(args[0].Type())
	open := leastOpen
	better := Less
	if greatest {
		open, better = greatestOpen, Greater
	}
	return newForm(args[0].Type(), Syntax{open, ", ", ")"}, args, func(values Row) value.Value {
		best := value.Null
		for _, v := range values {
			if !v.Null && (best.Null || better.holds(compare(v, best))) {
				best = v
			}
		}
		return best
	})
}

// NewTruthTest returns arg IS TRUE, IS FALSE or IS UNKNOWN.
func NewTruthTest(arg Expr, want value.Value) Expr {
	word := map[value.Value]string{value.OfBool(true): "TRUE", value.OfBool(false): "FALSE", value.Null: "UNKNOWN"}[want]
	return newForm(value.Bool, Syntax{"(", "", " IS " + word + ")"}, []Expr{arg}, func(v Row) value.Value {
		return value.OfBool(v[0] == want)
	})
}
