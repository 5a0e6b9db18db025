package builtin

import (
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// arrayFunc is a function on arrays whose elements are of type elem.
type arrayFunc func(c env, elem value.Type, a []datum) (datum, error)

func defineOnArrays(signature string, call arrayFunc) {
	defineFor(signature, func(f *Func) scalar {
		elem := f.Args[0].Elem()
		if elem == 0 {
			elem = f.Args[0]
		}
		return func(c env, a []datum) (datum, error) { return call(c, elem, a) }
	})
}

func init() {
	const array, elem = "anycompatiblearray", "anycompatible"
	define("cardinality(anyarray) int4", func(_ env, a []datum) (datum, error) { return ofInt(value.ArrayLen(a[0])) })
	defineFor("array_ndims(anyarray) int4", dimension(func(int, int) int { return 1 }))
	defineFor("array_length(anyarray, int4) int4", dimension(func(_, length int) int { return length }))
	defineFor("array_lower(anyarray, int4) int4", dimension(func(lower, _ int) int { return lower }))
	defineFor("array_upper(anyarray, int4) int4", dimension(func(lower, length int) int { return lower + length - 1 }))
	define("|| array_cat("+array+", "+array+") "+array+" lax", func(_ env, a []datum) (datum, error) { return concatArrays(a[0], a[1]) })
	defineOnArrays("|| array_append("+array+", "+elem+") "+array+" lax", func(_ env, t value.Type, a []datum) (datum, error) {
		return concatArrays(a[0], value.OfArray(t, a[1:]))
	})
	defineOnArrays("|| array_prepend("+elem+", "+array+") "+array+" lax", func(_ env, t value.Type, a []datum) (datum, error) {
		return concatArrays(value.OfArray(t, a[:1]), a[1])
	})
	defineOnArrays("array_position("+array+", "+elem+") int4 lax", arrayPosition)
	defineOnArrays("array_position("+array+", "+elem+", int4) int4 lax", arrayPosition)
	defineOnArrays("array_remove("+array+", "+elem+") "+array+" lax", arrayReplace)
	defineOnArrays("array_replace("+array+", "+elem+", "+elem+") "+array+" lax", arrayReplace)
	defineOnArrays("@>(anyarray, anyarray) bool", func(_ env, t value.Type, a []datum) (datum, error) {
		return ofBool(countMembers(t, a[1], a[0]) == value.ArrayLen(a[1]))
	})
	defineOnArrays("<@(anyarray, anyarray) bool", func(_ env, t value.Type, a []datum) (datum, error) {
		return ofBool(countMembers(t, a[0], a[1]) == value.ArrayLen(a[0]))
	})
	defineOnArrays("&&(anyarray, anyarray) bool", func(_ env, t value.Type, a []datum) (datum, error) {
		return ofBool(countMembers(t, a[0], a[1]) > 0)
	})
	for _, null := range []string{"", ", text"} {
		defineOnArrays("array_to_string(anyarray, text"+null+") text stable lax", arrayToString)
		define("string_to_array(text, text"+null+") _text lax", stringToArray)
		defineRows("string_to_table(text, text"+null+") text lax", unnested(stringToArray))
	}
}

// dimension makes a function of an array's bounds. An empty array has none.
func dimension(of func(lower, length int) int) func(*Func) scalar {
	return func(f *Func) scalar {
		return func(_ env, a []datum) (datum, error) {
			length := value.ArrayLen(a[0])
			if optional(a, 1, value.OfInt(1)).N != 1 || length == 0 && !f.Args[0].IsVector() {
				return value.Null, nil
			}
			return ofInt(of(f.Args[0].LowerBound(), length))
		}
	}
}

func concatArrays(x, y datum) (datum, error) {
	switch {
	case x.Null:
		return y, nil
	case y.Null:
		return x, nil
	}
	return value.ConcatArrays(x, y)
}

// sameAs returns a test for IS NOT DISTINCT FROM x.
func sameAs(t value.Type, x datum) func(datum) bool {
	compare := value.Comparator(t)
	return func(v datum) bool { return v.Null == x.Null && (v.Null || compare(v, x) == 0) }
}

func arrayPosition(_ env, t value.Type, a []datum) (datum, error) {
	start, same := optional(a, 2, value.OfInt(1)), sameAs(t, a[1])
	switch {
	case a[0].Null || value.ArrayLen(a[0]) == 0:
		return value.Null, nil
	case start.Null:
		return datum{}, sqlerr.New(sqlerr.NullValueNotAllowed, "initial position must not be null")
	}
	for i, v := range value.Elems(t, a[0]) {
		if int64(i+1) >= start.N && same(v) {
			return ofInt(i + 1)
		}
	}
	return value.Null, nil
}

// arrayReplace removes the elements if there is nothing to replace them with.
func arrayReplace(_ env, t value.Type, a []datum) (datum, error) {
	if a[0].Null {
		return value.Null, nil
	}
	out, same := value.NewArrayBuilder(t, len(a[0].S)), sameAs(t, a[1])
	for _, v := range value.Elems(t, a[0]) {
		if same(v) {
			if len(a) == 2 {
				continue
			}
			v = a[2]
		}
		if err := out.Add(v); err != nil {
			return datum{}, err
		}
	}
	return out.Value(), nil
}

// countMembers counts the elements of array that equal one in set.
func countMembers(t value.Type, array, set datum) (n int) {
	var key []byte
	members := map[string]bool{}
	for _, v := range value.Elems(t, set) {
		if !v.Null {
			key = value.AppendKey(key[:0], t, v)
			members[string(key)] = true
		}
	}
	for _, v := range value.Elems(t, array) {
		if !v.Null {
			if key = value.AppendKey(key[:0], t, v); members[string(key)] {
				n++
			}
		}
	}
	return n
}

func arrayToString(c env, t value.Type, a []datum) (datum, error) {
	if a[0].Null || a[1].Null {
		return value.Null, nil
	}
	var out []byte
	null, gap := optional(a, 2, value.Null), ""
	for _, v := range value.Elems(t, a[0]) {
		switch err := c.Need(int64(len(out))); {
		case err != nil:
			return datum{}, err
		case !v.Null:
			out, gap = value.AppendText(append(out, gap...), t, v, c), a[1].S
		case !null.Null:
			out, gap = append(append(out, gap...), null.S...), a[1].S
		}
	}
	return ofText(string(out))
}

// stringToArray splits into characters if the separator is NULL, and not at
// all if it is empty.
func stringToArray(_ env, a []datum) (datum, error) {
	s, separator, null := a[0].S, a[1].S, optional(a, 2, value.Null)
	switch {
	case a[0].Null:
		return value.Null, nil
	case s == "":
		return value.OfArray(value.Text, nil), nil
	case separator == "" && !a[1].Null:
		separator = "\x00" // which no text has
	}
	array := value.NewArrayBuilder(value.Text, len(s))
	for part := range strings.SplitSeq(s, separator) {
		v := value.OfText(part)
		if v == null {
			v = value.Null
		}
		if err := array.Add(v); err != nil {
			return datum{}, err
		}
	}
	return array.Value(), nil
}
