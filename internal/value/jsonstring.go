package value

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// A backslash and one of jsonEscapeLetters stand for the byte at its place in jsonEscaped.
const (
	jsonEscapeLetters = `"\/bfnrt`
	jsonEscaped       = "\"\\/\b\f\n\r\t"
	codeUnitSize      = len(`\u0000`)
)

// isPlainInJSON reports whether b stands for itself within a string.
func isPlainInJSON(b byte) bool { return b >= ' ' && b != '"' && b != '\\' }

// AddJSONString appends s as a JSON string. It escapes only what it must.
func (b *Buffer) AddJSONString(s string) {
	const hexDigits = "0123456789abcdef"
	b.AddByte('"')
	for b.Err() == nil {
		plain, rest := cutWhile(s, isPlainInJSON)
		b.Add(plain)
		if rest == "" {
			break
		}
		b.AddByte('\\')
		if i := strings.IndexByte(jsonEscaped, rest[0]); i >= 0 {
			b.AddByte(jsonEscapeLetters[i])
		} else {
			b.AddBytes([]byte{'u', '0', '0', hexDigits[rest[0]>>4], hexDigits[rest[0]&15]})
		}
		s = rest[1:]
	}
	b.AddByte('"')
}

// Unquote returns the text that the string j stands for. It fails for escapes
// that no text can hold, which a json may have but a jsonb never does.
func (j JSONText) Unquote(c *Context) (string, error) {
	s := string(j[1 : len(j)-1])
	if strings.IndexByte(s, '\\') < 0 {
		return s, nil
	}
	out := NewBuffer(c, len(s))
	for out.Err() == nil {
		plain, _, escaped := strings.Cut(s, `\`)
		out.Add(plain)
		if !escaped {
			break
		}
		r, rest, err := cutJSONEscape(s[len(plain):])
		if err != nil {
			return "", err
		}
		out.Add(string(r))
		s = rest
	}
	text, err := out.Value()
	return text.S, err
}

// cutJSONEscape reads the escape that s starts with, or a pair that makes one character.
func cutJSONEscape(s string) (r rune, rest string, err error) {
	r, isCode := codeUnit(s)
	switch {
	case !isCode:
		return rune(jsonEscaped[strings.IndexByte(jsonEscapeLetters, s[1])]), s[2:], nil
	case r == 0:
		return 0, "", sqlerr.New(sqlerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`)
	case !utf16.IsSurrogate(r):
		return r, s[codeUnitSize:], nil
	}
	low, _ := codeUnit(s[codeUnitSize:])
	r = utf16.DecodeRune(r, low)
	if r == utf8.RuneError {
		return 0, "", badJSON("Unicode low surrogate must follow a high surrogate.")
	}
	return r, s[2*codeUnitSize:], nil
}

// codeUnit reads the \uXXXX at the start of s, if there is one.
func codeUnit(s string) (rune, bool) {
	if len(s) < codeUnitSize || !strings.HasPrefix(s, `\u`) {
		return 0, false
	}
	n, err := strconv.ParseUint(s[2:codeUnitSize], 16, 16)
	return rune(n), err == nil
}
