package builtin

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Resolve chooses the function to call with arguments of the given types, of
// which value.Unknown is an untyped literal or parameter. extra holds the
// caller's own functions of that name; one without pseudo-types is returned
// as it is.
func Resolve(name string, args []value.Type, extra []*Func) (*Func, error) {
	found := choose(append(slices.Clip(extra), registry[name]...), args)
	if len(found) == 1 {
		return instantiate(found[0], args)
	}
	if f := castFunction(name, args); f != nil {
		return f, nil
	}
	names := make([]string, len(args))
	for i, t := range args {
		names[i] = t.String()
	}
	call := name + "(" + strings.Join(names, ", ") + ")"
	switch {
	case len(found) > 1:
		return nil, sqlerr.New(sqlerr.AmbiguousFunction, "function %s is not unique", call).
			WithHint("Could not choose a best candidate function. You might need to add explicit type casts.")
	case isMissing(name):
		return nil, sqlerr.Unsupported("function " + call)
	}
	return nil, sqlerr.New(sqlerr.UndefinedFunction, "function %s does not exist", call).
		WithHint("No function matches the given name and argument types. You might need to add explicit type casts.")
}

// missing has the well-known functions of PostgreSQL that are absent, in some
// or all of their forms, so that a user is told so. A star ends a prefix.
var missing = strings.Fields(`array_dims array_fill corr covar_* cume_dist dense_rank first_value json_populate_* json_to_* jsonb_path_* jsonb_populate_* jsonb_to_*
	
	lag last_value lead mode normalize nth_value ntile overlaps percent_rank percentile_* plainto_tsquery
	rank regexp_instr regexp_substr regr_* row_number to_char to_number
	to_ts* ts_* xml* array_positions factorial hash* pg_advisory_* pg_column_size pg_current_xact* pg_notify
	pg_try_advisory_* txid_*`)

func isMissing(name string) bool {
	return slices.ContainsFunc(missing, func(pattern string) bool {
		prefix, wild := strings.CutSuffix(pattern, "*")
		return name == pattern || wild && strings.HasPrefix(name, prefix)
	})
}

// Operator chooses an operator other than the six comparisons. left is 0 for a
// prefix operator.
func Operator(name string, left, right value.Type) (*Func, error) {
	args, call := []value.Type{left, right}, left.String()+" "+name+" "+right.String()
	hint := "No operator matches the given name and argument types. You might need to add explicit type casts."
	if left == 0 {
		args = args[1:]
		call = name + " " + right.String()
		hint = "No operator matches the given name and argument type. You might need to add an explicit type cast."
	}
	if name == "@?" || name == "@@" {
		return nil, sqlerr.Unsupported("the operator " + name + " of JSONPath and text search")
	}
	switch found := chooseOperator(registry[name], args); len(found) {
	case 0:
		return nil, sqlerr.New(sqlerr.UndefinedFunction, "operator does not exist: %s", call).WithHint("%s", hint)
	case 1:
		return instantiate(found[0], args)
	}
	return nil, sqlerr.New(sqlerr.AmbiguousFunction, "operator is not unique: %s", call).
		WithHint("Could not choose a best candidate operator. You might need to add explicit type casts.")
}

// chooseOperator first tries an unknown operand as the type of the other.
func chooseOperator(all []*Func, args []value.Type) []*Func {
	if i := slices.Index(args, value.Unknown); i >= 0 && len(args) == 2 {
		if f := exactMatch(all, []value.Type{args[1-i], args[1-i]}); f != nil {
			return []*Func{f}
		}
	}
	return choose(all, args)
}

func exactMatch(all []*Func, args []value.Type) *Func {
	for _, f := range all {
		if slices.Equal(f.Args, args) {
			return f
		}
	}
	return nil
}

// param returns the declared type of argument i.
func (f *Func) param(i int) value.Type { return f.Args[min(i, len(f.Args)-1)] }

// choose narrows the candidates by the steps of "Type Conversion" in
// PostgreSQL's manual, and returns those that remain.
func choose(all []*Func, args []value.Type) []*Func {
	if f := exactMatch(all, args); f != nil {
		return []*Func{f}
	}
	found := filter(all, func(f *Func) bool { return accepts(f, args) })
	found = mostMatches(found, args, func(arg, param value.Type) bool { return arg == param })
	found = mostMatches(found, args, func(arg, param value.Type) bool {
		return arg == param || isPreferred(param) && param.Category() == arg.Category()
	})
	if len(found) <= 1 || !slices.Contains(args, value.Unknown) {
		return found
	}
	found = guessCategories(found, args)
	known := slices.Compact(filter(args, func(t value.Type) bool { return t != value.Unknown }))
	if len(found) > 1 && len(known) == 1 {
		assumed := slices.Repeat(known, len(args))
		if last := filter(found, func(f *Func) bool { return accepts(f, assumed) }); len(last) == 1 {
			return last
		}
	}
	return found
}

func filter[T any](all []T, keep func(T) bool) []T {
	var kept []T
	for _, x := range all {
		if keep(x) {
			kept = append(kept, x)
		}
	}
	return kept
}

// accepts reports whether implicit casts can make args fit f.
func accepts(f *Func, args []value.Type) bool {
	if len(args) < len(f.Args) || len(args) > len(f.Args) && !f.variadic {
		return false
	}
	for i, arg := range args {
		if param := f.param(i); param.Valid() && !castsImplicitly(arg, param) {
			return false
		}
	}
	_, ok := elementType(f, args)
	return ok
}

// mostMatches keeps the candidates that match at the most known arguments.
func mostMatches(all []*Func, args []value.Type, match func(arg, param value.Type) bool) (best []*Func) {
	most := 0
	for _, f := range all {
		n := 0
		for i, arg := range args {
			if arg != value.Unknown && match(arg, f.param(i)) {
				n++
			}
		}
		if n > most {
			most, best = n, nil
		}
		if n == most {
			best = append(best, f)
		}
	}
	return best
}

