package expr

import "github.com/dilidb/dilidb/internal/value"

type boolean struct{}

func (boolean) Type() value.Type { return value.Bool }

// Logic is an AND, or an OR, of any number of operands.
type Logic struct {
	boolean
	Or   bool
	Args []Expr
	// filters is set for an AND whose NULL is as good as false, so that it can stop there.
	filters bool
}

// NewLogic joins args, flattening those of the same kind. One is returned as it
// is, and none give nil.
func NewLogic(or bool, args ...Expr) Expr {
	e := &Logic{Or: or}
	for _, arg := range args {
		if same, ok := arg.(*Logic); ok && same.Or == or {
			e.Args = append(e.Args, same.Args...)
		} else if arg != nil {
			e.Args = append(e.Args, arg)
		}
	}
	switch len(e.Args) {
	case 0:
		return nil
	case 1:
		return e.Args[0]
	}
	return e
}

// And returns a filter that passes the rows of which all args are true, or nil if there are none.
func And(args ...Expr) Expr {
	e := NewLogic(false, args...)
	if and, ok := e.(*Logic); ok && !and.Or {
		and.filters = true
	}
	return e
}

// Conjuncts is the inverse of And.
func Conjuncts(e Expr) []Expr {
	if e == nil {
		return nil
	}
	if and, ok := e.(*Logic); ok && !and.Or {
		return and.Args
	}
	return []Expr{e}
}

// Operands implements Expr.
func (e *Logic) Operands() []Expr { return e.Args }

// Eval implements Expr.
func (e *Logic) Eval(env *Env, row Row) (value.Value, error) {
	result := value.OfBool(!e.Or)
	for _, arg := range e.Args {
		switch v, err := arg.Eval(env, row); {
		case err != nil:
			return forgive(e, env, err)
		case v.Null && !e.filters:
			result = v
		case v.True() == e.Or:
			return v, nil
		}
	}
	return result, nil
}

// Not is NOT.
type Not struct {
	boolean
	Arg Expr
}

// Operands implements Expr.
func (e *Not) Operands() []Expr { return []Expr{e.Arg} }

// Eval implements Expr.
func (e *Not) Eval(env *Env, row Row) (value.Value, error) {
	v, err := e.Arg.Eval(env, row)
	if v.Null {
		return v, err
	}
	return value.OfBool(!v.True()), err
}

// IsNull is IS NULL, or IS NOT NULL.
type IsNull struct {
	boolean
	Arg Expr
	Not bool
}

// Operands implements Expr.
func (e *IsNull) Operands() []Expr { return []Expr{e.Arg} }

// Eval implements Expr.
func (e *IsNull) Eval(env *Env, row Row) (value.Value, error) {
	v, err := e.Arg.Eval(env, row)
	return value.OfBool(v.Null != e.Not), err
}

// Case is CASE. Args are pairs of a condition and a result, and then the default.
type Case struct {
	Typed
	// Subject, if any, is what the conditions compare; they read it through a CaseSubject.
	Subject Expr
	Args    []Expr
	subject value.Value
}

// Operands implements Expr.
func (e *Case) Operands() []Expr {
	if e.Subject != nil {
		return append([]Expr{e.Subject}, e.Args...)
	}
	return e.Args
}

// Eval implements Expr.
func (e *Case) Eval(env *Env, row Row) (v value.Value, err error) {
	if e.Subject != nil {
		e.subject, err = e.Subject.Eval(env, row)
		if err != nil {
			return v, err
		}
	}
	args := e.Args
	for ; len(args) > 1; args = args[2:] {
		v, err = args[0].Eval(env, row)
		if err != nil {
			return v, err
		}
		if v.True() {
			return args[1].Eval(env, row)
		}
	}
	return args[0].Eval(env, row)
}

// CaseSubject is the value of a Case's Subject, which is evaluated only once.
type CaseSubject struct {
	Typed
	Case *Case
}

// Eval implements Expr.
func (e *CaseSubject) Eval(*Env, Row) (value.Value, error) { return e.Case.subject, nil }

// Coalesce is COALESCE.
type Coalesce struct {
	Typed
	Args []Expr
}

// Operands implements Expr.
func (e *Coalesce) Operands() []Expr { return e.Args }

// Eval implements Expr.
func (e *Coalesce) Eval(env *Env, row Row) (v value.Value, err error) {
	for _, arg := range e.Args {
		v, err = arg.Eval(env, row)
		if err != nil || !v.Null {
			break
		}
	}
	return v, err
}
