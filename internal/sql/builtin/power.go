package builtin

import (
	"math"
	"math/big"

	"github.com/dilidb/dilidb/internal/value"
)

// Roots, powers and logarithms of numerics. Each estimates the size of its
// result, takes its scale from that as PostgreSQL does, and computes in binary
// floating point with guardDigits to spare.
const (
	guardDigits = 20
	maxExponent = 6000 // of e; beyond it a result overflows, or is zero
)

func init() {
	define("sqrt(numeric) numeric", func(_ env, a []datum) (datum, error) {
		x := a[0].Decimal()
		if x.Sign() < 0 {
			return datum{}, negativeRoot()
		}
		weight, _ := leadingGroup(x)
		return value.OfDecimal(squareRoot(x, resultScale(2*weight+1, x.Scale, 0)))
	})
	define("exp(numeric) numeric", func(c env, a []datum) (datum, error) {
		return exponential(c, a[0].Decimal())
	})
	define("ln(numeric) numeric", func(c env, a []datum) (datum, error) {
		return naturalLog(c, a[0].Decimal())
	})
	define("log log10(numeric) numeric", func(c env, a []datum) (datum, error) {
		return logarithm(c, value.NewDecimal(10, 0), a[0].Decimal())
	})
	define("log(numeric, numeric) numeric", func(c env, a []datum) (datum, error) {
		return logarithm(c, a[0].Decimal(), a[1].Decimal())
	})
	define("^ power pow(numeric, numeric) numeric", func(c env, a []datum) (datum, error) {
		return power(c, a[0].Decimal(), a[1].Decimal())
	})
}

func squareRoot(x decimal, scale int) decimal {
	if x.Form != value.Finite {
		return x
	}
	root := decimal{Scale: scale + 1}
	square := x.Round(2*root.Scale, value.TowardZero)
	root.Coef.Sqrt(&square.Coef)
	return root.Round(scale, value.Nearest)
}

func exponential(c env, x decimal) (datum, error) {
	switch x.Form {
	case value.MinusInfinity:
		return value.OfDecimal(zero)
	case value.Infinity, value.NaN:
		return value.OfDecimal(x)
	}
	rough, _ := toBig(x, 0).Float64()
	if math.Abs(rough) >= maxExponent {
		return beyondRange(rough > 0, maxResultScale)
	}
	magnitude := int(rough * math.Log10E)
	scale := resultScale(magnitude, x.Scale, 0)
	return fromBig(c, bigExp(c, toBig(x, magnitude+scale)), scale)
}

// beyondRange is the result that is too large to hold, or too small to show.
func beyondRange(large bool, scale int) (datum, error) {
	if large {
		return datum{}, value.NumericOverflow()
	}
	return value.OfDecimal(value.NewDecimal(0, scale))
}

func naturalLog(c env, x decimal) (datum, error) {
	switch {
	case x.Sign() <= 0:
		return datum{}, badLogarithm(x.Sign() == 0)
	case x.Form != value.Finite:
		return value.OfDecimal(x)
	}
	scale := resultScale(logMagnitude(x), x.Scale, 0)
	return fromBig(c, bigLn(c, x, scale), scale)
}

func logarithm(c env, base, x decimal) (datum, error) {
	switch {
	case base.Form == value.NaN || x.Form == value.NaN:
		return value.OfDecimal(nan)
	case base.Sign() <= 0 && x.Form != value.MinusInfinity:
		return naturalLog(c, base)
	case x.Sign() <= 0:
		return naturalLog(c, x)
	case base.Form != value.Finite: // zero, or NaN if x is infinite too
		return value.OfDecimal(decimal{Form: x.Mul(zero).Form})
	case x.Form != value.Finite:
		return value.OfDecimal(x)
	case base.Cmp(one) == 0:
		return datum{}, divisionByZero()
	}
	magnitude := logMagnitude(x) - logMagnitude(base)
	scale := resultScale(magnitude, base.Scale, x.Scale)
	result := bigLn(c, x, magnitude+scale)
	return fromBig(c, result.Quo(result, bigLn(c, base, magnitude+scale)), scale)
}

// logMagnitude estimates the power of ten of ln(x).
func logMagnitude(x decimal) int {
	switch offset := x.Add(one.Neg()); {
	case offset.Sign() == 0:
		return 0
	case offset.Abs().Cmp(value.NewDecimal(1, 1)) <= 0:
		return offset.Magnitude() - 1
	}
	mantissa := new(big.Float)
	exponent := toBig(x, 0).MantExp(mantissa)
	fraction, _ := mantissa.Float64()
	return int(math.Log10(math.Abs(math.Log(fraction) + float64(exponent)*math.Ln2)))
}

