package value

import (
	"cmp"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/cockroachdb/apd/v3"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The limits of numeric, in digits before and after the point.
const (
	MaxWholeDigits = 131072
	MaxScale       = 16383
)

// Form says whether a Decimal is a number. The forms are in SQL's order.
type Form int8

// The forms of a Decimal.
const (
	MinusInfinity Form = iota - 1
	Finite
	Infinity
	NaN
)

// Decimal is a numeric, unpacked for arithmetic: Coef / 10^Scale. Scale is the
// number of digits shown after the point, and is never negative. Coef and
// Scale are zero unless the Form is Finite. The methods leave their operands
// alone, and do not allocate for numbers of up to 19 digits.
//
// In a Value, S is one byte holding (Form+1)<<1, plus 1 if Coef is negative;
// Scale as a uvarint; and the magnitude of Coef, big-endian, without leading
// zero bytes.
type Decimal struct {
	Coef  apd.BigInt
	Scale int
	Form  Form
}

// NewDecimal returns coef / 10^scale.
func NewDecimal(coef int64, scale int) Decimal {
	d := Decimal{Scale: scale}
	d.Coef.SetInt64(coef)
	return d
}

// Decimal unpacks a numeric.
func (v Value) Decimal() Decimal {
	scale, magnitude := cutUvarint(v.S[1:])
	d := Decimal{Scale: scale, Form: Form(v.S[0]>>1) - 1}
	if len(magnitude) <= 8 {
		d.Coef.SetUint64(bigEndian(magnitude))
	} else {
		d.Coef.SetBytes([]byte(magnitude))
	}
	if v.S[0]&1 != 0 {
		d.Coef.Neg(&d.Coef)
	}
	return d
}

// OfDecimal makes a numeric, or reports that d is beyond the type's limits.
func OfDecimal(d Decimal) (Value, error) {
	if d.Scale > MaxScale || d.Coef.BitLen() > 3*MaxWholeDigits && d.Magnitude() > MaxWholeDigits {
		return Value{}, NumericOverflow()
	}
	return d.pack(), nil
}

// OfIntAsNumeric makes the numeric that equals n.
func OfIntAsNumeric(n int64) Value { return NewDecimal(n, 0).pack() }

// NumericOverflow returns the error for a number beyond numeric's limits.
func NumericOverflow() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "value overflows numeric format")
}

func (d Decimal) pack() Value {
	buf := append(make([]byte, 0, 32), byte(d.Form+1)<<1)
	if d.Coef.Sign() < 0 {
		buf[0] |= 1
	}
	buf = binary.AppendUvarint(buf, uint64(d.Scale))
	d = d.Abs()
	if !d.Coef.IsUint64() {
		return OfText(string(append(buf, d.Coef.Bytes()...)))
	}
	n := d.Coef.Uint64()
	for size := (bits.Len64(n) + 7) / 8; size > 0; size-- {
		buf = append(buf, byte(n>>(8*size-8)))
	}
	return OfText(string(buf))
}

// shifted returns Coef * 10^n.
func (d *Decimal) shifted(n int) (z apd.BigInt) {
	if n == 0 {
		return d.Coef
	}
	power := pow10(n)
	z.Mul(&d.Coef, &power)
	return z
}

func pow10(n int) (z apd.BigInt) {
	if n > 19 {
		z.Exp(apd.NewBigInt(10), apd.NewBigInt(int64(n)), nil)
		return z
	}
	power := uint64(1)
	for range n {
		power *= 10
	}
	z.SetUint64(power)
	return z
}

// Sign returns -1, 0 or 1; NaN counts as positive.
func (d Decimal) Sign() int { return cmp.Or(cmp.Compare(d.Form, Finite), d.Coef.Sign()) }

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	z := Decimal{Scale: d.Scale, Form: d.Form}
	if d.Form != NaN {
		z.Form = -d.Form
	}
	if d.Coef.Sign() != 0 { // apd would make a negative zero
		z.Coef.Neg(&d.Coef)
	}
	return z
}

// Abs returns |d|.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Cmp compares in SQL's order.
func (d Decimal) Cmp(e Decimal) int {
	if c := cmp.Or(cmp.Compare(d.Form, e.Form), cmp.Compare(d.Sign(), e.Sign())); c != 0 {
		return c
	}
	scale := max(d.Scale, e.Scale)
	x, y := d.shifted(scale-d.Scale), e.shifted(scale-e.Scale)
	return x.Cmp(&y)
}

