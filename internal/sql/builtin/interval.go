package builtin

import (
	"math"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// The lengths that intervals assume.
const (
	daysPerMonth   = 30
	secondsPerDay  = 86400
	secondsPerYear = 365.25 * secondsPerDay
)

func init() {
	define("+(interval, interval) interval", addIntervals)
	define("-(interval, interval) interval", func(_ env, a []datum) (datum, error) { return subtractIntervals(a[0].Span(), a[1].Span()) })
	define("-(interval) interval", func(_ env, a []datum) (datum, error) { return subtractIntervals(value.Span{}, a[0].Span()) })
	multiply := func(_ env, a []datum) (datum, error) {
		return scaleSpan(a[0].Span(), func(n int64) float64 { return float64(n) * a[1].Float() })
	}
	define("*(interval, float8) interval", multiply)
	define("*(float8, interval) interval", commuted(multiply))
	define("/(interval, float8) interval", func(_ env, a []datum) (datum, error) { return divideInterval(a[0].Span(), a[1].Float()) })
	define("isfinite(interval) bool", func(env, []datum) (datum, error) { return ofBool(true) })
	for name, f := range map[string]func(value.Span) value.Span{"hours": justifyHours, "days": justifyDays, "interval": justify} {
		define("justify_"+name+"(interval) interval", func(_ env, a []datum) (datum, error) { return value.OfSpan(f(a[0].Span())) })
	}
	for n := range len(intervalParts) {
		define("make_interval("+strings.Repeat("int4 ", n)+") interval", makeInterval)
	}
	define("make_interval(int4, int4, int4, int4, int4, int4, float8) interval", makeInterval)
}

var intervalParts = []string{"years", "months", "weeks", "days", "hours", "mins", "secs"}

// ArgNames returns the names of a function's arguments, if it may be called
// with named ones. Those left out are zero.
func ArgNames(function string) []string {
	if function == "make_interval" {
		return intervalParts
	}
	return nil
}

func makeInterval(_ env, given []datum) (datum, error) {
	var a [7]datum
	copy(a[:], given)
	seconds := math.RoundToEven(a[6].Float() * value.Second)
	micros, ok1 := mul64(60*a[4].N+a[5].N, value.Minute)
	micros, ok2 := add64(micros, int64(seconds))
	return checkedSpan(value.Span{Months: 12*a[0].N + a[1].N, Days: 7*a[2].N + a[3].N, Micros: micros}, ok1 && ok2 && fitsInt64(seconds))
}

// checkedSpan makes an interval of s, which is the true result only if ok.
func checkedSpan(s value.Span, ok bool) (datum, error) {
	if !ok {
		return datum{}, value.IntervalOutOfRange()
	}
	return value.OfSpan(s)
}

func negated(s value.Span) value.Span {
	return value.Span{Months: -s.Months, Days: -s.Days, Micros: -s.Micros}
}

func addIntervals(_ env, a []datum) (datum, error) {
	x, y := a[0].Span(), a[1].Span()
	micros, ok := add64(x.Micros, y.Micros)
	return checkedSpan(value.Span{Months: x.Months + y.Months, Days: x.Days + y.Days, Micros: micros}, ok)
}

func subtractIntervals(x, y value.Span) (datum, error) {
	micros, ok := sub64(x.Micros, y.Micros)
	return checkedSpan(value.Span{Months: x.Months - y.Months, Days: x.Days - y.Days, Micros: micros}, ok)
}

func divideInterval(s value.Span, divisor float64) (datum, error) {
	if divisor == 0 {
		return datum{}, divisionByZero()
	}
	return scaleSpan(s, func(n int64) float64 { return float64(n) / divisor })
}

// scaleSpan scales each field. A fraction of a month spills into days, and one
// of a day into time, each rounded to a millionth; nothing is carried upward.
func scaleSpan(s value.Span, scale func(int64) float64) (datum, error) {
	round := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	months, monthFraction := math.Modf(scale(s.Months))
	days, dayFraction := math.Modf(scale(s.Days))
	spilled := round(monthFraction * daysPerMonth)
	seconds := round((dayFraction + spilled - math.Trunc(spilled)) * secondsPerDay)
	carried := math.Trunc(seconds / secondsPerDay)
	days += math.Trunc(spilled) + carried
	micros := math.RoundToEven(scale(s.Micros) + float64((seconds-carried*secondsPerDay)*value.Second))
	return checkedSpan(value.Span{Months: int64(months), Days: int64(days), Micros: int64(micros)},
		fitsInt64(months) && fitsInt64(days) && fitsInt64(micros))
}

// carry moves whole large units out of small, and gives both the same sign.
func carry(large, small, ratio int64) (int64, int64) {
	large, small = large+small/ratio, small%ratio
	switch {
	case large > 0 && small < 0:
		return large - 1, small + ratio
	case large < 0 && small > 0:
		return large + 1, small - ratio
	}
	return large, small
}

func justifyHours(s value.Span) value.Span {
	s.Days, s.Micros = carry(s.Days, s.Micros, value.Day)
	return s
}

func justifyDays(s value.Span) value.Span {
	s.Months, s.Days = carry(s.Months, s.Days, daysPerMonth)
	return s
}

func justify(s value.Span) value.Span {
	return justifyDays(justifyHours(value.Span{Days: s.Months*daysPerMonth + s.Days, Micros: s.Micros}))
}
