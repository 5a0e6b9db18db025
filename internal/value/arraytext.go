package value

import (
	"bytes"
	"cmp"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func (arrayCodec) parseText(t Type, s string, c *Context) (Value, error) {
	if t.IsVector() {
		return parseVector(t.Elem(), s, c)
	}
	braced, declared, err := cutBounds(trimSpace(s))
	if err != nil {
		return Value{}, err
	}
	items, opened := strings.CutPrefix(braced, "{")
	items, closed := strings.CutSuffix(items, "}")
	_, items = cutWhile(items, isSpace)
	if !opened || !closed {
		return Value{}, malformedArray(s)
	}
	if first(items) == '{' {
		return Value{}, multidimensional()
	}
	array := NewArrayBuilder(c, t.Elem())
	for more := items != ""; more; items, more = strings.CutPrefix(items, ",") {
		item, rest, ok := cutArrayItem(items, c)
		if !ok {
			return Value{}, cmp.Or(c.Err(), malformedArray(s))
		}
		v, err := item.parse(t.Elem(), c)
		if err != nil {
			return Value{}, err
		}
		if err := array.Add(v); err != nil {
			return Value{}, err
		}
		items = rest
	}
	if declared >= 0 && declared != int64(array.count) {
		return Value{}, malformedArray(s)
	}
	return array.Value()
}

func malformedArray(s string) error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `malformed array literal: "%s"`, s)
}

// cutBounds drops a leading "[1:n]=", and returns n, or -1 if there is none.
func cutBounds(s string) (rest string, length int64, err error) {
	bounds, rest, ok := strings.Cut(s, "]")
	if first(s) != '[' || !ok {
		return s, -1, nil
	}
	rest = trimSpace(rest)
	if first(rest) == '[' {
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

// arrayItem is the text of an element, without its quotes.
type arrayItem struct {
	text            string
	quoted, escaped bool
}

// cutArrayItem reads one element's text, up to a comma or the end of s.
func cutArrayItem(s string, c *Context) (item arrayItem, rest string, ok bool) {
	_, s = cutWhile(s, isSpace)
	s, item.quoted = strings.CutPrefix(s, `"`)
	i, end := 0, 0 // end leaves out blanks that only pad
	for steps := 1; i < len(s) && s[i] != '"' && (item.quoted || s[i] != ','); steps++ {
		switch {
		case steps%pieceSize == 0 && c.Err() != nil:
			return item, "", false
		case s[i] == '\\' && i+1 < len(s):
			i++
			end, item.escaped = i+1, true
		case s[i] == '\\', !item.quoted && (s[i] == '{' || s[i] == '}'):
			return item, "", false
		case item.quoted || !isSpace(s[i]):
			end = i + 1
		}
		i++
	}
	item.text, rest = s[:end], s[i:]
	ok = item.text != ""
	if item.quoted {
		rest, ok = strings.CutPrefix(rest, `"`)
		_, rest = cutWhile(rest, isSpace)
	}
	return item, rest, ok && (rest == "" || rest[0] == ',')
}

func (item arrayItem) parse(elem Type, c *Context) (Value, error) {
	if !item.escaped {
		if !item.quoted && strings.EqualFold(item.text, "null") {
			return Null, nil
		}
		return Parse(elem, item.text, c)
	}
	plain := NewBuffer(c, len(item.text))
	for rest := item.text; rest != "" && plain.Err() == nil; {
		var before string
		before, rest, _ = strings.Cut(rest, `\`)
		plain.Add(before)
		if rest != "" {
			plain.AddByte(rest[0])
			rest = rest[1:]
		}
	}
	text, err := plain.Value()
	if err != nil {
		return Value{}, err
	}
	return Parse(elem, text.S, c)
}

// parseVector reads numbers with blanks between them.
func parseVector(elem Type, s string, c *Context) (Value, error) {
	vector := NewArrayBuilder(c, elem)
	for field := range strings.FieldsSeq(s) {
		v, err := Parse(elem, field, c)
		if err != nil {
			return Value{}, err
		}
		if err := vector.Add(v); err != nil {
			return Value{}, err
		}
	}
	return vector.Value()
}

func (arrayCodec) appendText(dst []byte, t Type, array Value, c *Context) ([]byte, error) {
	open, separator, end := "{", ",", "}"
	if t.IsVector() {
		open, separator, end = "", " ", ""
	}
	dst = append(dst, open...)
	for i, v := range Elems(t.Elem(), array) {
		if i > 0 {
			dst = append(dst, separator...)
		}
		var err error
		dst, err = appendArrayItem(dst, t.Elem(), v, c)
		if err != nil {
			return nil, err
		}
	}
	return append(dst, end...), nil
}

// appendArrayItem quotes an element if it would not otherwise read back.
func appendArrayItem(dst []byte, elem Type, v Value, c *Context) ([]byte, error) {
	dst, err := c.growForElem(dst, v)
	if err != nil {
		return nil, err
	}
	if v.Null {
		return append(dst, "NULL"...), nil
	}
	start := len(dst)
	dst, err = AppendText(dst, elem, v, c)
	if err != nil {
		return nil, err
	}
	item := dst[start:]
	if len(item) > 0 && !bytes.ContainsAny(item, "{},\"\\ \t\n\r\v\f") && !bytes.EqualFold(item, []byte("null")) {
		return dst, nil
	}
	return quoteTail(dst, start, false, c)
}

// growForElem polls c, and makes room for a form of an element. Only the codecs
// whose forms can be larger than this ask for memory themselves.
func (c *Context) growForElem(dst []byte, v Value) ([]byte, error) {
	const fixedForm, digitsPerByte = 128, 3
	if err := c.Err(); err != nil {
		return nil, err
	}
	return c.grow(dst, fixedForm+digitsPerByte*min(len(v.S), MaxWholeDigits))
}

// quoteTail puts dst[start:] in double quotes. It escapes a quote or a backslash
// by doubling it, or else with a backslash.
func quoteTail(dst []byte, start int, doubling bool, c *Context) ([]byte, error) {
	end := len(dst)
	extra := len(`""`) + bytes.Count(dst[start:], []byte(`"`)) + bytes.Count(dst[start:], []byte(`\`))
	dst, err := c.grow(dst, extra)
	if err != nil {
		return nil, err
	}
	dst = dst[:end+extra]
	// The bytes move right, the last first, so that none is overwritten unread.
	to := len(dst) - 1
	dst[to] = '"'
	for from := end - 1; from >= start; from-- {
		if from%pieceSize == 0 && c.Err() != nil {
			return nil, c.Err()
		}
		b := dst[from]
		to--
		dst[to] = b
		if b != '"' && b != '\\' {
			continue
		}
		to--
		dst[to] = '\\'
		if doubling {
			dst[to] = b
		}
	}
	dst[start] = '"'
	return dst, nil
}
