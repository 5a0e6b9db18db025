package builtin

import (
	"maps"
	"slices"
)

// This file lists what the package has, for the catalog to show.

// Functions returns every overload of every function and aggregate, in the order of their names.
func Functions() (all []*Func) {
	for _, name := range Names() {
		all = append(all, registry[name]...)
	}
	return all
}

// Operators returns every overload of every operator. The comparisons have no Call.
func Operators() (all []*Func) {
	functions := Names()
	for _, name := range slices.Sorted(maps.Keys(registry)) {
		if !slices.Contains(functions, name) {
			all = append(all, registry[name]...)
		}
	}
	for _, name := range []string{"<", "<=", "<>", "=", ">", ">="} {
		for _, f := range comparisons {
			all = append(all, &Func{Name: name, Args: f.Args, Result: typeNamed("bool")})
		}
	}
	return all
}

// Variadic reports whether the last argument may be repeated.
func (f *Func) Variadic() bool { return f.variadic }
