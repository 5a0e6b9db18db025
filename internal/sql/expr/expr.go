// Package expr holds typed expressions, and the algebra that turns a predicate
// into the key ranges of an index.
//
// Names and types are settled when a node is made; evaluation only reads slots
// of a row. Nodes keep scratch space and cached results, so an expression
// belongs to one connection.
package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/value"
)

// Row is the values that the expressions of one query level refer to, by slot.
type Row = []value.Value

// Expr is a typed expression.
type Expr interface {
	Type() value.Type
	Eval(env *Env, row Row) (value.Value, error)
	// Operands returns the expressions directly below this one.
	Operands() []Expr
	print(p *printer)
}

// Env is what one execution of a statement gives its expressions.
type Env struct {
	Context          *value.Context
	Params, Literals []value.Value
	// Frames has the current row of each enclosing query level.
	Frames []Row
	// RunSubquery evaluates a subquery, whose frame has been set.
	RunSubquery func(*Subquery) (value.Value, error)
	// Foresee is told that a subquery is about to be evaluated on some rows, so
	// that it can search for all their answers together.
	Foresee func(*Subquery, []Row)
	// Epoch is unique to the execution, and never 0.
	Epoch uint64
}

// memo holds a result that cannot change during an execution.
type memo struct {
	epoch uint64
	value value.Value
}

// Typed gives a node its type.
type Typed struct{ T value.Type }

// Type returns T.
func (t Typed) Type() value.Type { return t.T }

// Operands returns none; nodes that have operands override it.
func (Typed) Operands() []Expr { return nil }

// Const is a constant.
type Const struct {
	Typed
	Value value.Value
}

// NewConst returns a constant of type t.
func NewConst(t value.Type, v value.Value) *Const { return &Const{Typed{t}, v} }

// Eval implements Expr.
func (e *Const) Eval(*Env, Row) (value.Value, error) { return e.Value, nil }

// Literal is a constant that is kept out of the plan, so that the plan can serve
// statements that differ only in it.
type Literal struct {
	Typed
	Index int
}

// Eval implements Expr.
func (e *Literal) Eval(env *Env, _ Row) (value.Value, error) { return env.Literals[e.Index], nil }

// Param is a parameter: Index 0 is $1.
type Param struct {
	Typed
	Index int
}

// Eval implements Expr.
func (e *Param) Eval(env *Env, _ Row) (value.Value, error) { return env.Params[e.Index], nil }

// Column is a slot of the row.
type Column struct {
	Typed
	Slot int
	Mod  int32
	// Table and Name are for printing. Without a Table, Name is printed as it is.
	Table, Name string
}

// Eval implements Expr.
func (e *Column) Eval(_ *Env, row Row) (value.Value, error) { return row[e.Slot], nil }

// Outer is a column of an enclosing query.
type Outer struct {
	*Column
	Frame int
}

// Eval implements Expr.
func (e *Outer) Eval(env *Env, _ Row) (value.Value, error) { return env.Frames[e.Frame][e.Slot], nil }

// SubqueryKind says how a subquery's rows become a value.
type SubqueryKind uint8

// The kinds. IN and ANY look through an ArraySubquery.
const (
	ScalarSubquery SubqueryKind = iota
	ExistsSubquery
	ArraySubquery
)

// Subquery is a query inside an expression.
type Subquery struct {
	Typed
	Kind SubqueryKind
	Mod  int32
	// ID is its place among the statement's subqueries.
	ID int
	// Frame is the level that it stands in, and Uses the columns of that level that it reads.
	Frame int
	Uses  []Expr
	// Correlated is set if it reads any enclosing level. Otherwise it runs once.
	Correlated bool
	// Reads are the columns that it reads of all enclosing levels. Unless it is
	// Volatile, their values settle its own.
	Reads    []*Outer
	Volatile bool
	memo     memo
}

// Operands implements Expr.
func (e *Subquery) Operands() []Expr { return e.Uses }

// Eval implements Expr.
func (e *Subquery) Eval(env *Env, row Row) (value.Value, error) {
	if e.memo.epoch == env.Epoch {
		return e.memo.value, nil
	}
	saved := env.Frames[e.Frame]
	env.Frames[e.Frame] = row
	v, err := env.RunSubquery(e)
	env.Frames[e.Frame] = saved
	if err == nil && !e.Correlated {
		e.memo = memo{env.Epoch, v}
	}
	return v, err
}

// RowSubqueries returns the subqueries in exprs that read the row.
func RowSubqueries(exprs ...Expr) (found []*Subquery) {
	for _, e := range exprs {
		Walk(e, func(e Expr) {
			if sub, ok := e.(*Subquery); ok && len(sub.Uses) > 0 && !slices.Contains(found, sub) {
				found = append(found, sub)
			}
		})
	}
	return found
}

// Contains reports whether match holds for e, which may be nil, or anything below it.
func Contains(e Expr, match func(Expr) bool) bool {
	if e == nil {
		return false
	}
	return match(e) || slices.ContainsFunc(e.Operands(), func(e Expr) bool { return Contains(e, match) })
}

// Walk visits e, which may be nil, and all that is below it.
func Walk(e Expr, visit func(Expr)) {
	Contains(e, func(e Expr) bool {
		visit(e)
		return false
	})
}

// Holds reports whether a predicate is true of a row. A nil predicate is.
func Holds(predicate Expr, env *Env, row Row) (bool, error) {
	if predicate == nil {
		return true, nil
	}
	v, err := predicate.Eval(env, row)
	return v.True(), err
}

// EvalAll evaluates each expression into its place in dst. A nil one is passed over.
func EvalAll(dst Row, exprs []Expr, env *Env, row Row) (err error) {
	for i, e := range exprs {
		switch e := e.(type) {
		case nil:
		case *Column: // the commonest, and much quicker without a call
			dst[i] = row[e.Slot]
		default:
			dst[i], err = e.Eval(env, row)
			if err != nil {
				return err
			}
		}
	}
	return nil
}