func power(c env, x, y decimal) (datum, error) {
	whole := y.Round(0, value.TowardZero)
	switch {
	case x.Sign() == 0 && y.Sign() < 0:
		return datum{}, zeroToNegativePower()
	case x.Sign() < 0 && whole.Cmp(y) != 0:
		return datum{}, complexPower()
	case x.Form != value.Finite || y.Form != value.Finite:
		return specialPower(x, y, whole.Coef.Bit(0))
	}
	n, fits := whole.Int64(value.TowardZero)
	isInt := fits && value.Int4.Fits(n) && whole.Cmp(y) == 0
	if x.Sign() == 0 {
		if !isInt {
			x = zero
		}
		return value.OfDecimal(value.NewDecimal(value.OfBool(y.Sign() == 0).N, 0).Round(resultScale(0, x.Scale, 0), value.Nearest))
	}
	// x^y is e^(y ln x). The scale depends on an estimate to eight digits.
	roughScale := max(8-logMagnitude(x.Abs()), 0)
	rough, _ := toBig(roundBig(bigLn(nil, x.Abs(), 0), roughScale).Mul(y).Round(roughScale, value.Nearest), 0).Float64()
	if isInt {
		return wholePower(c, x, n, int(rough*math.Log10E))
	}
	if math.Abs(rough) >= maxExponent {
		return beyondRange(rough > 0, maxResultScale)
	}
	magnitude := int(rough * math.Log10E)
	scale := resultScale(magnitude, x.Scale, y.Scale)
	ln := bigLn(c, x.Abs(), magnitude+scale)
	result := bigExp(c, ln.Mul(ln, toBig(y, magnitude+scale)))
	if x.Sign() < 0 && whole.Coef.Bit(0) == 1 {
		result.Neg(result)
	}
	return fromBig(c, result, scale)
}

// specialPower follows the rules of floats, where an operand is not finite.
func specialPower(x, y decimal, yParity uint) (datum, error) {
	base := standIn(x) * math.Pow(2, float64(x.Abs().Cmp(one)))
	switch result := math.Pow(base, standIn(y)*float64(2-yParity)); {
	case math.IsNaN(result):
		return value.OfDecimal(nan)
	case math.IsInf(result, 0):
		return value.OfDecimal(decimal{Form: value.Form(math.Copysign(1, result))})
	default:
		return value.OfIntAsNumeric(int64(result)), nil
	}
}

func wholePower(c env, x decimal, n int64, magnitude int) (datum, error) {
	scale := resultScale(0, x.Scale, 0)
	if magnitude > value.MaxWholeDigits || magnitude < -scale-2 {
		return beyondRange(magnitude > 0, scale)
	}
	square, result := toBig(x, magnitude+scale+guardDigits), toBig(one, magnitude+scale+guardDigits)
	if n < 0 {
		square.Quo(result, square)
	}
	for n = max(n, -n); n > 0; n >>= 1 {
		if n&1 != 0 {
			result.Mul(result, square)
		}
		square.Mul(square, square)
	}
	return fromBig(c, result, scale)
}

func bigPow10(n int) *big.Float {
	return new(big.Float).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil))
}

// toBig converts a finite d, keeping that many significant digits and the guard.
func toBig(d decimal, digits int) *big.Float {
	f := new(big.Float).SetPrec(uint(max(digits, 0)+2*guardDigits) * 10 / 3).SetInt(d.Coef.MathBigInt())
	return f.Quo(f, bigPow10(d.Scale))
}

// fromBig returns a result, unless the statement is to stop. The series below
// then end early, so that f means nothing.
func fromBig(c env, f *big.Float, scale int) (datum, error) {
	if err := c.Err(); err != nil {
		return datum{}, err
	}
	return value.OfDecimal(roundBig(f, scale))
}

// roundBig rounds twice, so that an exact half, which binary could only come
// near, goes away from zero.
func roundBig(f *big.Float, scale int) decimal {
	d := decimal{Scale: scale + guardDigits + 1}
	coef, _ := f.Mul(f, bigPow10(d.Scale)).Int(nil)
	d.Coef.SetMathBigInt(coef)
	return d.Round(d.Scale-1, value.Nearest).Round(scale, value.Nearest)
}

// bigExp sums the series of e^(x/2^k), and squares the sum k times.
func bigExp(c env, x *big.Float) *big.Float {
	halvings := max(x.MantExp(nil)+8, 0)
	x.SetMantExp(x, -halvings)
	sum, term := big.NewFloat(1).SetPrec(x.Prec()), big.NewFloat(1).SetPrec(x.Prec())
	for n := 1.0; c.Err() == nil && term.Sign() != 0 && term.MantExp(nil) > -int(x.Prec()); n++ {
		sum.Add(sum, term.Quo(term.Mul(term, x), big.NewFloat(n)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

// bigLn returns that many significant digits of ln(d). Square roots bring d
// near 1, where ln(x) = 2 atanh((x-1)/(x+1)) converges fast.
func bigLn(c env, d decimal, digits int) *big.Float {
	x, offset := toBig(d, digits), toBig(d.Add(one.Neg()), digits)
	unit, doublings := big.NewFloat(1), 1
	for ; offset.Sign() != 0 && offset.MantExp(nil) > -8; doublings++ {
		offset.Sub(x.Sqrt(x), unit)
	}
	z := offset.Quo(offset, x.Add(x, unit))
	sum := new(big.Float).Set(z)
	square := new(big.Float).Mul(z, z)
	for n := 3.0; c.Err() == nil && z.Sign() != 0 && z.MantExp(nil) > sum.MantExp(nil)-int(z.Prec()); n += 2 {
		sum.Add(sum, x.Quo(z.Mul(z, square), big.NewFloat(n)))
	}
	return sum.SetMantExp(sum, doublings)
}
