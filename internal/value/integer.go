package value

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Fits reports whether n is in the range of the integer type t.
func (t Type) Fits(n int64) bool {
	return t == Int8 || t == Int4 && n == int64(int32(n)) || n == int64(int16(n))
}

// integerWire is the binary form of the types that send their N as it is: in
// Len bytes, big-endian. Their codecs embed it.
type integerWire struct{}

func (integerWire) parseBinary(t Type, b []byte, _ *Context) (Value, error) {
	if err := checkLength(b, int(t.Len())); err != nil {
		return Value{}, err
	}
	// An oid or a tid has fewer bytes than its Width, and so no sign.
	unused := 64 - 8*t.Width()
	return OfInt(int64(bigEndian(b)) << unused >> unused), nil
}

func (integerWire) appendBinary(dst []byte, t Type, v Value, _ *Context) ([]byte, error) {
	return appendLowBytes(dst, v.N, int(t.Len())), nil
}

// appendLowBytes appends the last size bytes of n, big-endian.
func appendLowBytes(dst []byte, n int64, size int) []byte {
	end := len(dst) + size
	return binary.BigEndian.AppendUint64(dst, uint64(n)<<(64-8*size))[:end]
}

// integerCodec serves int2, int4 and int8.
type integerCodec struct{ integerWire }

func (integerCodec) parseText(t Type, s string, _ *Context) (Value, error) { return parseInt(t, s) }

func (integerCodec) appendText(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	return strconv.AppendInt(dst, v.N, 10), nil
}

func parseInt(t Type, s string) (Value, error) {
	if n, ok := plainDigits(s); ok && t.Fits(n) {
		return OfInt(n), nil
	}
	digits, negative := cutSign(trimSpace(s))
	if digits == "" {
		return Value{}, badSyntax(t, s)
	}
	limit := uint64(1) << (8*t.Width() - 1)
	var n uint64
	for i := range len(digits) {
		if !isDigit(digits[i]) {
			return Value{}, badSyntax(t, s)
		}
		if n > math.MaxInt64/10 {
			return Value{}, literalOutOfRange(t, s)
		}
		n = n*10 + uint64(digits[i]-'0')
		if n > limit {
			return Value{}, literalOutOfRange(t, s)
		}
	}
	switch {
	case negative:
		return OfInt(-int64(n)), nil
	case n == limit:
		return Value{}, literalOutOfRange(t, s)
	}
	return OfInt(int64(n)), nil
}

func literalOutOfRange(t Type, s string) error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type %s`, s, t)
}

// boolCodec serves boolean.
type boolCodec struct{ integerWire }

func (boolCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	word := trimSpace(s)
	abbreviates := func(full string) bool {
		return word != "" && len(word) <= len(full) && strings.EqualFold(word, full[:len(word)])
	}
	switch {
	case abbreviates("true"), abbreviates("yes"), word == "1", strings.EqualFold(word, "on"):
		return OfBool(true), nil
	case abbreviates("false"), abbreviates("no"), word == "0", len(word) > 1 && abbreviates("off"):
		return OfBool(false), nil
	}
	return Value{}, badSyntax(Bool, s)
}

func (boolCodec) appendText(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	return append(dst, "ft"[v.N&1]), nil
}

func (b boolCodec) parseBinary(t Type, form []byte, c *Context) (Value, error) {
	v, err := b.integerWire.parseBinary(t, form, c)
	return OfBool(v.N != 0), err
}
