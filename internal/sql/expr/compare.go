package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/value"
)

// Op is a comparison: the set of outcomes for which it holds.
type Op uint8

// The comparisons.
const (
	Less Op = 1 << iota
	Equal
	Greater
	NotEqual = Less | Greater
)

var opNames = [...]string{Less: "<", Equal: "=", Less | Equal: "<=", Greater: ">", NotEqual: "<>", Greater | Equal: ">="}

// ParseOp returns the comparison with a name, or 0.
func ParseOp(name string) Op { return Op(max(0, slices.Index(opNames[:], name))) }

func (op Op) String() string { return opNames[op] }

func (op Op) holds(order int) bool {
	switch {
	case order < 0:
		return op&Less != 0
	case order > 0:
		return op&Greater != 0
	}
	return op&Equal != 0
}

func (op Op) negated() Op { return op ^ (Less | Equal | Greater) }

// flipped returns the comparison for swapped operands.
func (op Op) flipped() Op { return op&Equal | op&Less<<2 | op&Greater>>2 }

// Compare compares two values of one type.
type Compare struct {
	boolean
	Op          Op
	Left, Right Expr
	order       func(a, b value.Value) int
}

// NewCompare returns left op right.
func NewCompare(op Op, left, right Expr) *Compare {
	return &Compare{Op: op, Left: left, Right: right, order: value.Comparator(left.Type())}
}

// Operands implements Expr.
func (e *Compare) Operands() []Expr { return []Expr{e.Left, e.Right} }

// Eval implements Expr.
func (e *Compare) Eval(env *Env, row Row) (value.Value, error) {
	a, err := e.Left.Eval(env, row)
	if err != nil {
		return forgive(e, env, err)
	}
	b, err := e.Right.Eval(env, row)
	if err != nil {
		return forgive(e, env, err)
	}
	if a.Null || b.Null {
		return value.Null, nil
	}
	if len(a.S) > large {
		err = env.Context.Err()
	}
	return value.OfBool(e.Op.holds(e.order(a, b))), err
}

// Quantified is Left op ANY (Array), or ALL. IN is = ANY, and NOT IN is <> ALL.
type Quantified struct {
	boolean
	Left, Array Expr
	All         bool
	// The operator is Op, or Func if it is not a comparison.
	Op   Op
	Func *builtin.Func

	order func(a, b value.Value) int
	// The last array seen, taken apart. It is sorted once it is seen again.
	array   value.Value
	elems   Row
	hasNull bool
	sorted  bool
	pair    [2]value.Value
}

// Operands implements Expr.
func (e *Quantified) Operands() []Expr { return []Expr{e.Left, e.Array} }

// Eval implements Expr.
func (e *Quantified) Eval(env *Env, row Row) (value.Value, error) {
	left, err := e.Left.Eval(env, row)
	if err != nil {
		return left, err
	}
	array, err := e.Array.Eval(env, row)
	if err != nil || array.Null {
		return value.Null, err
	}
	if err := e.load(env.Context, array); err != nil {
		return value.Null, err
	}
	if left.Null && (e.hasNull || len(e.elems) > 0) {
		return value.Null, nil
	}
	decided, err := e.search(env, left)
	if !decided && e.hasNull {
		return value.Null, err
	}
	return value.OfBool(decided != e.All), err
}

func (e *Quantified) load(c *value.Context, array value.Value) (err error) {
	if e.order == nil {
		e.order = value.Comparator(e.Left.Type())
	}
	switch {
	case array != e.array:
		e.elems, err = presentElems(c, e.elems, e.Array.Type().Elem(), array)
		e.array = array
		e.hasNull = len(e.elems) < value.ArrayLen(array)
		e.sorted = false
	case !e.sorted && e.anyOp() == Equal:
		err = Sort(c, e.elems, e.order)
		e.sorted = true
	}
	if err != nil {
		e.array = value.Null
	}
	return err
}

// anyOp is the comparison that decides the result if it holds for any element.
func (e *Quantified) anyOp() Op {
	if e.All {
		return e.Op.negated()
	}
	return e.Op
}

// search reports whether some element makes an ANY true, or an ALL false.
func (e *Quantified) search(env *Env, left value.Value) (bool, error) {
	if e.sorted {
		_, found := slices.BinarySearchFunc(e.elems, left, e.order)
		return found, nil
	}
	for i, elem := range e.elems {
		if i%1024 == 1023 || len(left.S) > large {
			if err := env.Context.Err(); err != nil {
				return true, err
			}
		}
		if e.Func == nil {
			if e.anyOp().holds(e.order(left, elem)) {
				return true, nil
			}
			continue
		}
		e.pair = [2]value.Value{left, elem}
		if v, err := e.Func.Call(env.Context, e.pair[:]); err != nil || v.True() != e.All {
			return true, err
		}
	}
	return false, nil
}
