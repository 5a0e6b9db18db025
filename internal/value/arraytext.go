package value

import (
	"bytes"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func parseArray(elem Type, s string, c *Context) (Value, error) {
	malformed := func() (Value, error) {
		return Value{}, sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed array literal: "%s"`, s)
	}
	rest, declared, err := cutBounds(trimSpace(s))
	if err != nil {
		return Value{}, err
	}
	if len(rest) < 2 || rest[0] != '{' || rest[len(rest)-1] != '}' {
		return malformed()
	}
	rest = trimSpace(rest[1 : len(rest)-1])
	if first(rest) == '{' {
		return Value{}, multidimensional()
	}
	array := NewArrayBuilder(elem, len(rest))
	// An escaped blank may end the last element, so that is read untrimmed.
	if rest != "" {
		rest = s[strings.IndexByte(s, '{')+1 : strings.LastIndexByte(s, '}')]
	}
	for more := rest != ""; more; rest, more = strings.CutPrefix(rest, ",") {
		var v Value
		var ok bool
		if v, rest, ok = cutArrayItem(rest); !ok {
			return malformed()
		}
		if !v.Null {
			if v, err = Parse(elem, v.S, c); err != nil {
				return Value{}, err
			}
		}
		if err := array.Add(v); err != nil {
			return Value{}, err
		}
	}
	if declared >= 0 && declared != int64(array.count) {
		return malformed()
	}
	return array.Value(), nil
}

// cutBounds drops a leading "[1:n]=", and returns n, or -1 if there is none.
func cutBounds(s string) (rest string, length int64, err error) {
	bounds, rest, ok := strings.Cut(s, "]")
	if first(s) != '[' || !ok {
		return s, -1, nil
	}
	if rest = trimSpace(rest); first(rest) == '[' {
		return "", 0, multidimensional()
	}
	low, high, ok := strings.Cut(bounds[1:], ":")
	if !ok {
		low, high = "1", low
	}
	lower, lowErr := parseInt(Int4, low)
	upper, highErr := parseInt(Int4, high)
	switch {
	case lowErr != nil || highErr != nil || first(rest) != '=' || upper.N < lower.N:
		return s, -1, nil
	case lower.N != 1:
		return "", 0, otherLowerBound()
	}
	return trimSpace(rest[1:]), upper.N, nil
}

// cutArrayItem reads one element's text, up to a comma or the end of s.
func cutArrayItem(s string) (item Value, rest string, ok bool) {
	_, s = cutWhile(s, isSpace)
	s, quoted := strings.CutPrefix(s, `"`)
	i, end, escaped := 0, 0, false // end leaves out blanks that only pad
	for ; i < len(s) && s[i] != '"' && (quoted || s[i] != ','); i++ {
		switch {
		case s[i] == '\\' && i+1 < len(s):
			i++
			end, escaped = i+1, true
		case s[i] == '\\', !quoted && (s[i] == '{' || s[i] == '}'):
			return Value{}, "", false
		case quoted || !isSpace(s[i]):
			end = i + 1
		}
	}
	text, rest := s[:end], s[i:]
	ok = text != ""
	if quoted {
		rest, ok = strings.CutPrefix(rest, `"`)
		_, rest = cutWhile(rest, isSpace)
	}
	ok = ok && (rest == "" || rest[0] == ',')
	switch {
	case escaped:
		text = unescape(text)
	case !quoted && strings.EqualFold(text, "null"):
		return Null, rest, ok
	}
	return OfText(text), rest, ok
}

func unescape(s string) string {
	out := make([]byte, 0, len(s))
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' {
			i++
		}
		out = append(out, s[i])
	}
	return string(out)
}

func parseVector(elem Type, s string) (Value, error) {
	vector := NewArrayBuilder(elem, len(s))
	for field := range strings.FieldsSeq(s) {
		v, err := Parse(elem, field, nil)
		if err != nil {
			return Value{}, err
		}
		vector.add(v)
	}
	return vector.Value(), nil
}

func appendArray(dst []byte, t Type, array Value, c *Context) []byte {
	open, separator, end := "{", ",", "}"
	if t.IsVector() {
		open, separator, end = "", " ", ""
	}
	dst = append(dst, open...)
	for i, v := range Elems(t.Elem(), array) {
		if i > 0 {
			dst = append(dst, separator...)
		}
		if v.Null {
			dst = append(dst, "NULL"...)
		} else {
			dst = quoteArrayItem(AppendText(dst, t.Elem(), v, c), len(dst))
		}
	}
	return append(dst, end...)
}

// quoteArrayItem quotes dst[start:] if it would not otherwise read back.
func quoteArrayItem(dst []byte, start int) []byte {
	item := dst[start:]
	if len(item) > 0 && !bytes.ContainsAny(item, "{},\"\\ \t\n\r\v\f") && !bytes.EqualFold(item, []byte("null")) {
		return dst
	}
	text := string(item)
	dst = append(dst[:start], '"')
	for i := range len(text) {
		if text[i] == '"' || text[i] == '\\' {
			dst = append(dst, '\\')
		}
		dst = append(dst, text[i])
	}
	return append(dst, '"')
}
