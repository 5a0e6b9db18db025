package value

import (
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// codec reads and writes the text and binary forms of one type, or of a few
// that are alike. It is never given NULL.
type codec interface {
	parseText(t Type, s string, c *Context) (Value, error)
	appendText(dst []byte, t Type, v Value, c *Context) ([]byte, error)
	parseBinary(t Type, b []byte, c *Context) (Value, error)
	appendBinary(dst []byte, t Type, v Value, c *Context) ([]byte, error)
}

// Parse reads a value's text form, which must be valid UTF-8. The result may
// share memory with s.
func Parse(t Type, s string, c *Context) (Value, error) { return t.def().codec.parseText(t, s, c) }

// ParseMod is Parse for a literal whose type has a modifier, which matters to
// an interval: INTERVAL '1' DAY is a day, not a second. ApplyMod comes after.
func ParseMod(t Type, mod int32, s string, c *Context) (Value, error) {
	if t == Interval {
		return parseInterval(s, mod)
	}
	return Parse(t, s, c)
}

// ParseBinary reads a value's binary form. The result shares nothing with b.
func ParseBinary(t Type, b []byte, c *Context) (Value, error) {
	return t.def().codec.parseBinary(t, b, c)
}

// AppendText appends the text form of v, which is not NULL. It fails only if c
// refuses the memory or is interrupted.
func AppendText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	return t.def().codec.appendText(dst, t, v, c)
}

// AppendClientText is AppendText in c's encoding.
func AppendClientText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	start := len(dst)
	dst, err := AppendText(dst, t, v, c)
	if err != nil || c.Encoding == nil {
		return dst, err
	}
	text, err := c.copyOf(dst[start:])
	if err != nil {
		return nil, err
	}
	return c.appendEncoded(dst[:start], text.S)
}

// AppendBinary appends the binary form of v, which is not NULL. It fails as
// AppendText does, or if c's encoding lacks a character.
func AppendBinary(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	return t.def().codec.appendBinary(dst, t, v, c)
}

// TextOf returns the text form of v, which is not NULL.
func TextOf(t Type, v Value, c *Context) (string, error) {
	if t.IsText() {
		return v.S, nil
	}
	text := NewBuffer(c, 32)
	text.AddValue(t, v)
	v, err := text.Value()
	return v.S, err
}

// Describe is TextOf for a message, in which "..." stands for what cannot be written.
func Describe(t Type, v Value, c *Context) string {
	text, err := TextOf(t, v, c)
	if err != nil {
		return "..."
	}
	return text
}

// noCodec serves an OID that is no type's.
type noCodec struct{}

func (noCodec) parseText(t Type, _ string, _ *Context) (Value, error) { return Value{}, noSuchType(t) }

func (noCodec) appendText(_ []byte, t Type, _ Value, _ *Context) ([]byte, error) {
	return nil, noSuchType(t)
}

func (noCodec) parseBinary(t Type, _ []byte, _ *Context) (Value, error) {
	return Value{}, noSuchType(t)
}

func (noCodec) appendBinary(_ []byte, t Type, _ Value, _ *Context) ([]byte, error) {
	return nil, noSuchType(t)
}

func noSuchType(t Type) error {
	return sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", t)
}

// badSyntax returns the error for s, which is not a text form of t.
func badSyntax(t Type, s string) error {
	code, name := sqlerr.InvalidTextRepresentation, t.String()
	if t.Category() == 'D' || t == Interval {
		code = sqlerr.InvalidDatetimeFormat
	}
	if t == Timestamp || t == Time {
		name = t.TypName()
	}
	return sqlerr.New(code, `invalid input syntax for type %s: "%s"`, name, s)
}
