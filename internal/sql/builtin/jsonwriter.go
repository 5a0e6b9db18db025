package builtin

import (
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// jsonWriter writes SQL values as JSON. Whatever builds JSON, of either type, writes
// a text and then reads it as that type. That checks its depth, and for a jsonb
// sorts its keys.
type jsonWriter struct {
	value.Buffer
	c env
}

func newJSONWriter(c env) *jsonWriter { return &jsonWriter{value.NewBuffer(c, 64), c} }

// result returns what has been written, as a json or a jsonb.
func (w *jsonWriter) result(t value.Type) (datum, error) {
	text, err := w.Value()
	if err != nil {
		return datum{}, err
	}
	return value.Parse(t, text.S, w.c)
}

// value writes v, which may be NULL. comma separates the items of an array or a record.
func (w *jsonWriter) value(t value.Type, v datum, comma string) {
	switch {
	case v.Null:
		w.Add("null")
	case t == value.JSON || t == value.JSONB:
		w.Add(v.S)
	case t.Elem() != 0:
		w.array(t.Elem(), v, comma)
	case t == value.Record:
		w.record(v, comma)
	default:
		text, quoted := w.scalarText(t, v)
		if quoted {
			w.AddJSONString(text)
		} else {
			w.Add(text)
		}
	}
}

func (w *jsonWriter) array(elem value.Type, array datum, comma string) {
	w.AddByte('[')
	for i, v := range value.Elems(elem, array) {
		if w.Err() != nil {
			return
		}
		if i > 0 {
			w.Add(comma)
		}
		w.value(elem, v, ",")
	}
	w.AddByte(']')
}

func (w *jsonWriter) record(record datum, comma string) {
	w.AddByte('{')
	separator := ""
	for field, v := range value.Fields(record) {
		w.Add(separator)
		w.AddJSONString(field.Name)
		w.AddByte(':')
		w.value(field.Type, v, ",")
		separator = comma
	}
	w.AddByte('}')
}

// member writes a member of an object as json_build_object does. Its key is not NULL.
func (w *jsonWriter) member(types []value.Type, pair []datum) {
	if isStructured(types[0]) || types[0] == value.JSON || types[0] == value.JSONB {
		w.Fail(invalidParameter("key value must be scalar, not array, composite, or json"))
		return
	}
	key, _ := w.scalarText(types[0], pair[0])
	w.AddJSONString(key)
	w.Add(" : ")
	w.value(types[1], pair[1], ",")
}

func isStructured(t value.Type) bool { return t.Elem() != 0 || t == value.Record }

// scalarText returns the text that stands for v in JSON, and whether it needs quotes.
func (w *jsonWriter) scalarText(t value.Type, v datum) (text string, quoted bool) {
	if t == value.Bool {
		return strconv.FormatBool(v.True()), false
	}
	text, err := value.TextOf(t, v, w.c)
	w.Fail(err)
	switch {
	case t.Category() == 'N' && !t.IsOID():
		return text, strings.ContainsAny(text, "IN") // Infinity, NaN
	case (t == value.Timestamp || t == value.Timestamptz) && !isInfinite(v):
		return isoTimestamp(text, t == value.Timestamptz), true
	}
	return text, true
}

// isoTimestamp rewrites a timestamp's text form with a T, and with minutes in its offset.
func isoTimestamp(text string, hasOffset bool) string {
	text, bc := strings.CutSuffix(text, " BC")
	text = strings.Replace(text, " ", "T", 1)
	if hasOffset && strings.LastIndexAny(text, "+-") == len(text)-len("+00") {
		text += ":00"
	}
	if bc {
		text += " BC"
	}
	return text
}
