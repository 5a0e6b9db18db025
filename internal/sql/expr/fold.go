package expr

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// forgive is called when an operand of e fails. PostgreSQL folds constants before
// it reads a row, so x/0 + NULL is NULL there, and x/0 = 1 OR true is true. A plan
// here may not know its constants, so it folds only now, at no cost to other rows.
func forgive(e Expr, env *Env, err error) (value.Value, error) {
	if !Invariant(e) && strings.HasPrefix(string(sqlerr.From(err).Code), "22") { // a data exception
		if v, ok := folded(e, env); ok {
			return v, nil
		}
	}
	return value.Null, err
}

// folded returns the value of e, if its constants settle it.
func folded(e Expr, env *Env) (value.Value, bool) {
	if Invariant(e) {
		v, err := e.Eval(env, nil)
		return v, err == nil
	}
	for _, operand := range e.Operands() {
		v, settles := folded(operand, env)
		switch e := e.(type) {
		case *Logic:
			settles = settles && v.True() == e.Or && (!v.Null || e.filters)
		case *IsNull:
			v = value.OfBool(v.Null != e.Not)
		case *Not:
			if !v.Null {
				v = value.OfBool(!v.True())
			}
		case *Call:
			settles = settles && v.Null && !e.Func.Lax
		case *Compare, *Cast:
			settles = settles && v.Null
		default:
			settles = false
		}
		if settles {
			return v, true
		}
	}
	return value.Null, false
}