// guessCategories takes each unknown argument for a string if any candidate
// does, or else for the category that all agree on, and then for that
// category's preferred type.
func guessCategories(all []*Func, args []value.Type) []*Func {
	kept := all
	for i, arg := range args {
		if arg != value.Unknown {
			continue
		}
		fits := filter(all, func(f *Func) bool { return f.param(i).Category() == 'S' })
		if fits == nil {
			fits = filter(all, func(f *Func) bool { return f.param(i).Category() == all[0].param(i).Category() })
			if len(fits) < len(all) {
				return all
			}
		}
		if preferred := filter(fits, func(f *Func) bool { return isPreferred(f.param(i)) }); preferred != nil {
			fits = preferred
		}
		kept = filter(kept, func(f *Func) bool { return slices.Contains(fits, f) })
	}
	if kept == nil {
		return all
	}
	return kept
}

func isPreferred(t value.Type) bool {
	switch t {
	case value.Bool, value.Text, value.OID, value.Float8, value.Timestamptz, value.Interval, value.Inet:
		return true
	}
	return false
}

// elementType returns the one type that f's polymorphic arguments stand for,
// or 0 if nothing tells it.
func elementType(f *Func, args []value.Type) (elem value.Type, ok bool) {
	var compatible []value.Type
	for i, arg := range args {
		param := f.param(i)
		if param.Valid() || param == Any {
			continue
		}
		if arg != value.Unknown && (param == AnyArray || param == AnyCompatibleArray) {
			arg = arg.Elem()
		}
		switch {
		case arg == 0, param == AnyNonArray && arg.Elem() != 0, param == AnyEnum && arg != value.Unknown && !arg.IsEnum():
			return 0, false
		case param == AnyCompatible || param == AnyCompatibleArray:
			compatible = append(compatible, arg)
		case arg == value.Unknown:
		case elem != 0 && elem != arg:
			return 0, false
		default:
			elem = arg
		}
	}
	if compatible == nil {
		return elem, true
	}
	elem, ok = Common(compatible)
	return elem, ok && elem.Array() != 0
}

// instantiate returns f with a concrete type for each argument and its result.
func instantiate(f *Func, args []value.Type) (*Func, error) {
	if f.bind == nil && !f.variadic && !slices.ContainsFunc(f.Args, isPseudo) {
		return f, nil
	}
	elem, _ := elementType(f, args)
	concrete := func(param, arg value.Type) value.Type {
		switch {
		case param == Any:
			return arg
		case param == AnyArray && arg.Elem() != 0: // a vector stays one
			return arg
		case param == AnyArray || param == AnyCompatibleArray:
			return elem.Array()
		case isPseudo(param):
			return elem
		}
		return param
	}
	g := *f
	g.Args = make([]value.Type, len(args))
	for i, arg := range args {
		g.Args[i] = concrete(f.param(i), arg)
	}
	g.Result = concrete(f.Result, 0)
	switch undetermined := g.Result == 0 || slices.Contains(g.Args, 0); {
	case undetermined && elem == 0:
		return nil, sqlerr.New(sqlerr.DatatypeMismatch, "could not determine polymorphic type because input has type unknown")
	case undetermined && elem.Elem() != 0:
		return nil, sqlerr.Unsupported("an array of more than one dimension")
	case undetermined:
		return nil, sqlerr.New(sqlerr.UndefinedObject, "could not find array type for data type %s", elem)
	case g.bind != nil:
		g.bind(&g)
	}
	for i, t := range g.Args {
		if t == value.Unknown {
			g.Args[i] = value.Text
		}
	}
	return &g, nil
}

func isPseudo(t value.Type) bool { return !t.Valid() }

// comparisons has the operand types of PostgreSQL's = operators. Each Result
// is the type in which the two are compared.
var comparisons = func() (all []*Func) {
	for _, family := range [][]value.Type{ // each from narrowest to widest
		integers, floats, {value.Name, value.Text}, {value.Date, value.Timestamp, value.Timestamptz},
		{value.Bool}, {value.Bytea}, {value.Char}, {value.Bpchar}, {value.OID}, {value.TID},
		{value.OIDVector}, {value.Interval}, {value.Numeric}, {value.UUID}, {value.Time}, {value.Inet}, {value.JSONB}, {AnyArray}, {AnyEnum},
	} {
		for i, left := range family {
			for j, right := range family {
				all = append(all, &Func{Args: []value.Type{left, right}, Result: family[max(i, j)]})
			}
		}
	}
	return all
}()

// Comparable returns the type in which = and < compare two types.
func Comparable(left, right value.Type) (value.Type, bool) {
	found := chooseOperator(comparisons, []value.Type{left, right})
	switch {
	case len(found) != 1:
		return 0, false
	case !isPseudo(found[0].Result):
		return found[0].Result, true
	case left == value.Unknown:
		return right, right.IsOrdered()
	}
	return left, (left == right || right == value.Unknown) && left.IsOrdered()
}

// Common returns the type that the branches of a CASE, UNION, VALUES or IN are
// all cast to.
func Common(types []value.Type) (value.Type, bool) {
	var best value.Type
	for _, t := range types {
		switch {
		case t == value.Unknown || t == best:
		case best == 0:
			best = t
		case t.Category() != best.Category():
			return 0, false
		case !isPreferred(best) && castsImplicitly(best, t) && !castsImplicitly(t, best):
			best = t
		}
	}
	best = cmp.Or(best, value.Text)
	return best, !slices.ContainsFunc(types, func(t value.Type) bool { return !castsImplicitly(t, best) })
}
