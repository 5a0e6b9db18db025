package builtin

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The functions that list an enum's values. An argument may be there only for its type.
func init() {
	defineOnEnums("enum_first(anyenum) anyenum", func(_ env, _ value.Type, all, _ []datum) (datum, error) { return enumAt(all, 0) })
	defineOnEnums("enum_last(anyenum) anyenum", func(_ env, _ value.Type, all, _ []datum) (datum, error) { return enumAt(all, len(all)-1) })
	defineOnEnums("enum_range(anyenum) anyarray", func(c env, t value.Type, all, _ []datum) (datum, error) {
		return value.MakeArray(c, t, all)
	})
	defineOnEnums("enum_range(anyenum, anyenum) anyarray", func(c env, t value.Type, all, a []datum) (datum, error) {
		outside := func(v datum) bool { return !a[0].Null && v.S < a[0].S || !a[1].Null && v.S > a[1].S }
		return value.MakeArray(c, t, slices.DeleteFunc(all, outside))
	})
}

// defineOnEnums registers a function that is given all of an enum's values, in order.
func defineOnEnums(signature string, call func(c env, t value.Type, all, a []datum) (datum, error)) {
	defineFor(signature+" stable lax", func(f *Func) scalar {
		return func(c env, a []datum) (datum, error) {
			all, err := c.Names.EnumValues(f.Args[0])
			if err != nil {
				return datum{}, err
			}
			return call(c, f.Args[0], all, a)
		}
	})
}

func enumAt(all []datum, i int) (datum, error) {
	if len(all) == 0 {
		return datum{}, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the enum contains no values")
	}
	return all[i], nil
}
