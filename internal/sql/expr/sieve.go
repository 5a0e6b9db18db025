package expr

import "github.com/dilidb/dilidb/internal/value"

// Sieve filters rows. It first tries the conjuncts that compare a whole-number
// column with another or with a constant, each in a loop that makes no calls.
type Sieve struct {
	tests []wholeTest
	// stages have the other conjuncts. One with a subquery starts a stage, so that
	// the subquery is foreseen only for the rows that pass those before it.
	stages []stage
}

type stage struct {
	cond       Expr
	subqueries []*Subquery
}

// wholeTest compares a slot with a constant or, if that is nil, with another slot.
type wholeTest struct {
	slot, other int
	op          Op
	constant    Expr
}

// NewSieve returns the sieve of a predicate, which may be nil.
func NewSieve(predicate Expr) Sieve {
	var s Sieve
	var stages [][]Expr
	for _, e := range Conjuncts(predicate) {
		c, ok := e.(*Compare)
		if ok && (s.add(c.Left, c.Op, c.Right) || s.add(c.Right, c.Op.flipped(), c.Left)) {
			continue
		}
		if len(stages) == 0 || len(RowSubqueries(e)) > 0 {
			stages = append(stages, nil)
		}
		stages[len(stages)-1] = append(stages[len(stages)-1], e)
	}
	for _, conjuncts := range stages {
		s.stages = append(s.stages, stage{And(conjuncts...), RowSubqueries(conjuncts[0])})
	}
	return s
}

// add reports whether it could make a wholeTest of a comparison.
func (s *Sieve) add(left Expr, op Op, right Expr) bool {
	column, ok := left.(*Column)
	if !ok || !Whole(column.T) {
		return false
	}
	switch right := right.(type) {
	case *Column:
		s.tests = append(s.tests, wholeTest{slot: column.Slot, op: op, other: right.Slot})
	case *Const, *Literal, *Param, *Outer: // these cannot fail
		s.tests = append(s.tests, wholeTest{slot: column.Slot, op: op, constant: right})
	default:
		return false
	}
	return true
}

// Whole reports whether the values of t are in the order of their N.
func Whole(t value.Type) bool { return t.Width() > 0 && t != value.Float4 && t != value.Float8 }

// Keep moves the rows that pass to the front, in their order, and returns them.
func (s *Sieve) Keep(env *Env, rows []Row) (_ []Row, err error) {
	for i := range s.tests {
		rows = s.tests[i].keep(env, rows)
	}
	for i := 0; i < len(s.stages) && err == nil; i++ {
		rows, err = s.stages[i].keep(env, rows)
	}
	return rows, err
}

// Holds reports whether one row passes.
func (s *Sieve) Holds(env *Env, row Row) (bool, error) {
	for i := range s.tests {
		if len(s.tests[i].keep(env, []Row{row})) == 0 {
			return false, nil
		}
	}
	for i := range s.stages {
		if ok, err := s.stages[i].holds(env, row); !ok || err != nil {
			return false, err
		}
	}
	return true, nil
}

func (s *stage) keep(env *Env, rows []Row) ([]Row, error) {
	for _, sub := range s.subqueries {
		env.Foresee(sub, rows)
	}
	n := 0
	for i, row := range rows {
		ok, err := s.holds(env, row)
		if err != nil {
			return nil, err
		}
		if ok {
			rows[i], rows[n] = rows[n], row
			n++
		}
	}
	return rows[:n], nil
}

func (s *stage) holds(env *Env, row Row) (bool, error) {
	if err := env.Context.Err(); err != nil {
		return false, err
	}
	return Holds(s.cond, env, row)
}

func (t *wholeTest) keep(env *Env, rows []Row) []Row {
	var constant value.Value
	if t.constant != nil {
		constant, _ = t.constant.Eval(env, nil)
	}
	n := 0
	for i, row := range rows {
		a, b := &row[t.slot], &constant
		if t.constant == nil {
			b = &row[t.other]
		}
		if a.Null || b.Null || !t.op.holdsOf(a.N, b.N) {
			continue
		}
		if i != n {
			rows[i], rows[n] = rows[n], row
		}
		n++
	}
	return rows[:n]
}

// holdsOf compares two integers without a branch.
func (op Op) holdsOf(a, b int64) bool {
	outcome := Equal
	if a < b {
		outcome = Less
	}
	if a > b {
		outcome = Greater
	}
	return op&outcome != 0
}
