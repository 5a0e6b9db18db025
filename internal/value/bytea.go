package value

import (
	"cmp"
	"encoding/hex"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// byteaCodec serves bytea.
type byteaCodec struct{}

func (byteaCodec) parseText(_ Type, s string, c *Context) (Value, error) {
	if digits, ok := strings.CutPrefix(s, `\x`); ok {
		return DecodeHex(digits, c)
	}
	return DecodeEscapes(s, c)
}

func (byteaCodec) appendText(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	dst, err := c.grow(dst, len(`\x`)+2*len(v.S))
	if err != nil {
		return nil, err
	}
	dst = append(dst, `\x`...)
	for piece := range c.Pieces(v.S) {
		dst = hex.AppendEncode(dst, []byte(piece))
	}
	return dst, c.Err()
}

func (byteaCodec) parseBinary(_ Type, b []byte, c *Context) (Value, error) { return c.copyOf(b) }

func (byteaCodec) appendBinary(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	return c.appendString(dst, v.S)
}

// DecodeEscapes reads a bytea in the escape format.
func DecodeEscapes(s string, c *Context) (Value, error) {
	out := NewBuffer(c, len(s))
	for s != "" && out.Err() == nil {
		b, isOctal := octalEscape(s)
		switch {
		case isOctal:
			out.AddByte(b)
			s = s[4:]
		case strings.HasPrefix(s, `\\`):
			out.AddByte('\\')
			s = s[2:]
		case s[0] == '\\':
			return Value{}, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
		default:
			plain, _, _ := strings.Cut(s, `\`)
			out.Add(plain)
			s = s[len(plain):]
		}
	}
	return out.Value()
}

// DecodeHex reads a bytea from pairs of digits, with white space between pairs.
func DecodeHex(s string, c *Context) (Value, error) {
	out, err := c.grow(nil, len(s)/2)
	if err != nil {
		return Value{}, err
	}
	high := -1 // the first digit of a pair, once it is read
	for piece := range c.Pieces(s) {
		for _, r := range piece {
			switch digit := hexDigit(r); {
			case digit >= 0 && high < 0:
				high = digit
			case digit >= 0:
				out = append(out, byte(high<<4|digit))
				high = -1
			case high >= 0 || !strings.ContainsRune(" \t\r\n", r):
				return Value{}, sqlerr.New(sqlerr.InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
			}
		}
	}
	if high >= 0 {
		err = sqlerr.New(sqlerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
	}
	if err := cmp.Or(c.Err(), err); err != nil {
		return Value{}, err
	}
	return c.copyOf(out)
}
