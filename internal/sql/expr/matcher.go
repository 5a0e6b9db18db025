package expr

import "github.com/dilidb/dilidb/internal/value"

// matcher finds what predicates say of one column.
type matcher struct {
	column KeyColumn
	known  func(Expr) bool
}

// matchAll returns the values that conjuncts allow, the conjuncts that say
// anything of them, and those that must still be tested.
func (m matcher) matchAll(conjuncts []Expr) (all *cond, used, leftover []Expr) {
	all = &cond{kind: andCond}
	for _, e := range conjuncts {
		c := m.match(e, false)
		if c != nil {
			all.parts = append(all.parts, c)
			used = append(used, e)
		}
		if c == nil || c.inexact {
			leftover = append(leftover, e)
		}
	}
	return all, used, leftover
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
		return m.matchIsNull(e, negated)
	case *Compare:
		op := e.Op
		if negated {
			op = op.negated()
		}
		if c := m.matchCompare(e.Left, op, e.Right); c != nil {
			return c
		}
		return m.matchCompare(e.Right, op.flipped(), e.Left)
	case *Call:
		if !negated {
			return m.matchCall(e)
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
			c.parts = append(c.parts, part)
			c.inexact = c.inexact || part.inexact
		case m.usable(arg): // as in $1 IS NULL OR id = $1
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

func (m matcher) matchIsNull(e *IsNull, negated bool) *cond {
	if _, ok := m.isColumn(e.Arg); !ok {
		return nil
	}
	if e.Not == negated {
		return &cond{kind: nullCond}
	}
	return &cond{kind: notNullCond}
}

// matchCompare also knows coalesce(column, x), which is how many spell an open end.
func (m matcher) matchCompare(column Expr, op Op, bound Expr) *cond {
	if c := m.leaf(compareCond, column, op, bound); c != nil {
		return c
	}
	either, ok := column.(*Coalesce)
	if !ok || len(either.Args) != 2 || !m.usable(either.Args[1]) {
		return nil
	}
	present := m.leaf(compareCond, either.Args[0], op, bound)
	if present == nil {
		return nil
	}
	gate := &cond{kind: gateCond, bound: NewCompare(op, either.Args[1], bound)}
	absent := &cond{kind: andCond, parts: []*cond{{kind: nullCond}, gate}}
	return &cond{kind: orCond, parts: []*cond{present, absent}, inexact: present.inexact}
}

func (m matcher) matchCall(e *Call) *cond {
	if t := m.column.Type; e.Func.Name == "~~" && (t == value.Text || t == value.Varchar) {
		return m.leaf(likeCond, e.Args[0], 0, e.Args[1])
	}
	if inner, outer, ok := containment(e); ok {
		return m.leaf(subnetCond, inner, 0, outer)
	}
	return nil
}

// containment returns the operands of a test of whether one network is within another.
func containment(e *Call) (inner, outer Expr, ok bool) {
	if len(e.Args) != 2 || e.Args[0].Type() != value.Inet {
		return nil, nil, false
	}
	switch e.Func.Name {
	case "<<", "<<=":
		return e.Args[0], e.Args[1], true
	case ">>", ">>=":
		return e.Args[1], e.Args[0], true
	}
	return nil, nil, false
}

func (m matcher) leaf(kind condKind, column Expr, op Op, bound Expr) *cond {
	cast, ok := m.isColumn(column)
	if !ok || !m.usable(bound) {
		return nil
	}
	inexact := kind == likeCond || kind == subnetCond || cast != nil && !m.column.Type.IsInteger()
	return &cond{kind: kind, op: op, bound: bound, cast: cast, inexact: inexact}
}

// usable reports whether e can be evaluated once, before the index is searched.
func (m matcher) usable(e Expr) bool { return m.known(e) && !Volatile(e) }

// isColumn reports whether e is the column, as it is or through a cast that
// keeps its order. It returns the cast if that changes the values.
func (m matcher) isColumn(e Expr) (*Cast, bool) {
	if m.column.Expr != nil {
		return nil, Identity(e) == Identity(m.column.Expr)
	}
	cast, _ := e.(*Cast)
	if cast != nil {
		e = cast.Arg
	}
	if column, ok := e.(*Column); !ok || column.Slot != m.column.Slot {
		return nil, false
	}
	if cast == nil || cast.KeepsValue() {
		return nil, true
	}
	switch from, to := m.column.Type, cast.T; {
	case cast.Mod != value.NoMod:
		return nil, false
	case from.IsInteger() && to.IsInteger():
		return nil, to.Width() >= from.Width()
	case from.IsInteger():
		return cast, to == value.Numeric || to == value.Float8 || to == value.Float4
	case from == value.Date || from == value.Timestamp:
		return cast, to == value.Timestamp || to == value.Timestamptz
	}
	return nil, false
}
