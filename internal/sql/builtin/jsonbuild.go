package builtin

import (
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// jsonBuilder writes JSON for arguments of the given types.
type jsonBuilder func(w *jsonWriter, types []value.Type, a []datum)

// The functions and aggregates that make JSON of SQL values.
func init() {
	for _, t := range jsonTypes {
		defineBuilder(with("to_$1(anyelement) $1 stable", t), writeValue)
		for _, args := range []string{"", "any..."} {
			defineBuilder(with("$1_build_array("+args+") $1 stable lax", t), writeArray)
			defineBuilder(with("$1_build_object("+args+") $1 stable lax", t), writeObject)
		}
		defineBuilder(with("$1_object(_text) $1", t), writeTextPairs)
		defineBuilder(with("$1_object(_text, _text) $1", t), writeTextPairs)
		register(with("$1_agg(anyelement) $1 stable lax", t), Func{bind: bindJSONAggregate})
		register(with("$1_object_agg(any, any) $1 stable lax", t), Func{bind: bindJSONAggregate})
	}
	for _, pretty := range []string{"", ", bool"} {
		defineBuilder("array_to_json(anyarray"+pretty+") json stable", writeValue)
		defineBuilder("row_to_json(record"+pretty+") json stable", writeValue)
	}
}

func defineBuilder(signature string, write jsonBuilder) {
	defineFor(signature, func(f *Func) scalar {
		return func(c env, a []datum) (datum, error) {
			w := newJSONWriter(c)
			write(w, f.Args, a)
			return w.result(f.Result)
		}
	})
}

// writeValue puts each item on a line of its own if a second argument is true.
func writeValue(w *jsonWriter, types []value.Type, a []datum) {
	comma := ","
	if optional(a, 1, datum{}).True() {
		comma = ",\n "
	}
	w.value(types[0], a[0], comma)
}

func writeArray(w *jsonWriter, types []value.Type, a []datum) {
	w.AddByte('[')
	for i, v := range a {
		if i > 0 {
			w.Add(", ")
		}
		w.value(types[i], v, ",")
	}
	w.AddByte(']')
}

func writeObject(w *jsonWriter, types []value.Type, a []datum) {
	if len(a)%2 != 0 {
		w.Fail(invalidParameter("argument list must have even number of elements"))
		return
	}
	w.AddByte('{')
	for i := 0; i < len(a); i += 2 {
		if a[i].Null {
			w.Fail(invalidParameter("argument %d cannot be null", i+1))
			return
		}
		if i > 0 {
			w.Add(", ")
		}
		w.member(types[i:], a[i:])
	}
	w.AddByte('}')
}

// writeTextPairs takes keys and values from two arrays, or by turns from one.
func writeTextPairs(w *jsonWriter, _ []value.Type, a []datum) {
	nextKey := value.ElemCursor(value.Text, a[0])
	nextValue := nextKey
	switch {
	case len(a) == 1 && value.ArrayLen(a[0])%2 != 0:
		w.Fail(sqlerr.New(sqlerr.ArraySubscriptError, "array must have even number of elements"))
	case len(a) == 2 && value.ArrayLen(a[0]) != value.ArrayLen(a[1]):
		w.Fail(sqlerr.New(sqlerr.ArraySubscriptError, "mismatched array dimensions"))
	case len(a) == 2:
		nextValue = value.ElemCursor(value.Text, a[1])
	}
	w.AddByte('{')
	separator := ""
	for key, ok := nextKey(); ok && w.Err() == nil; key, ok = nextKey() {
		if key.Null {
			w.Fail(sqlerr.New(sqlerr.NullValueNotAllowed, "null value not allowed for object key"))
		}
		v, _ := nextValue()
		w.Add(separator)
		w.member([]value.Type{value.Text, value.Text}, []datum{key, v})
		separator = ", "
	}
	w.AddByte('}')
}

// jsonAggregate makes an array of one argument, or an object of two.
type jsonAggregate struct {
	f     *Func
	items jsonWriter
}

func bindJSONAggregate(f *Func) {
	f.NewAggregate = func(c env) Aggregate { return &jsonAggregate{f, jsonWriter{value.NewBuffer(c, 0), c}} }
}

func (s *jsonAggregate) Add(a []datum) error {
	w, types := &s.items, s.f.Args
	if w.Len() > 0 {
		w.Add(", ")
	}
	switch {
	case len(a) == 1:
		if w.Len() > 0 && !a[0].Null && isStructured(types[0]) {
			w.Add("\n ")
		}
		w.value(types[0], a[0], ",")
	case a[0].Null:
		return invalidParameter("field name must not be null")
	default:
		w.member(types, a)
	}
	return w.Err()
}

func (s *jsonAggregate) Result() (datum, error) {
	if s.items.Len() == 0 {
		return value.Null, nil
	}
	opening, closing := "[", "]"
	if len(s.f.Args) == 2 {
		opening, closing = "{ ", " }"
	}
	items, err := s.items.Value()
	if err != nil {
		return datum{}, err
	}
	text, err := join(s.items.c, opening, items.S, closing)
	if err != nil {
		return datum{}, err
	}
	return value.Parse(s.f.Result, text.S, s.items.c)
}

func (s *jsonAggregate) Reset() { s.items.Reset() }
