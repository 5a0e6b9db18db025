package copyfmt

import (
	"bytes"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/charset"
)

// The control characters that the text format writes as a backslash and a letter.
const (
	controls       = "\b\f\n\r\t\v"
	controlLetters = "bfnrtv"
)

// split sets fields and count from a line.
func (r *Reader) split(line []byte) error {
	r.count = 0
	if len(r.fields) == 0 {
		if len(line) > 0 {
			return badFormat(extraData)
		}
		return nil
	}
	// Unquoting never lengthens a field, so scratch does not move from here on.
	r.scratch = slices.Grow(r.scratch[:0], len(line))
	cut := r.cutText
	if r.csv {
		cut = r.cutCSV
	}
	for {
		field, n, err := cut(line)
		if err != nil {
			return err
		}
		if r.count < len(r.fields) {
			r.fields[r.count] = field
		}
		r.count++
		if n == len(line) {
			return nil
		}
		line = line[n+1:]
	}
}

// keep makes a field of what was appended to the free part of scratch.
func (r *Reader) keep(data []byte) Field {
	r.scratch = r.scratch[:len(r.scratch)+len(data)]
	return Field{Data: slices.Clip(data)}
}

// cutCSV returns the first field of line, and its length there. Quotes may open
// and close anywhere in it.
func (r *Reader) cutCSV(line []byte) (Field, int, error) {
	i := 0
	for i < len(line) && line[i] != r.delimiter && line[i] != r.quote {
		i++
	}
	if i == len(line) || line[i] == r.delimiter {
		return r.unquoted(line[:i:i]), i, nil
	}
	data, quoted := append(r.scratch[len(r.scratch):], line[:i]...), false
	for ; i < len(line) && (quoted || line[i] != r.delimiter); i++ {
		switch c := line[i]; {
		case quoted && c == r.escape && i+1 < len(line) && (line[i+1] == r.escape || line[i+1] == r.quote):
			i++
			data = append(data, line[i])
		case c == r.quote:
			quoted = !quoted
		default:
			data = append(data, c)
		}
	}
	if quoted {
		return Field{}, 0, badFormat("unterminated CSV quoted field").
			WithHint("A quote is never closed. A value that holds a quote must be in quotes, with its own doubled.")
	}
	return r.keep(data), i, nil
}

// cutText returns the first field of line, and its length there.
func (r *Reader) cutText(line []byte) (Field, int, error) {
	n, escapes := 0, false
	for ; n < len(line) && line[n] != r.delimiter; n++ {
		if line[n] == '\\' {
			escapes = true
			n++
		}
	}
	raw := line[:min(n, len(line))]
	if n > len(line) { // a backslash with nothing after it counts for nothing
		n, raw = len(line), raw[:len(raw)-1]
	}
	if !escapes || bytes.Equal(raw, r.null) {
		return r.unquoted(slices.Clip(raw)), n, nil
	}
	data := r.scratch[len(r.scratch):]
	for len(raw) > 0 {
		c, length := raw[0], 1
		if c == '\\' {
			c, length = unescape(raw)
		}
		data = append(data, c)
		raw = raw[length:]
	}
	return r.keep(data), n, charset.Validate(data)
}

// unescape returns the byte that the escape at the start of s stands for, and
// the escape's length.
func unescape(s []byte) (byte, int) {
	if value, n := digits(s[1:], 8, 3); n > 0 {
		return value, 1 + n
	}
	if value, n := digits(s[2:], 16, 2); n > 0 && s[1] == 'x' {
		return value, 2 + n
	}
	if i := strings.IndexByte(controlLetters, s[1]); i >= 0 {
		return controls[i], 2
	}
	return s[1], 2
}

// digits reads up to limit digits, and returns the low byte of their value.
func digits(s []byte, base, limit int) (value byte, n int) {
	for ; n < min(limit, len(s)); n++ {
		digit := max(strings.IndexByte("0123456789abcdef"[:base], s[n]), strings.IndexByte("0123456789ABCDEF"[:base], s[n]))
		if digit < 0 {
			break
		}
		value = value*byte(base) + byte(digit)
	}
	return value, n
}