// Add returns d + e.
func (d Decimal) Add(e Decimal) Decimal {
	switch {
	case d.Form == Finite && e.Form == Finite:
		z := Decimal{Scale: max(d.Scale, e.Scale)}
		x, y := d.shifted(z.Scale-d.Scale), e.shifted(z.Scale-e.Scale)
		z.Coef.Add(&x, &y)
		return z
	case d.Form == Finite || d.Form == e.Form:
		return e
	case e.Form == Finite:
		return d
	}
	return Decimal{Form: NaN}
}

// Mul returns d * e.
func (d Decimal) Mul(e Decimal) Decimal {
	sign := d.Sign() * e.Sign()
	switch {
	case d.Form == Finite && e.Form == Finite:
		z := Decimal{Scale: d.Scale + e.Scale}
		if sign != 0 {
			z.Coef.Mul(&d.Coef, &e.Coef)
		}
		return z
	case d.Form == NaN || e.Form == NaN || sign == 0:
		return Decimal{Form: NaN}
	}
	return Decimal{Form: Form(sign)}
}

// Rounding says where a number goes that lies between two results.
type Rounding int

// The ways to round.
const (
	Nearest Rounding = iota // halves go away from zero
	TowardZero
	Floor
	Ceiling
)

// Quo returns d / e, rounded to scale digits after the point, or before it if
// scale is negative. Both are finite, and e is not zero.
func (d Decimal) Quo(e Decimal, scale int, how Rounding) Decimal {
	sign := d.Sign() * e.Sign()
	shift := scale - d.Scale + e.Scale
	d, e = d.Abs(), e.Abs()
	x, y := d.shifted(max(shift, 0)), e.shifted(max(-shift, 0))
	var q Decimal
	var rest, twice, one apd.BigInt
	q.Coef.QuoRem(&x, &y, &rest)
	if rest.Sign() != 0 && (how == Floor && sign < 0 || how == Ceiling && sign > 0 ||
		how == Nearest && twice.Add(&rest, &rest).Cmp(&y) >= 0) {
		q.Coef.Add(&q.Coef, one.SetInt64(1))
	}
	q = Decimal{Coef: q.shifted(max(-scale, 0)), Scale: max(scale, 0)}
	if sign < 0 {
		return q.Neg()
	}
	return q
}

// Round returns d with scale digits after the point, or rounded before it if
// scale is negative.
func (d Decimal) Round(scale int, how Rounding) Decimal {
	if d.Form != Finite || scale == d.Scale {
		return d
	}
	return d.Quo(NewDecimal(1, 0), scale, how)
}

// Int64 returns d rounded to a whole number, if that fits.
func (d Decimal) Int64(how Rounding) (n int64, ok bool) {
	d = d.Round(0, how)
	return d.Coef.Int64(), d.Form == Finite && d.Coef.IsInt64()
}

// Magnitude returns the m for which 10^(m-1) <= |d| < 10^m. d is not zero.
func (d Decimal) Magnitude() int {
	var buf [24]byte
	return len(d.Digits(buf[:0])) - d.Scale
}

// Digits appends the digits of |Coef|.
func (d Decimal) Digits(dst []byte) []byte {
	d = d.Abs()
	return d.Coef.Append(dst, 10)
}

// appendKey writes the form and sign; then for a number other than zero its
// magnitude and its significant digits, all inverted if it is negative.
func (d Decimal) appendKey(dst []byte) []byte {
	dst = append(dst, byte(4+2*int(d.Form)+d.Coef.Sign()))
	if d.Coef.Sign() == 0 {
		return dst
	}
	start := len(dst)
	dst = d.Digits(append(dst, 0, 0, 0, 0))
	binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start-4-d.Scale)^1<<31)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	dst = append(dst, 0)
	if d.Sign() < 0 {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
	}
	return dst
}

func (d Decimal) append(dst []byte) []byte {
	if d.Form != Finite {
		return append(dst, [...]string{"-Infinity", "", "Infinity", "NaN"}[d.Form+1]...)
	}
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	var buf [24]byte
	digits := d.Digits(buf[:0])
	for range d.Scale + 1 - len(digits) {
		dst = append(dst, '0')
	}
	dst = append(dst, digits...)
	if d.Scale == 0 {
		return dst
	}
	return slices.Insert(dst, len(dst)-d.Scale, '.')
}

// String returns d's text form.
func (d Decimal) String() string { return string(d.append(nil)) }
