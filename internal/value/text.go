package value

import (
	"fmt"
	"math/bits"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// textCodec serves the string types, whose binary form is their text.
type textCodec struct{}

// maxNameLen is the most bytes in a name.
const maxNameLen = 63

func (textCodec) parseText(t Type, s string, _ *Context) (Value, error) {
	if t == Name && len(s) > maxNameLen {
		end := maxNameLen
		for end > 0 && !utf8.RuneStart(s[end]) {
			end--
		}
		s = s[:end]
	}
	return OfText(s), nil
}

func (textCodec) appendText(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	return c.appendString(dst, v.S)
}

func (textCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	s, err := c.decode(b)
	if t == Name && len(s) > maxNameLen {
		return Value{}, sqlerr.New(sqlerr.NameTooLong, "identifier too long")
	}
	return OfText(s), err
}

func (textCodec) appendBinary(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	return c.appendEncoded(dst, v.S)
}

// decode reads a string within a binary form.
func (c *Context) decode(b []byte) (string, error) {
	if c == nil || c.Encoding == nil {
		v, err := c.copyOf(b)
		if err != nil {
			return "", err
		}
		return v.S, ValidText(v.S)
	}
	// A byte may become three, which are built and then copied.
	if err := c.Borrow(6 * len(b)); err != nil {
		return "", err
	}
	return c.Encoding.Decode(b)
}

// appendEncoded writes a string within a binary form.
func (c *Context) appendEncoded(dst []byte, s string) ([]byte, error) {
	if c == nil || c.Encoding == nil {
		return c.appendString(dst, s)
	}
	dst, err := c.grow(dst, len(s))
	if err != nil {
		return nil, err
	}
	for piece := range c.Pieces(s) {
		dst, err = c.Encoding.AppendEncoded(dst, []byte(piece))
		if err != nil {
			return nil, err
		}
	}
	return dst, c.Err()
}

// ValidText returns an error unless s is UTF-8 without NUL.
func ValidText(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		s = s[size:]
	}
	claimed := 1 // the length that the first byte announces
	switch {
	case s[0]&0xe0 == 0xc0:
		claimed = 2
	case s[0]&0xf0 == 0xe0:
		claimed = 3
	case s[0]&0xf8 == 0xf0:
		claimed = 4
	}
	return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:min(claimed, len(s))])
}

// Unpad drops a bpchar's trailing blanks.
func Unpad(s string) string { return strings.TrimRight(s, " ") }

// RuneCount returns the number of characters in s, which is valid UTF-8.
func RuneCount(s string) int {
	n := 0
	for ; len(s) >= 8; s = s[8:] {
		n += runeStarts(s[:8])
	}
	for i := range len(s) {
		if utf8.RuneStart(s[i]) {
			n++
		}
	}
	return n
}

// runeStarts counts the characters that start within eight bytes.
func runeStarts(eight string) int {
	word := bigEndian(eight)
	continuations := word &^ (word << 1) & 0x8080808080808080 // bytes that start with the bits 10
	return 8 - bits.OnesCount64(continuations)
}

// RuneOffset returns the size of the first n characters of s, or of as many as
// there are. s is valid UTF-8.
func RuneOffset(s string, n int64) int {
	i := 0
	for ; n >= 8 && i+8 <= len(s); i += 8 {
		n -= int64(runeStarts(s[i : i+8]))
	}
	for ; i < len(s); i++ {
		if !utf8.RuneStart(s[i]) {
			continue
		}
		if n <= 0 {
			return i
		}
		n--
	}
	return len(s)
}

// charCodec serves "char", which is one byte.
type charCodec struct{}

// OfChar makes a "char".
func OfChar(b byte) Value {
	if b == 0 {
		return Value{}
	}
	return OfText(string([]byte{b}))
}

func (charCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	if b, ok := octalEscape(s); ok && len(s) == 4 {
		return OfChar(b), nil
	}
	return OfChar(first(s)), nil
}

func (charCodec) appendText(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	if first(v.S) >= utf8.RuneSelf {
		return fmt.Appendf(dst, `\%03o`, v.S[0]), nil
	}
	return append(dst, v.S...), nil
}

func (charCodec) parseBinary(_ Type, b []byte, _ *Context) (Value, error) {
	if err := checkLength(b, 1); err != nil {
		return Value{}, err
	}
	return OfChar(b[0]), nil
}

func (charCodec) appendBinary(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	return append(dst, first(v.S)), nil
}

// voidCodec serves void, whose forms are empty.
type voidCodec struct{ textCodec }

func (voidCodec) parseText(Type, string, *Context) (Value, error) { return Value{}, nil }

func (voidCodec) parseBinary(_ Type, b []byte, _ *Context) (Value, error) {
	return Value{}, checkLength(b, 0)
}
