package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/value"
)

// Syntax is how a call is written: its arguments stand between Open and Close.
type Syntax struct{ Open, Between, Close string }

// Call applies a function, an operator or a cast. If its arguments cannot change
// during an execution, it runs once, when it is first needed.
type Call struct {
	Func   *builtin.Func
	Args   []Expr
	Syntax Syntax

	invariant bool
	memo      memo
	values    Row
}

// NewCall returns a call of f on args, which have f's argument types.
func NewCall(f *builtin.Func, syntax Syntax, args ...Expr) *Call {
	varies := f.Volatility == builtin.Volatile || slices.ContainsFunc(args, func(e Expr) bool { return !Invariant(e) })
	return &Call{Func: f, Args: args, Syntax: syntax, invariant: !varies, values: make(Row, len(args))}
}

// Invariant reports whether e is known to have one value for a whole execution.
func Invariant(e Expr) bool {
	switch e := e.(type) {
	case *Const, *Literal, *Param:
		return true
	case *Call:
		return e.invariant
	case *Cast:
		return Invariant(e.Arg)
	case *Subquery:
		return !e.Correlated
	case *Compare, *Quantified, *Logic, *Not, *IsNull, *Case, *Coalesce:
		return !slices.ContainsFunc(e.Operands(), func(e Expr) bool { return !Invariant(e) })
	}
	return false
}

// Volatile reports whether evaluating e twice for one row could differ from once.
func Volatile(e Expr) bool {
	return Contains(e, func(e Expr) bool {
		call, ok := e.(*Call)
		return ok && call.Func.Volatility == builtin.Volatile
	})
}

// Type implements Expr.
func (e *Call) Type() value.Type { return e.Func.Result }

// Operands implements Expr.
func (e *Call) Operands() []Expr { return e.Args }

// Eval implements Expr.
func (e *Call) Eval(env *Env, row Row) (value.Value, error) {
	if e.memo.epoch == env.Epoch {
		return e.memo.value, nil
	}
	null, size := false, 0
	for i, arg := range e.Args {
		v, err := arg.Eval(env, row)
		if err != nil {
			return forgive(e, env, err)
		}
		e.values[i], null, size = v, null || v.Null, size+len(v.S)
	}
	if size > large { // many calls on such values add up to a long time
		if err := env.Context.Err(); err != nil {
			return value.Null, err
		}
	}
	if null && !e.Func.Lax {
		return value.Null, nil
	}
	v, err := e.Func.Call(env.Context, e.values)
	if v.S != "" && err == nil { // a batch of such values may be far more than fits
		err = env.Context.Need(int64(len(v.S)))
	}
	if e.invariant && err == nil {
		e.memo = memo{env.Epoch, v}
	}
	return v, err
}

// Cast converts a value to another type, or fits it to a type modifier.
type Cast struct {
	Typed
	Arg     Expr
	Mod     int32
	convert *builtin.Func
	work    Expr // Arg itself if the value stays as it is
}

// NewCast returns arg as type t. The conversion f may be nil.
func NewCast(arg Expr, f *builtin.Func, t value.Type, mod int32, explicit bool) *Cast {
	e := &Cast{Typed{t}, arg, mod, f, arg}
	if f != nil {
		e.work = NewCall(f, Syntax{}, e.work)
	}
	if mod != value.NoMod {
		fit := func(c *value.Context, args Row) (value.Value, error) {
			return value.ApplyMod(t, mod, args[0], explicit, c)
		}
		e.work = NewCall(&builtin.Func{Result: t, Call: fit}, Syntax{}, e.work)
	}
	return e
}

// KeepsValue reports whether the cast changes only the type, and not the order.
func (e *Cast) KeepsValue() bool {
	from := e.Arg.Type()
	return e.Mod == value.NoMod && (from == value.Varchar && e.T == value.Text || from == value.Cidr && e.T == value.Inet)
}

// Operands implements Expr.
func (e *Cast) Operands() []Expr { return []Expr{e.Arg} }

// Eval implements Expr.
func (e *Cast) Eval(env *Env, row Row) (value.Value, error) { return e.work.Eval(env, row) }

// Mod returns the type modifier that e's values are known to fit.
func Mod(e Expr) int32 {
	switch e := e.(type) {
	case *Column:
		return e.Mod
	case *Outer:
		return e.Mod
	case *Cast:
		return e.Mod
	case *Subquery:
		return e.Mod
	case *Coalesce:
		return commonMod(e.Args)
	case *Case:
		results := []Expr{e.Args[len(e.Args)-1]}
		for i := 1; i < len(e.Args); i += 2 {
			results = append(results, e.Args[i])
		}
		return commonMod(results)
	}
	return value.NoMod
}

func commonMod(exprs []Expr) int32 {
	mod := Mod(exprs[0])
	if slices.ContainsFunc(exprs[1:], func(e Expr) bool { return Mod(e) != mod }) {
		return value.NoMod
	}
	return mod
}
