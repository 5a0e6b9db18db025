package expr

import (
	"cmp"

	"github.com/dilidb/dilidb/internal/value"
)

// Sieve filters a batch of rows. It first tries the conjuncts that compare a
// whole-number column with a constant, each in a loop that makes no calls.
type Sieve struct {
	tests []wholeTest
	rest  Expr
}

type wholeTest struct {
	slot     int
	op       Op
	constant Expr
}

// NewSieve returns the sieve of a predicate, which may be nil.
func NewSieve(predicate Expr) Sieve {
	var s Sieve
	var rest []Expr
	for _, e := range Conjuncts(predicate) {
		if c, ok := e.(*Compare); !ok || !s.add(c.Left, c.Op, c.Right) && !s.add(c.Right, c.Op.flipped(), c.Left) {
			rest = append(rest, e)
		}
	}
	s.rest = And(rest...)
	return s
}

func (s *Sieve) add(left Expr, op Op, right Expr) bool {
	switch right.(type) {
	case *Const, *Literal, *Param: // these cannot fail
		if c, ok := left.(*Column); ok && c.T.Width() > 0 && c.T != value.Float4 && c.T != value.Float8 {
			s.tests = append(s.tests, wholeTest{c.Slot, op, right})
			return true
		}
	}
	return false
}

// Keep moves the rows that pass to the front, in their order, and returns them.
func (s *Sieve) Keep(env *Env, rows []Row) ([]Row, error) {
	for _, test := range s.tests {
		bound, _ := test.constant.Eval(env, nil)
		if bound.Null {
			return nil, nil
		}
		n := 0
		for i, row := range rows {
			if v := &row[test.slot]; !v.Null && test.op.holds(cmp.Compare(v.N, bound.N)) {
				rows[i], rows[n] = rows[n], row
				n++
			}
		}
		rows = rows[:n]
	}
	if s.rest == nil {
		return rows, nil
	}
	n := 0
	for i, row := range rows {
		if v, err := s.rest.Eval(env, row); err != nil {
			return nil, err
		} else if v.True() {
			rows[i], rows[n] = rows[n], row
			n++
		}
	}
	return rows[:n], nil
}
