package value

import (
	"encoding/binary"
	"errors"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// numericCodec serves numeric.
type numericCodec struct{}

func (numericCodec) appendText(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	const digitsPerByte = 3
	d := v.Decimal()
	// The zeros after the point take no room in v, so a few bytes may become thousands.
	dst, err := c.growForDigits(dst, d.Scale+digitsPerByte*len(v.S))
	if err != nil {
		return nil, err
	}
	return d.append(dst), nil
}

// growForDigits makes room for the form of a numeric, and polls c if that is long, and so slow to write.
func (c *Context) growForDigits(dst []byte, size int) ([]byte, error) {
	if size <= smallSize {
		return dst, nil
	}
	if err := c.Err(); err != nil {
		return nil, err
	}
	return c.grow(dst, size)
}

func (numericCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	number := trimSpace(s)
	unsigned, negative := cutSign(number)
	whole, rest := cutWhile(unsigned, isDigit)
	var fraction string
	if first(rest) == '.' {
		fraction, rest = cutWhile(rest[1:], isDigit)
	}
	var d Decimal
	switch {
	case whole != "" || fraction != "":
		exponent, err := int64(0), error(nil)
		if rest != "" {
			exponent, err = strconv.ParseInt(rest[1:], 10, 31)
			if rest[0]|0x20 != 'e' || errors.Is(err, strconv.ErrSyntax) {
				return Value{}, badSyntax(Numeric, s)
			}
		}
		var ok bool
		d, ok = decimalOfDigits(whole, fraction, int(exponent))
		if err != nil || !ok {
			return Value{}, NumericOverflow()
		}
	case strings.EqualFold(number, "nan"):
		d.Form = NaN
	case strings.EqualFold(unsigned, "infinity"), strings.EqualFold(unsigned, "inf"):
		d.Form = Infinity
	default:
		return Value{}, badSyntax(Numeric, s)
	}
	if negative {
		d = d.Neg()
	}
	return d.pack(), nil
}

// decimalOfDigits returns whole.fraction * 10^exponent, if numeric can hold it.
func decimalOfDigits(whole, fraction string, exponent int) (d Decimal, ok bool) {
	scale := len(fraction) - exponent
	d.Scale = max(scale, 0)
	whole = strings.TrimLeft(whole, "0")
	if whole == "" {
		fraction = strings.TrimLeft(fraction, "0")
	}
	switch count := len(whole) + len(fraction); {
	case count == 0:
		return d, scale <= MaxScale
	case scale > MaxScale || count-scale > MaxWholeDigits:
		return d, false
	case count <= 18:
		d.Coef.SetInt64(addDigits(addDigits(0, whole), fraction))
	default:
		d.Coef.SetString(whole+fraction, 10)
	}
	d.Coef = d.shifted(d.Scale - scale)
	return d, true
}

// addDigits writes more digits after those of n. The result must fit.
func addDigits(n int64, digits string) int64 {
	for i := range len(digits) {
		n = n*10 + int64(digits[i]-'0')
	}
	return n
}

// On the wire a numeric is 16-bit words: the count of its base-10000 digits,
// the weight of the first, one of these signs, the scale, and the digits.
const (
	wirePositive      = 0x0000
	wireNegative      = 0x4000
	wireNaN           = 0xc000
	wireInfinity      = 0xd000
	wireMinusInfinity = 0xf000
)

func (numericCodec) appendBinary(dst []byte, _ Type, v Value, c *Context) ([]byte, error) {
	dst, err := c.growForDigits(dst, 2*len(v.S))
	if err != nil {
		return nil, err
	}
	d := v.Decimal()
	sign := [...]int{wireMinusInfinity, wirePositive, wireInfinity, wireNaN}[d.Form+1]
	if d.Coef.Sign() < 0 {
		sign = wireNegative
	}
	scale := d.Scale
	if d.Form == Infinity || d.Form == MinusInfinity {
		scale = 32 // meaningless, but what PostgreSQL sends
	}
	// Pad with zeros on both sides, so that groups of four meet at the point.
	var buf [48]byte
	digits := d.Digits(append(buf[:0], "000"...))
	digits = append(digits, "000"[:-d.Scale&3]...)
	digits = digits[len(digits)%4:]
	weight := len(digits)/4 - (d.Scale+3)/4 - 1
	for len(digits) > 0 && string(digits[len(digits)-4:]) == "0000" {
		digits = digits[:len(digits)-4]
	}
	if len(digits) == 0 {
		weight = 0
	}
	for _, word := range [...]int{len(digits) / 4, weight, sign, scale} {
		dst = binary.BigEndian.AppendUint16(dst, uint16(word))
	}
	for ; len(digits) > 0; digits = digits[4:] {
		dst = binary.BigEndian.AppendUint16(dst, uint16(addDigits(0, string(digits[:4]))))
	}
	return dst, nil
}

func (numericCodec) parseBinary(_ Type, b []byte, _ *Context) (Value, error) {
	if len(b) < 8 {
		return Value{}, checkLength(b, 8)
	}
	word := func(i int) int { return int(binary.BigEndian.Uint16(b[2*i:])) }
	invalid := func(part string) (Value, error) {
		return Value{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, `invalid %s in external "numeric" value`, part)
	}
	count := word(0)
	weight := int(int16(word(1)))
	sign := word(2)
	scale := word(3)
	if err := checkLength(b, 8+2*count); err != nil {
		return Value{}, err
	}
	switch sign {
	case wireNaN:
		return Decimal{Form: NaN}.pack(), nil
	case wireInfinity:
		return Decimal{Form: Infinity}.pack(), nil
	case wireMinusInfinity:
		return Decimal{Form: MinusInfinity}.pack(), nil
	case wirePositive, wireNegative:
	default:
		return invalid("sign")
	}
	if scale > MaxScale {
		return invalid("scale")
	}
	digits := make([]byte, 0, 32)
	for i := range count {
		if word(4+i) > 9999 {
			return invalid("digit")
		}
		digits = appendPadded(digits, int64(word(4+i)), 4)
	}
	// Digits that the scale hides are dropped.
	exponent := 4 * (weight + 1 - count)
	if hidden := -exponent - scale; hidden > 0 {
		digits, exponent = digits[:max(len(digits)-hidden, 0)], -scale
	}
	d, ok := decimalOfDigits(string(digits), "", exponent)
	if !ok {
		return Value{}, NumericOverflow()
	}
	if sign == wireNegative {
		d = d.Neg()
	}
	return d.Round(scale, TowardZero).pack(), nil
}
