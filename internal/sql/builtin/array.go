package builtin

import (
	"cmp"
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
	define("|| array_cat("+array+", "+array+") "+array+" lax", func(c env, a []datum) (datum, error) {
		return concatArrays(c, a[0], a[1])
	})
	defineOnArrays("|| array_append("+array+", "+elem+") "+array+" lax", func(c env, t value.Type, a []datum) (datum, error) {
		last, err := value.MakeArray(c, t, a[1:])
		if err != nil {
			return datum{}, err
		}
		return concatArrays(c, a[0], last)
	})
	defineOnArrays("|| array_prepend("+elem+", "+array+") "+array+" lax", func(c env, t value.Type, a []datum) (datum, error) {
		first, err := value.MakeArray(c, t, a[:1])
		if err != nil {
			return datum{}, err
		}
		return concatArrays(c, first, a[1])
	})
	defineOnArrays("array_position("+array+", "+elem+") int4 lax", arrayPosition)
	defineOnArrays("array_position("+array+", "+elem+", int4) int4 lax", arrayPosition)
	defineOnArrays("array_remove("+array+", "+elem+") "+array+" lax", arrayReplace)
	defineOnArrays("array_replace("+array+", "+elem+", "+elem+") "+array+" lax", arrayReplace)
	defineOnArrays("@>(anyarray, anyarray) bool", func(c env, t value.Type, a []datum) (datum, error) {
		n, err := countMembers(c, t, a[1], a[0])
		return value.OfBool(n == value.ArrayLen(a[1])), err
	})
	defineOnArrays("<@(anyarray, anyarray) bool", func(c env, t value.Type, a []datum) (datum, error) {
		n, err := countMembers(c, t, a[0], a[1])
		return value.OfBool(n == value.ArrayLen(a[0])), err
	})
	defineOnArrays("&&(anyarray, anyarray) bool", func(c env, t value.Type, a []datum) (datum, error) {
		n, err := countMembers(c, t, a[0], a[1])
		return value.OfBool(n > 0), err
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

func concatArrays(c env, x, y datum) (datum, error) {
	switch {
	case x.Null:
		return y, nil
	case y.Null:
		return x, nil
	}
	return value.ConcatArrays(c, x, y)
}

// sameAs returns a test for IS NOT DISTINCT FROM x.
func sameAs(t value.Type, x datum) func(datum) bool {
	compare := value.Comparator(t)
	return func(v datum) bool { return v.Null == x.Null && (v.Null || compare(v, x) == 0) }
}

func arrayPosition(c env, t value.Type, a []datum) (datum, error) {
	start := optional(a, 2, value.OfInt(1))
	same := sameAs(t, a[1])
	switch {
	case a[0].Null || value.ArrayLen(a[0]) == 0:
		return value.Null, nil
	case start.Null:
		return datum{}, sqlerr.New(sqlerr.NullValueNotAllowed, "initial position must not be null")
	}
	for i, v := range value.Elems(t, a[0]) {
		if err := c.Err(); err != nil {
			return datum{}, err
		}
		if int64(i+1) >= start.N && same(v) {
			return ofInt(i + 1)
		}
	}
	return value.Null, nil
}

// arrayReplace removes the elements if there is nothing to replace them with.
func arrayReplace(c env, t value.Type, a []datum) (datum, error) {
	if a[0].Null {
		return value.Null, nil
	}
	out := value.NewArrayBuilder(c, t)
	same := sameAs(t, a[1])
	for _, v := range value.Elems(t, a[0]) {
		if err := c.Err(); err != nil {
			return datum{}, err
		}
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
	return out.Value()
}

// countMembers counts the elements of array that equal one in set.
func countMembers(c env, t value.Type, array, set datum) (n int, err error) {
	members := valueSet{c: c, t: t}
	for _, v := range value.Elems(t, set) {
		if err := members.add(v); err != nil {
			return 0, err
		}
	}
	for _, v := range value.Elems(t, array) {
		found, err := members.has(v)
		if err != nil {
			return 0, err
		}
		if found {
			n++
		}
	}
	return n, nil
}

// valueSet is a set of values of one type, within a Context's limits. NULL is never in it.
type valueSet struct {
	c       env
	t       value.Type
	members map[string]bool
	key     []byte // of the value last looked for
}

func (s *valueSet) has(v datum) (bool, error) {
	const keyGrowth = 8 // a key may be some times as long as its value, and grows by appending
	if err := cmp.Or(s.c.Err(), s.c.Borrow(keyGrowth*len(v.S))); err != nil || v.Null {
		return false, err
	}
	s.key = value.AppendKey(s.key[:0], s.t, v)
	return s.members[string(s.key)], nil
}

func (s *valueSet) add(v datum) error {
	const entryBytes, entriesPerRequest = 128, 64
	found, err := s.has(v)
	if found || err != nil || v.Null {
		return err
	}
	if s.members == nil {
		s.members = map[string]bool{}
	}
	s.members[string(s.key)] = true
	if len(s.members)%entriesPerRequest == 0 {
		return s.c.Borrow(entriesPerRequest * (entryBytes + len(s.key)))
	}
	return nil
}

func arrayToString(c env, t value.Type, a []datum) (datum, error) {
	if a[0].Null || a[1].Null {
		return value.Null, nil
	}
	out := value.NewBuffer(c, 0)
	null, separator := optional(a, 2, value.Null), ""
	for _, v := range value.Elems(t, a[0]) {
		if out.Err() != nil {
			break
		}
		if v.Null && null.Null {
			continue
		}
		out.Add(separator)
		separator = a[1].S
		if v.Null {
			out.Add(null.S)
		} else {
			out.AddValue(t, v)
		}
	}
	return out.Value()
}

// stringToArray splits into characters if the separator is NULL, and not at
// all if it is empty.
func stringToArray(c env, a []datum) (datum, error) {
	s := a[0].S
	separator := a[1].S
	null := optional(a, 2, value.Null)
	switch {
	case a[0].Null:
		return value.Null, nil
	case s == "":
		return value.OfArray(value.Text, nil), nil
	case separator == "" && !a[1].Null:
		separator = "\x00" // which no text has
	}
	array := value.NewArrayBuilder(c, value.Text)
	for part := range strings.SplitSeq(s, separator) {
		v := value.OfText(part)
		if v == null {
			v = value.Null
		}
		if err := array.Add(v); err != nil {
			return datum{}, err
		}
	}
	return array.Value()
}
