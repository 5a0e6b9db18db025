package value

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The S of a jsonb is the text that PostgreSQL shows for it. Members are sorted by
// the length and then the bytes of their keys, and no key repeats. Numbers are
// written as numerics, and strings with the fewest escapes. One blank follows each
// comma and colon. So two strings are equal exactly when their texts are.

// jsonbCodec serves jsonb. Its binary form is a version and then the text.
type jsonbCodec struct{ textCodec }

const jsonbVersion = 1

func (jsonbCodec) parseText(_ Type, s string, c *Context) (Value, error) {
	if err := checkJSON(s, c); err != nil {
		return Value{}, err
	}
	w := jsonbWriter{out: NewBuffer(c, len(s)+len(s)/8), rest: s, c: c}
	w.value()
	return w.out.Value()
}

func (j jsonbCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	if len(b) == 0 || b[0] != jsonbVersion {
		return Value{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "unsupported jsonb version number")
	}
	s, err := c.decode(b[1:])
	if err != nil {
		return Value{}, err
	}
	return j.parseText(t, s, c)
}

func (jsonbCodec) appendBinary(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	return c.appendEncoded(append(dst, jsonbVersion), v.S)
}

// jsonbWriter copies valid JSON in the canonical form. Its errors stay in out.
type jsonbWriter struct {
	out  Buffer
	rest string
	c    *Context
	// members has those of the objects that are open, the innermost last.
	members []jsonbMember
}

// jsonbMember is a member that has been written, at out[start:end].
type jsonbMember struct {
	key        string
	start, end int
}

func (w *jsonbWriter) value() {
	w.rest = skipJSONGap(w.rest)
	switch JSONText(w.rest).Kind() {
	case JSONObject:
		w.container('{', '}', w.member)
	case JSONArray:
		w.container('[', ']', w.value)
	case JSONString:
		w.string()
	default:
		w.scalar()
	}
}

// container copies an array or an object, with item for each of its items.
func (w *jsonbWriter) container(opening, closing byte, item func()) {
	firstMember := len(w.members)
	w.out.AddByte(opening)
	w.rest = skipJSONGap(w.rest[1:])
	for separator := ""; w.out.Err() == nil && w.rest[0] != closing; separator = ", " {
		w.out.Add(separator)
		item()
		w.rest = skipJSONGap(w.rest)
	}
	if w.out.Err() != nil {
		return
	}
	w.rest = w.rest[1:]
	w.sortMembers(w.members[firstMember:])
	w.members = w.members[:firstMember]
	w.out.AddByte(closing)
}

func (w *jsonbWriter) member() {
	const memberBytes = 32
	m := jsonbMember{start: w.out.Len()}
	m.key = w.string()
	w.out.Add(": ")
	w.value()
	m.end = w.out.Len()
	if len(w.members) == cap(w.members) {
		w.out.Fail(w.c.Borrow(2 * memberBytes * len(w.members)))
	}
	if w.out.Err() == nil {
		w.members = append(w.members, m)
	}
}

// sortMembers rewrites the members that were written last, unless they are in
// order. Of those that share a key, the last stays.
func (w *jsonbWriter) sortMembers(members []jsonbMember) {
	compare := func(a, b jsonbMember) int {
		if w.c.Err() != nil {
			return 0 // which ends a sort soon
		}
		return cmp.Or(cmp.Compare(len(a.key), len(b.key)), strings.Compare(a.key, b.key), cmp.Compare(a.start, b.start))
	}
	sorted := true
	for i := 1; i < len(members) && sorted; i++ {
		sorted = compare(members[i-1], members[i]) < 0 && members[i-1].key != members[i].key
	}
	if sorted {
		return
	}
	start := members[0].start
	unsorted, err := w.c.copyOf(w.out.bytes[start:])
	if err != nil {
		w.out.Fail(err)
		return
	}
	slices.SortFunc(members, compare)
	if w.out.Err() != nil {
		return
	}
	w.out.bytes = w.out.bytes[:start]
	separator := ""
	for i, m := range members {
		if i+1 == len(members) || members[i+1].key != m.key {
			w.out.Add(separator)
			w.out.Add(unsorted.S[m.start-start : m.end-start])
			separator = ", "
		}
	}
}

