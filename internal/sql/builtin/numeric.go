package builtin

import (
	"fmt"
	"math"

	"github.com/dilidb/dilidb/internal/value"
)

type decimal = value.Decimal

// An inexact result gets at least minDigits significant digits, but no more
// than maxResultScale after the point.
const (
	minDigits      = 16
	maxResultScale = 1000
)

var (
	zero, one = value.NewDecimal(0, 0), value.NewDecimal(1, 0)
	nan       = decimal{Form: value.NaN}
)

func init() {
	define("+(numeric, numeric) numeric", func(_ env, a []datum) (datum, error) { return value.OfDecimal(a[0].Decimal().Add(a[1].Decimal())) })
	define("-(numeric, numeric) numeric", func(_ env, a []datum) (datum, error) {
		return value.OfDecimal(a[0].Decimal().Add(a[1].Decimal().Neg()))
	})
	define("*(numeric, numeric) numeric", func(_ env, a []datum) (datum, error) {
		product := a[0].Decimal().Mul(a[1].Decimal())
		return value.OfDecimal(product.Round(min(product.Scale, value.MaxScale), value.Nearest))
	})
	define("/(numeric, numeric) numeric", division(quotient))
	define("div(numeric, numeric) numeric", division(func(x, y decimal) decimal { return x.Quo(y, 0, value.TowardZero) }))
	define("% mod(numeric, numeric) numeric", remainder)
	define("+(numeric) numeric", identity)
	for names, f := range map[string]func(decimal) decimal{
		"-": decimal.Neg, "@ abs": decimal.Abs, "sign": signOf, "trim_scale": trimScale,
	} {
		define(names+"(numeric) numeric", func(_ env, a []datum) (datum, error) { return value.OfDecimal(f(a[0].Decimal())) })
	}
	define("round(numeric) numeric", rounding(value.Nearest))
	define("round(numeric, int4) numeric", rounding(value.Nearest))
	define("trunc(numeric) numeric", rounding(value.TowardZero))
	define("trunc(numeric, int4) numeric", rounding(value.TowardZero))
	define("floor(numeric) numeric", rounding(value.Floor))
	define("ceil ceiling(numeric) numeric", rounding(value.Ceiling))
	define("scale(numeric) int4", func(_ env, a []datum) (datum, error) {
		if d := a[0].Decimal(); d.Form == value.Finite {
			return ofInt(d.Scale)
		}
		return value.Null, nil
	})
	define("width_bucket(numeric, numeric, numeric, int4) int4", numericBucket)
	define("pg_size_pretty(int8) text", func(_ env, a []datum) (datum, error) { return prettySize(value.NewDecimal(a[0].N, 0)) })
	define("pg_size_pretty(numeric) text", func(_ env, a []datum) (datum, error) { return prettySize(a[0].Decimal()) })
}

func rounding(how value.Rounding) scalar {
	return func(_ env, a []datum) (datum, error) {
		scale := min(max(optional(a, 1, datum{}).N, -value.MaxWholeDigits-1), value.MaxScale)
		return value.OfDecimal(a[0].Decimal().Round(int(scale), how))
	}
}

func signOf(d decimal) decimal {
	if d.Form == value.NaN {
		return d
	}
	return value.NewDecimal(int64(d.Sign()), 0)
}

func trimScale(d decimal) decimal {
	if d.Coef.Sign() == 0 {
		return d.Round(0, value.TowardZero)
	}
	digits, scale := d.Digits(nil), d.Scale
	for ; scale > 0 && digits[len(digits)-1] == '0'; scale-- {
		digits = digits[:len(digits)-1]
	}
	return d.Round(scale, value.TowardZero)
}

