package builtin

import (
	"math"
	"math/bits"
	"strconv"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

var integers = []value.Type{value.Int2, value.Int4, value.Int8}

func init() {
	for i, left := range integers {
		for j, right := range integers {
			defineArithmetic(left, right, integers[max(i, j)])
		}
		defineIntegerFunctions(left)
		defineBitwise(left)
	}
	define("to_hex(int4) text", func(_ env, a []datum) (datum, error) { return ofText(strconv.FormatUint(uint64(uint32(a[0].N)), 16)) })
	define("to_hex(int8) text", func(_ env, a []datum) (datum, error) { return ofText(strconv.FormatUint(uint64(a[0].N), 16)) })
}

func defineArithmetic(left, right, t value.Type) {
	define(with("+($1, $2) $3", left, right, t), func(_ env, a []datum) (datum, error) {
		n, ok := add64(a[0].N, a[1].N)
		if ok && t.Fits(n) {
			return value.OfInt(n), nil
		}
		return datum{}, outOfRange(t)
	})
	define(with("-($1, $2) $3", left, right, t), func(_ env, a []datum) (datum, error) {
		n, ok := sub64(a[0].N, a[1].N)
		if ok && t.Fits(n) {
			return value.OfInt(n), nil
		}
		return datum{}, outOfRange(t)
	})
	define(with("*($1, $2) $3", left, right, t), func(_ env, a []datum) (datum, error) {
		n, ok := mul64(a[0].N, a[1].N)
		if ok && t.Fits(n) {
			return value.OfInt(n), nil
		}
		return datum{}, outOfRange(t)
	})
	define(with("/($1, $2) $3", left, right, t), func(_ env, a []datum) (datum, error) {
		switch a[1].N {
		case 0:
			return datum{}, divisionByZero()
		case -1:
			return negate(t, a[0].N)
		}
		return value.OfInt(a[0].N / a[1].N), nil
	})
}

func defineIntegerFunctions(t value.Type) {
	define(with("% mod($1, $1) $1", t), func(_ env, a []datum) (datum, error) {
		if a[1].N == 0 {
			return datum{}, divisionByZero()
		}
		return value.OfInt(a[0].N % a[1].N), nil
	})
	define(with("+($1) $1", t), identity)
	define(with("-($1) $1", t), func(_ env, a []datum) (datum, error) { return negate(t, a[0].N) })
	define(with("@ abs($1) $1", t), func(_ env, a []datum) (datum, error) { return absolute(t, a[0].N) })
	if t == value.Int2 {
		return
	}
	define(with("gcd($1, $1) $1", t), func(_ env, a []datum) (datum, error) { return absolute(t, gcd(a[0].N, a[1].N)) })
	define(with("lcm($1, $1) $1", t), func(_ env, a []datum) (datum, error) {
		if a[0].N == 0 {
			return a[0], nil
		}
		if n, ok := mul64(a[0].N/gcd(a[0].N, a[1].N), a[1].N); ok {
			return absolute(t, n)
		}
		return datum{}, outOfRange(t)
	})
}

func defineBitwise(t value.Type) {
	define(with("&($1, $1) $1", t), bitAnd)
	define(with("|($1, $1) $1", t), bitOr)
	define(with("#($1, $1) $1", t), bitXor)
	define(with("~($1) $1", t), func(_ env, a []datum) (datum, error) { return value.OfInt(^a[0].N), nil })
	// Shifts wrap, and take their count modulo the size of a machine register.
	mask := int64(max(8*t.Width(), 32) - 1)
	unused := 64 - 8*t.Width()
	define(with("<<($1, int4) $1", t), func(_ env, a []datum) (datum, error) {
		return value.OfInt(a[0].N << (a[1].N & mask) << unused >> unused), nil
	})
	define(with(">>($1, int4) $1", t), func(_ env, a []datum) (datum, error) { return value.OfInt(a[0].N >> (a[1].N & mask)), nil })
}

func bitAnd(_ env, a []datum) (datum, error) { return value.OfInt(a[0].N & a[1].N), nil }
func bitOr(_ env, a []datum) (datum, error)  { return value.OfInt(a[0].N | a[1].N), nil }
func bitXor(_ env, a []datum) (datum, error) { return value.OfInt(a[0].N ^ a[1].N), nil }

func add64(x, y int64) (sum int64, ok bool) {
	sum = x + y
	return sum, (sum^x)&(sum^y) >= 0
}

func sub64(x, y int64) (difference int64, ok bool) {
	difference = x - y
	return difference, (x^y)&(x^difference) >= 0
}

func mul64(x, y int64) (product int64, ok bool) {
	high, low := bits.Mul64(uint64(x), uint64(y))
	return int64(low), int64(high)-x>>63&y-y>>63&x == int64(low)>>63
}

// gcd may be negative.
func gcd(x, y int64) int64 {
	for y != 0 {
		x, y = y, x%y
	}
	return x
}

func negate(t value.Type, n int64) (datum, error) { return checkedInt(t, -n, n != math.MinInt64) }

func absolute(t value.Type, n int64) (datum, error) {
	return checkedInt(t, max(n, -n), n != math.MinInt64)
}

// checkedInt makes a t of n, which is the true result only if ok.
func checkedInt(t value.Type, n int64, ok bool) (datum, error) {
	if ok && t.Fits(n) {
		return value.OfInt(n), nil
	}
	return datum{}, outOfRange(t)
}

func outOfRange(t value.Type) error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "%s out of range", t)
}

func divisionByZero() error { return sqlerr.New(sqlerr.DivisionByZero, "division by zero") }

func invalidParameter(format string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidParameterValue, format, args...)
}