// string copies a string, and returns the text that it stands for.
func (w *jsonbWriter) string() string {
	var quoted JSONText
	quoted, w.rest = cutJSON(w.rest)
	text, err := quoted.Unquote(w.c)
	w.out.Fail(err)
	if len(text) == len(quoted)-len(`""`) { // it has no escapes
		w.out.Add(string(quoted))
	} else {
		w.out.AddJSONString(text)
	}
	return text
}

// scalar copies a number, a boolean or null.
func (w *jsonbWriter) scalar() {
	const shortNumber = 100 // is within numeric's limits
	var j JSONText
	j, w.rest = cutJSON(w.rest)
	text := string(j)
	canonical := len(text) < shortNumber && !strings.ContainsAny(text, "eE") && !strings.HasPrefix(text, "-0")
	if canonical || j.Kind() != JSONNumber {
		w.out.Add(text)
		return
	}
	number, err := numericCodec{}.parseText(Numeric, text, w.c)
	w.out.Fail(err)
	if w.out.room(len(text)) {
		w.out.AddValue(Numeric, number)
	}
}

// Number returns the numeric that a number within a jsonb stands for.
func (j JSONText) Number() Value {
	v, _ := numericCodec{}.parseText(Numeric, string(j), nil) // it was written as one
	return v
}

func compareJSONB(a, b Value) int {
	if a.S == b.S {
		return 0
	}
	x, y := a.JSON(), b.JSON()
	if x.IsScalar() != y.IsScalar() && (x == "[]" || y == "[]") {
		return cmp.Compare(y.Kind(), x.Kind()) // the empty array is before the scalars
	}
	order, _, _ := compareJSON(a.S, b.S)
	return order
}

// compareJSON orders the values that a and b start with, as their keys would, which
// are several times as long. It returns what follows each.
func compareJSON(a, b string) (order int, restA, restB string) {
	kind := JSONText(a).Kind()
	order = cmp.Compare(kind, JSONText(b).Kind())
	if order == 0 && kind >= JSONArray {
		return compareJSONItems(a[1:], b[1:])
	}
	x, restA := cutJSON(a)
	y, restB := cutJSON(b)
	if order == 0 && x != y {
		var keyX, keyY [128]byte
		order = bytes.Compare(appendJSONScalarKey(keyX[:0], x), appendJSONScalarKey(keyY[:0], y))
	}
	return order, restA, restB
}

// compareJSONItems is compareJSON after the opening brackets. The one with more items is greater.
func compareJSONItems(a, b string) (order int, restA, restB string) {
	more := func(s string) bool { return s[0] != ']' && s[0] != '}' }
	for order == 0 && more(a) && more(b) {
		order, a, b = compareJSON(skipJSONGap(a), skipJSONGap(b))
	}
	surplus := 0
	for ; more(a); surplus++ {
		_, a = cutJSON(skipJSONGap(a))
	}
	for ; more(b); surplus-- {
		_, b = cutJSON(skipJSONGap(b))
	}
	return cmp.Or(cmp.Compare(surplus, 0), order), a[1:], b[1:]
}

// appendJSONBKey writes each value after its kind, and the items of an array or an
// object after their count. As in PostgreSQL, a scalar that is the whole value
// sorts after the empty array and before all others.
func appendJSONBKey(dst []byte, v Value) []byte {
	if v.JSON().IsScalar() {
		dst = append(dst, byte(JSONArray), 0, 0, 0, 1, 0)
	}
	dst, _ = appendJSONKey(dst, v.S)
	return dst
}

// appendJSONKey writes the value that s starts with, and returns what follows that.
func appendJSONKey(dst []byte, s string) (_ []byte, rest string) {
	kind := JSONText(s).Kind()
	dst = append(dst, byte(kind))
	if kind == JSONArray || kind == JSONObject {
		at, count := len(dst), uint32(0) // an object counts its keys too
		dst = appendWord(dst, 0)
		for s = s[1:]; s[0] != ']' && s[0] != '}'; count++ {
			dst, s = appendJSONKey(dst, skipJSONGap(s))
		}
		binary.BigEndian.PutUint32(dst[at:], count)
		return dst, s[1:]
	}
	j, rest := cutJSON(s)
	return appendJSONScalarKey(dst, j), rest
}

func appendJSONScalarKey(dst []byte, j JSONText) []byte {
	switch j.Kind() {
	case JSONString:
		text, _ := j.Unquote(nil)
		dst = appendStringKey(dst, text)
	case JSONNumber:
		dst = j.Number().Decimal().appendKey(dst)
	case JSONBool:
		dst = append(dst, j[0]) // f before t
	}
	return dst
}
