package value

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// floatCodec serves float4 and float8.
type floatCodec struct{}

func (floatCodec) appendText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	return appendFloat(dst, t, v.Float(), c.ExtraFloatDigits), nil
}

func (floatCodec) parseBinary(t Type, b []byte, _ *Context) (Value, error) {
	if err := checkLength(b, int(t.Len())); err != nil {
		return Value{}, err
	}
	if t == Float4 {
		return OfFloat(float64(math.Float32frombits(uint32(bigEndian(b))))), nil
	}
	return OfInt(int64(bigEndian(b))), nil
}

func (floatCodec) appendBinary(dst []byte, t Type, v Value, _ *Context) ([]byte, error) {
	if t == Float4 {
		return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(v.Float()))), nil
	}
	return binary.BigEndian.AppendUint64(dst, uint64(v.N)), nil
}

// floatFormat returns the size of a float type, and the decimal digits that it
// always keeps.
func floatFormat(t Type) (bits, digits int) {
	if t == Float4 {
		return 32, 6
	}
	return 64, 15
}

func (floatCodec) parseText(t Type, s string, _ *Context) (Value, error) {
	number := trimSpace(s)
	if unsigned, _ := cutSign(number); strings.EqualFold(unsigned, "nan") {
		return OfInt(0x7ff8 << 48), nil // the bits of C's NaN, not Go's
	}
	if len(number) > maxNumberText {
		return Value{}, tooLarge()
	}
	bits, _ := floatFormat(t)
	f, err := strconv.ParseFloat(number, bits)
	if errors.Is(err, strconv.ErrSyntax) || strings.Contains(number, "_") {
		return Value{}, badSyntax(t, s)
	}
	if err != nil || f == 0 && hasNonzeroMantissa(number) {
		return Value{}, sqlerr.New(sqlerr.NumericValueOutOfRange, `"%s" is out of range for type %s`, number, t)
	}
	return OfFloat(f), nil
}

// maxNumberText bounds the time that reading a float takes. Any numeric fits.
const maxNumberText = 1 << 20

func hasNonzeroMantissa(number string) bool {
	return isDigit(first(strings.TrimLeft(number, "+-0.")))
}

func appendFloat(dst []byte, t Type, f float64, extraDigits int) []byte {
	bits, digits := floatFormat(t)
	switch size := math.Abs(f); {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case extraDigits <= 0:
		return strconv.AppendFloat(dst, f, 'g', max(digits+extraDigits, 1), 64)
	case size >= math.Pow10(digits):
		return appendLargeFloat(dst, f, bits)
	case size == 0 || size >= 1e-4 || t == Float4 && float32(size) == 1e-4:
		return strconv.AppendFloat(dst, f, 'f', -1, bits)
	}
	return strconv.AppendFloat(dst, f, 'e', -1, bits)
}

// appendLargeFloat appends the shortest digits that are nearer to f than to
// any other float. Go would also take digits that lie halfway and round to f,
// as 1e23 does; PostgreSQL does not.
func appendLargeFloat(dst []byte, f float64, bits int) []byte {
	out := strconv.AppendFloat(dst, f, 'e', -1, bits)
	precision := max(bytes.IndexByte(out[len(dst):], 'e')-bytes.IndexAny(out[len(dst):], "123456789")-2, 0)
	for !identifies(string(out[len(dst):]), f, bits) {
		precision++
		out = strconv.AppendFloat(dst, f, 'e', precision, bits)
	}
	return out
}

// identifies reports whether the numbers just above and just below digits both
// round to f, which is at least a million.
func identifies(digits string, f float64, bits int) bool {
	const exact = 1100 // bits that hold any whole float8, and a fraction
	number, _, _ := big.ParseFloat(digits, 10, exact, big.ToNearestEven)
	for _, nudge := range [...]float64{-0x1p-40, 0x1p-40} {
		near := new(big.Float).Add(number, big.NewFloat(nudge))
		as64, _ := near.Float64()
		as32, _ := near.Float32()
		if bits == 64 && as64 != f || bits == 32 && float64(as32) != f {
			return false
		}
	}
	return true
}
