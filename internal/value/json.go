package value

import (
	"iter"
	"strings"
)

// JSONText is the text of one valid JSON value, with no blanks around it. A json
// is such a text as it was given, and a jsonb is one in a canonical form, so one
// set of methods reads both. Nothing is decoded that is only passed over.
type JSONText string

// JSONKind is a kind of JSON value. The kinds are in jsonb's order.
type JSONKind byte

// The kinds of JSON value.
const (
	JSONNull JSONKind = 1 + iota
	JSONString
	JSONNumber
	JSONBool
	JSONArray
	JSONObject
)

// String returns the name that json_typeof gives the kind.
func (k JSONKind) String() string {
	return [...]string{"", "null", "string", "number", "boolean", "array", "object"}[k]
}

// JSON returns the text of a json or a jsonb.
func (v Value) JSON() JSONText { return JSONText(trimSpace(v.S)) }

// Kind returns what kind of value j is.
func (j JSONText) Kind() JSONKind {
	switch j[0] {
	case '{':
		return JSONObject
	case '[':
		return JSONArray
	case '"':
		return JSONString
	case 't', 'f':
		return JSONBool
	case 'n':
		return JSONNull
	}
	return JSONNumber
}

// IsScalar reports whether j is neither an array nor an object.
func (j JSONText) IsScalar() bool { return j.Kind() < JSONArray }

// JSONItem is a member of an object, or an element of an array.
type JSONItem struct {
	Key   JSONText // a string; empty for an element
	Value JSONText
	End   int // the offset, in the object or array, at which Value ends
}

// JSONCursor steps through the items of an object or an array.
type JSONCursor struct {
	container JSONText
	rest      string
}

// Cursor starts before the first item of j. A scalar has none.
func (j JSONText) Cursor() JSONCursor {
	if j.IsScalar() {
		return JSONCursor{}
	}
	return JSONCursor{j, string(j[1:])}
}

// Next returns the next item, if there is one.
func (c *JSONCursor) Next() (item JSONItem, ok bool) {
	s := skipJSONGap(c.rest)
	if len(s) <= 1 { // at most the closing bracket
		return JSONItem{}, false
	}
	if c.container[0] == '{' {
		item.Key, s = cutJSON(s)
		s = skipJSONGap(s)
	}
	item.Value, c.rest = cutJSON(s)
	item.End = len(c.container) - len(c.rest)
	return item, true
}

// Items yields the items of j, with their places from 0. It ends early on an
// interrupt, so the caller looks at Err afterwards.
func (j JSONText) Items(c *Context) iter.Seq2[int, JSONItem] {
	return func(yield func(int, JSONItem) bool) {
		cursor := j.Cursor()
		for i := 0; c.Err() == nil; i++ {
			item, ok := cursor.Next()
			if !ok || !yield(i, item) {
				return
			}
		}
	}
}

// Len returns the number of items in j. It is void after an interrupt.
func (j JSONText) Len(c *Context) (n int) {
	for range j.Items(c) {
		n++
	}
	return n
}

// skipJSONGap drops the blanks and separators before a value or a closing bracket.
func skipJSONGap(s string) string {
	for s != "" && (s[0] <= ' ' || s[0] == ',' || s[0] == ':') {
		s = s[1:]
	}
	return s
}

// cutJSON splits valid text after the value that it starts with.
func cutJSON(s string) (j JSONText, rest string) {
	end := 0
	switch s[0] {
	case '"':
		end = jsonStringEnd(s)
	case '[', '{':
		end = jsonContainerEnd(s)
	default:
		for end < len(s) && s[end] > ' ' && s[end] != ',' && s[end] != ']' && s[end] != '}' {
			end++
		}
	}
	return JSONText(s[:end]), s[end:]
}

// jsonStringEnd returns the length of the string that valid text starts with.
func jsonStringEnd(s string) int {
	end := 1 + strings.IndexByte(s[1:], '"')
	if s[end-1] != '\\' {
		return end + 1
	}
	for end = 1; s[end] != '"'; end++ {
		if s[end] == '\\' {
			end++
		}
	}
	return end + 1
}

// jsonContainerEnd returns the length of the array or object that valid text starts with.
func jsonContainerEnd(s string) int {
	for i, depth := 0, 0; ; i++ {
		switch s[i] {
		case '"':
			i += jsonStringEnd(s[i:]) - 1
		case '[', '{':
			depth++
		case ']', '}':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
}

// jsonCodec serves json, which keeps its text as it was given.
type jsonCodec struct{ textCodec }

func (jsonCodec) parseText(_ Type, s string, c *Context) (Value, error) {
	return OfText(s), checkJSON(s, c)
}

func (j jsonCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	s, err := c.decode(b)
	if err != nil {
		return Value{}, err
	}
	return j.parseText(t, s, c)
}
