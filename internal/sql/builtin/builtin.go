// Package builtin holds SQL's operators, casts, functions and aggregates, and
// PostgreSQL 15's rules for choosing among them.
//
// A Func is immutable and may be shared by any number of goroutines. None needs
// the catalog. Whatever its arguments, none builds a value larger than
// value.MaxSize, takes much memory without asking its Context, or runs for long
// without polling it. Letter case is that of the C locale: ASCII.
//
// Each file has the functions of one type or topic, and registers them in its
// init, most often with define. Tests require a new function to be listed in
// docs/functions.md, to agree with PostgreSQL, and to ask for its memory.
package builtin

import (
	"maps"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// Volatility says how long a function's result for given arguments holds.
type Volatility int

// The volatilities.
const (
	Immutable Volatility = iota // always
	Stable                      // within a statement
	Volatile                    // for one call
)

// Func is an operator, a cast, a function or an aggregate. Exactly one of
// Call, Rows and NewAggregate is set.
type Func struct {
	Name string
	// Args has, once resolved, the type that each argument must be cast to.
	Args   []value.Type
	Result value.Type
	// Fields are those of the records that Rows gives.
	Fields []value.Field
	// Column, if set, names the column of Rows in FROM, whatever the alias.
	Column string
	// Lax functions are called with NULL arguments too. For the others the
	// caller gives NULL, or no rows, or skips an aggregate's row.
	Lax        bool
	Volatility Volatility
	// Call computes a scalar. It does not keep or change args.
	Call func(c *value.Context, args []value.Value) (value.Value, error)
	// Rows starts a set. It does not keep or change args.
	Rows func(c *value.Context, args []value.Value) (next func() (v value.Value, ok bool), err error)
	// NewAggregate starts a group.
	NewAggregate func(c *value.Context) Aggregate

	// variadic means that the last argument may be repeated.
	variadic bool
	// bind completes a copy of a polymorphic function whose types are resolved.
	bind func(f *Func)
}

// Aggregate is the state of an aggregate over one group.
type Aggregate interface {
	// Add takes in one row. It does not keep or change args.
	Add(args []value.Value) error
	// Result returns the aggregate of the rows so far.
	Result() (value.Value, error)
	// Reset forgets the rows.
	Reset()
}

// The pseudo-types of polymorphic signatures. Resolve replaces them.
const (
	Any                value.Type = 2276 // each argument keeps its own type
	AnyArray           value.Type = 2277 // an array of the one AnyElement type
	AnyElement         value.Type = 2283
	AnyNonArray        value.Type = 2776 // an AnyElement that is not an array
	AnyEnum            value.Type = 3500 // an AnyElement that is an enum
	AnyCompatible      value.Type = 5077 // the arguments' common type
	AnyCompatibleArray value.Type = 5078 // an array of that
)

var pseudoTypes = map[string]value.Type{
	"any": Any, "anyarray": AnyArray, "anyelement": AnyElement, "anynonarray": AnyNonArray, "anyenum": AnyEnum,
	"anycompatible": AnyCompatible, "anycompatiblearray": AnyCompatibleArray,
}

// Short names for the types in every function's signature.
type (
	datum  = value.Value
	env    = *value.Context
	scalar = func(c env, a []datum) (datum, error)
	cursor = func() (datum, bool)
)

// registry holds the overloads of each function and operator. It is filled by
// the init functions of this package, and never changes afterwards.
var registry = map[string][]*Func{}

// Names returns the names of the functions and aggregates, in order.
func Names() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(registry)), func(name string) bool {
		return name[0] < 'a' || name[0] > 'z'
	})
}

// register adds f under a signature such as
//
//	ceil ceiling(numeric) numeric
//	concat(any...) text stable lax
//
// which gives its names, its argument and result types as in pg_type.typname,
// and its properties.
func register(signature string, f Func) {
	names, rest, _ := strings.Cut(signature, "(")
	args, rest, _ := strings.Cut(rest, ")")
	args, f.variadic = strings.CutSuffix(args, "...")
	for arg := range strings.FieldsSeq(strings.ReplaceAll(args, ",", " ")) {
		f.Args = append(f.Args, typeNamed(arg))
	}
	for word := range strings.FieldsSeq(rest) {
		switch word {
		case "lax":
			f.Lax = true
		case "stable":
			f.Volatility = Stable
		case "volatile":
			f.Volatility = Volatile
		default:
			f.Result = typeNamed(word)
		}
	}
	for name := range strings.FieldsSeq(names) {
		named := f
		named.Name = name
		registry[name] = append(registry[name], &named)
	}
}

func typeNamed(name string) value.Type {
	t, ok := value.Lookup(name)
	if !ok {
		t, ok = pseudoTypes[name]
		if !ok {
			panic("builtin: a signature names the unknown type " + name)
		}
	}
	return t
}

// define registers a scalar function.
func define(signature string, call scalar) { register(signature, Func{Call: call}) }

// defineFor registers a scalar function that depends on its resolved types.
func defineFor(signature string, build func(f *Func) scalar) {
	register(signature, Func{bind: func(f *Func) { f.Call = build(f) }})
}

// with writes types into a signature, in place of $1, $2 and so on.
func with(signature string, types ...value.Type) string {
	for i, t := range types {
		signature = strings.ReplaceAll(signature, "$"+string(rune('1'+i)), t.TypName())
	}
	return signature
}

// optional returns argument i, or fallback for an overload that lacks it.
func optional(a []datum, i int, fallback datum) datum {
	if i < len(a) {
		return a[i]
	}
	return fallback
}

func identity(_ env, a []datum) (datum, error) { return a[0], nil }

// commuted swaps the operands of a binary operator.
func commuted(call scalar) scalar {
	return func(c env, a []datum) (datum, error) { return call(c, []datum{a[1], a[0]}) }
}

func ofInt(n int) (datum, error)     { return value.OfInt(int64(n)), nil }
func ofBool(b bool) (datum, error)   { return value.OfBool(b), nil }
func ofText(s string) (datum, error) { return value.OfText(s), value.CheckSize(int64(len(s))) }
