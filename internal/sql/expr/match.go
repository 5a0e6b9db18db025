package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// KeyColumn is a column of an index. Slot is -1 if the query does not use it.
type KeyColumn struct {
	Slot int
	Type value.Type
}

// KeyMatch is a predicate split for one index: into conditions on its key, which
// become ranges once their bounds are known, and a leftover filter.
type KeyMatch struct {
	// Used are the conjuncts that narrow the ranges. Leftover are those that the
	// ranges do not settle. A conjunct can be both.
	Used, Leftover []Expr
	// Fixed counts the leading columns that are held to one value each.
	Fixed int
	// Points is set if every range is a single value of the columns that it tests.
	Points bool

	columns []KeyColumn
	encoded bool
	// conds has one per fixed column, and then one for the next column, if there is one.
	conds []*cond
}

// cond is a set of values of one column: exactly those that make a predicate
// true, or more if it is inexact.
type cond struct {
	kind    condKind
	op      Op
	bound   Expr  // a value for compareCond, an array for anyCond, a pattern for likeCond
	cast    *Cast // what the column goes through before it is compared, if its values change
	parts   []*cond
	inexact bool

	// Scratch space.
	ranges, spare []key.Range
	elems         Row
	ints          []int64
	payload       []uint64
}

type condKind uint8

const (
	compareCond condKind = iota
	anyCond
	likeCond
	nullCond
	notNullCond
	gateCond // all values or none, as bound is true or not
	andCond
	orCond
)

// MatchKey splits conjuncts for an index. A bound must be known: it may use no
// column of the indexed table.
func MatchKey(conjuncts []Expr, columns []KeyColumn, encoded bool, known func(Expr) bool) *KeyMatch {
	m := &KeyMatch{Leftover: conjuncts, columns: columns, encoded: encoded}
	for _, column := range columns {
		matcher := matcher{column, known}
		all := &cond{kind: andCond}
		var leftover []Expr
		for _, e := range m.Leftover {
			c := matcher.match(e, false)
			if c != nil {
				all.parts, m.Used = append(all.parts, c), append(m.Used, e)
			}
			if c == nil || c.inexact {
				leftover = append(leftover, e)
			}
		}
		m.Leftover, m.conds = leftover, append(m.conds, all)
		if len(all.parts) > 0 {
			m.Points = all.points()
		}
		if !slices.ContainsFunc(all.parts, (*cond).single) {
			break
		}
		m.Fixed++
	}
	return m
}

func (c *cond) single() bool { return c.kind == compareCond && c.op == Equal && c.cast == nil }

func (c *cond) points() bool {
	switch c.kind {
	case andCond:
		return slices.ContainsFunc(c.parts, (*cond).points)
	case orCond:
		return !slices.ContainsFunc(c.parts, func(c *cond) bool { return !c.points() })
	}
	return c.op == Equal
}

type matcher struct {
	column KeyColumn
	known  func(Expr) bool
}

// match returns the values for which e is true, or false if negated; or nil if
// it cannot tell. NOT moves down to the leaves, since in three-valued logic it is
// no complement.
func (m matcher) match(e Expr, negated bool) *cond {
	switch e := e.(type) {
	case *Not:
		return m.match(e.Arg, !negated)
	case *Logic:
		return m.matchLogic(e, negated)
	case *IsNull:
		if _, ok := m.isColumn(e.Arg); ok && e.Not == negated {
			return &cond{kind: nullCond}
		} else if ok {
			return &cond{kind: notNullCond}
		}
	case *Compare:
		op := e.Op
		if negated {
			op = op.negated()
		}
		if c := m.leaf(compareCond, e.Left, op, e.Right); c != nil {
			return c
		}
		return m.leaf(compareCond, e.Right, op.flipped(), e.Left)
	case *Call:
		if t := m.column.Type; e.Func.Name == "~~" && !negated && (t == value.Text || t == value.Varchar) {
			return m.leaf(likeCond, e.Args[0], 0, e.Args[1])
		}
	case *Quantified:
		if e.Func == nil && e.All == negated {
			return m.leaf(anyCond, e.Left, e.anyOp(), e.Array)
		}
	}
	return nil
}

func (m matcher) matchLogic(e *Logic, negated bool) *cond {
	c := &cond{kind: andCond}
	if e.Or != negated {
		c.kind = orCond
	}
	var gates []*cond
	for _, arg := range e.Args {
		switch part := m.match(arg, negated); {
		case part != nil:
			c.parts, c.inexact = append(c.parts, part), c.inexact || part.inexact
		case m.known(arg) && !Volatile(arg): // as in $1 IS NULL OR id = $1
			if negated {
				arg = &Not{Arg: arg}
			}
			gates = append(gates, &cond{kind: gateCond, bound: arg})
		case c.kind == orCond:
			return nil
		default:
			c.inexact = true
		}
	}
	if len(c.parts) == 0 {
		return nil
	}
	c.parts = append(c.parts, gates...)
	return c
}

func (m matcher) leaf(kind condKind, column Expr, op Op, bound Expr) *cond {
	cast, ok := m.isColumn(column)
	if !ok || !m.known(bound) || Volatile(bound) {
		return nil
	}
	return &cond{kind: kind, op: op, bound: bound, cast: cast, inexact: kind == likeCond || cast != nil && !m.column.Type.IsInteger()}
}

// isColumn reports whether e is the column, as it is or through a cast that
// keeps its order. It returns the cast if that changes the values.
func (m matcher) isColumn(e Expr) (*Cast, bool) {
	cast, _ := e.(*Cast)
	if cast != nil {
		e = cast.Arg
	}
	if column, ok := e.(*Column); !ok || column.Slot != m.column.Slot {
		return nil, false
	}
	if cast == nil {
		return nil, true
	}
	switch from, to := m.column.Type, cast.T; {
	case cast.Mod != value.NoMod:
		return nil, false
	case from.IsInteger() && to.IsInteger():
		return nil, to.Width() >= from.Width()
	case from == value.Varchar:
		return nil, to == value.Text
	case from == value.Cidr:
		return nil, to == value.Inet
	case from.IsInteger():
		return cast, to == value.Numeric || to == value.Float8 || to == value.Float4
	case from == value.Date || from == value.Timestamp:
		return cast, to == value.Timestamp || to == value.Timestamptz
	}
	return nil, false
}

// Bounds returns the expressions that the ranges are computed from.
func (m *KeyMatch) Bounds() []Expr { return appendBounds(nil, m.conds) }

func appendBounds(dst []Expr, conds []*cond) []Expr {
	for _, c := range conds {
		dst = appendBounds(append(dst, c.bound), c.parts)
	}
	return dst
}
