package builtin

import (
	"math"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

var floats = []value.Type{value.Float4, value.Float8}

const radiansPerDegree float64 = math.Pi / 180

func init() {
	for i, left := range floats {
		for j, right := range floats {
			t := floats[max(i, j)]
			define(with("+($1, $2) $3", left, right, t), floatOperator(t, addFloats))
			define(with("-($1, $2) $3", left, right, t), floatOperator(t, func(t value.Type, x, y float64) (datum, error) { return addFloats(t, x, -y) }))
			define(with("*($1, $2) $3", left, right, t), floatOperator(t, mulFloats))
			define(with("/($1, $2) $3", left, right, t), floatOperator(t, divFloats))
		}
		define(with("+($1) $1", left), identity)
		define(with("-($1) $1", left), total(func(x float64) float64 { return -x }))
		define(with("@ abs($1) $1", left), total(math.Abs))
	}
	for names, f := range map[string]func(float64) float64{
		"round": math.RoundToEven, "trunc": math.Trunc, "ceil ceiling": math.Ceil, "floor": math.Floor,
		"||/ cbrt": math.Cbrt, "atan": math.Atan, "sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh,
		"sign": func(x float64) float64 { return float64(value.OfBool(x > 0).N - value.OfBool(x < 0).N) },
	} {
		define(names+"(float8) float8", total(f))
	}
	for name, f := range map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos,
		"cot": func(x float64) float64 { return 1 / math.Tan(x) },
	} {
		define(name+"(float8) float8", partial(f))
	}
	define("atan2(float8, float8) float8", func(_ env, a []datum) (datum, error) { return ofFloat(math.Atan2(a[0].Float(), a[1].Float())) })
	define("degrees(float8) float8", func(_ env, a []datum) (datum, error) { return divFloats(value.Float8, a[0].Float(), radiansPerDegree) })
	define("radians(float8) float8", func(_ env, a []datum) (datum, error) { return mulFloats(value.Float8, a[0].Float(), radiansPerDegree) })
	define("pi() float8", func(env, []datum) (datum, error) { return ofFloat(math.Pi) })
	define("|/ sqrt(float8) float8", func(_ env, a []datum) (datum, error) {
		if a[0].Float() < 0 {
			return datum{}, negativeRoot()
		}
		return ofFloat(math.Sqrt(a[0].Float()))
	})
	define("exp(float8) float8", func(_ env, a []datum) (datum, error) {
		x := a[0].Float()
		return checkedFloat(value.Float8, exp64(x), math.IsInf(x, 0), math.IsInf(x, 0))
	})
	define("ln(float8) float8", floatLogarithm(1))
	define("log log10(float8) float8", floatLogarithm(10))
	define("^ power pow(float8, float8) float8", floatOperator(value.Float8, powFloats))
	define("width_bucket(float8, float8, float8, int4) int4", floatBucket)
}

func ofFloat(f float64) (datum, error) { return value.OfFloat(f), nil }

func isFinite(f float64) bool { return f-f == 0 }

// total adapts a function that has a result for every argument.
func total(f func(float64) float64) scalar {
	return func(_ env, a []datum) (datum, error) { return ofFloat(f(a[0].Float())) }
}

// partial adapts a function that gives NaN outside its domain.
func partial(f func(float64) float64) scalar {
	return func(_ env, a []datum) (datum, error) {
		result := f(a[0].Float())
		if math.IsNaN(result) && !math.IsNaN(a[0].Float()) {
			return datum{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "input is out of range")
		}
		return ofFloat(result)
	}
}

func floatOperator(t value.Type, f func(t value.Type, x, y float64) (datum, error)) scalar {
	return func(_ env, a []datum) (datum, error) { return f(t, a[0].Float(), a[1].Float()) }
}

// checkedFloat makes a t of f. An infinity or a zero that the operands do not
// account for is an overflow or an underflow.
func checkedFloat(t value.Type, f float64, mayBeInfinite, mayBeZero bool) (datum, error) {
	if t == value.Float4 {
		f = float64(float32(f))
	}
	switch {
	case math.IsInf(f, 0) && !mayBeInfinite:
		return datum{}, floatOverflow()
	case f == 0 && !mayBeZero:
		return datum{}, sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: underflow")
	}
	return ofFloat(f)
}

func floatOverflow() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "value out of range: overflow")
}

func addFloats(t value.Type, x, y float64) (datum, error) {
	return checkedFloat(t, x+y, !isFinite(x) || !isFinite(y), true)
}

func mulFloats(t value.Type, x, y float64) (datum, error) {
	return checkedFloat(t, x*y, !isFinite(x) || !isFinite(y), x == 0 || y == 0)
}

func divFloats(t value.Type, x, y float64) (datum, error) {
	if y == 0 && !math.IsNaN(x) {
		return datum{}, divisionByZero()
	}
	return checkedFloat(t, x/y, !isFinite(x), x == 0 || !isFinite(y))
}

func powFloats(t value.Type, x, y float64) (datum, error) {
	switch {
	case x == 0 && y < 0:
		return datum{}, zeroToNegativePower()
	case x < 0 && y != math.Floor(y) && !math.IsNaN(y):
		return datum{}, complexPower()
	}
	special := !isFinite(x) || !isFinite(y)
	return checkedFloat(t, pow64(x, y), special, special || x == 0)
}

func floatLogarithm(base int) scalar {
	return func(_ env, a []datum) (datum, error) {
		x := a[0].Float()
		switch {
		case x <= 0:
			return datum{}, badLogarithm(x == 0)
		case !isFinite(x):
			return a[0], nil
		case base == 10:
			return ofFloat(lnWide(x).mul(log10E).hi)
		}
		return ofFloat(lnWide(x).hi)
	}
}

func floatBucket(_ env, a []datum) (datum, error) {
	x := a[0].Float()
	low := a[1].Float()
	high := a[2].Float()
	count := a[3].N
	if err := checkBuckets(x, low, high, low == high, count); err != nil {
		return datum{}, err
	}
	if low > high {
		x, low, high = -x, -low, -high
	}
	switch {
	case x < low:
		return ofInt(0)
	case x >= high:
		return checkedInt(value.Int4, count+1, true)
	}
	return value.OfInt(min(int64(float64(count)*((x/2-low/2)/(high/2-low/2)))+1, count)), nil
}

func checkBuckets(x, low, high float64, empty bool, count int64) error {
	var problem string
	switch {
	case count <= 0:
		problem = "count must be greater than zero"
	case math.IsNaN(x) || math.IsNaN(low) || math.IsNaN(high):
		problem = "operand, lower bound, and upper bound cannot be NaN"
	case !isFinite(low) || !isFinite(high):
		problem = "lower and upper bounds must be finite"
	case empty:
		problem = "lower bound cannot equal upper bound"
	default:
		return nil
	}
	return sqlerr.New(sqlerr.InvalidArgumentForWidthBucketFunction, "%s", problem)
}

func negativeRoot() error {
	return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "cannot take square root of a negative number")
}

func zeroToNegativePower() error {
	return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "zero raised to a negative power is undefined")
}

func complexPower() error {
	return sqlerr.New(sqlerr.InvalidArgumentForPowerFunction, "a negative number raised to a non-integer power yields a complex result")
}

func badLogarithm(zero bool) error {
	if zero {
		return sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	}
	return sqlerr.New(sqlerr.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
}