// division extends f, which divides finite numbers, to all of them.
func division(f func(x, y decimal) decimal) scalar {
	return func(_ env, a []datum) (datum, error) {
		x, y := a[0].Decimal(), a[1].Decimal()
		switch {
		case x.Form == value.NaN || y.Form == value.NaN || x.Form != value.Finite && y.Form != value.Finite:
			return value.OfDecimal(nan)
		case y.Sign() == 0:
			return datum{}, divisionByZero()
		case x.Form != value.Finite:
			return value.OfDecimal(x.Mul(y))
		case y.Form != value.Finite:
			return value.OfDecimal(zero)
		}
		return value.OfDecimal(f(x, y))
	}
}

func remainder(_ env, a []datum) (datum, error) {
	x, y := a[0].Decimal(), a[1].Decimal()
	switch {
	case y.Sign() == 0 && x.Form != value.NaN:
		return datum{}, divisionByZero()
	case x.Form != value.Finite || y.Form == value.NaN:
		return value.OfDecimal(nan)
	case y.Form != value.Finite:
		return a[0], nil
	}
	return value.OfDecimal(x.Add(x.Quo(y, 0, value.TowardZero).Mul(y).Neg()))
}

// quotient returns x / y at the scale that PostgreSQL would choose.
func quotient(x, y decimal) decimal { return x.Quo(y, quotientScale(x, y), value.Nearest) }

func quotientScale(x, y decimal) int {
	xWeight, xDigit := leadingGroup(x)
	yWeight, yDigit := leadingGroup(y)
	weight := xWeight - yWeight
	if xDigit <= yDigit {
		weight--
	}
	return resultScale(4*weight, x.Scale, y.Scale)
}

// resultScale returns the scale of an inexact result of about 10^magnitude.
func resultScale(magnitude, xScale, yScale int) int {
	return min(max(minDigits-magnitude, xScale, yScale), maxResultScale)
}

// leadingGroup returns the place and the value of d's first digit in base
// 10000, from which PostgreSQL estimates the size of a result.
func leadingGroup(d decimal) (weight, digit int) {
	if d.Sign() == 0 {
		return 0, 0
	}
	var buf [32]byte
	digits := append(d.Digits(buf[:0]), "000"...)
	place := len(digits) - 3 - d.Scale - 1
	for _, b := range digits[:place&3+1] {
		digit = 10*digit + int(b-'0')
	}
	return place >> 2, digit
}

// standIn returns a float that is zero, finite, infinite or NaN as d is.
func standIn(d decimal) float64 {
	switch d.Form {
	case value.Finite:
		return float64(d.Sign())
	case value.NaN:
		return math.NaN()
	}
	return math.Inf(d.Sign())
}

func numericBucket(_ env, a []datum) (datum, error) {
	x := a[0].Decimal()
	low := a[1].Decimal()
	high := a[2].Decimal()
	count := a[3].N
	if err := checkBuckets(standIn(x), standIn(low), standIn(high), low.Cmp(high) == 0, count); err != nil {
		return datum{}, err
	}
	if low.Cmp(high) > 0 {
		x, low, high = x.Neg(), low.Neg(), high.Neg()
	}
	switch {
	case x.Cmp(low) < 0:
		return ofInt(0)
	case x.Cmp(high) >= 0:
		return checkedInt(value.Int4, count+1, true)
	}
	bucket := x.Add(low.Neg()).Mul(value.NewDecimal(count, 0)).Quo(high.Add(low.Neg()), 0, value.Floor)
	return decimalToInt(bucket.Add(one), value.Int4)
}

// prettySize uses the smallest unit in which the size rounds to less than 10240.
func prettySize(size decimal) (datum, error) {
	const step = 1024
	shown, unit, divisor := size, "bytes", one
	for _, next := range []string{"kB", "MB", "GB", "TB", "PB"} {
		if shown.Abs().Cmp(value.NewDecimal(10*step, 0)) < 0 {
			break
		}
		unit = next
		divisor = divisor.Mul(value.NewDecimal(step, 0))
		if size.Form == value.Finite {
			shown = size.Quo(divisor, 0, value.Nearest)
		}
	}
	return ofText(fmt.Sprint(shown, " ", unit))
}
