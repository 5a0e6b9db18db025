package builtin

import (
	"math"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The two kinds of timestamp share their code: a timestamp without time zone
// is one in the nil zone, which is UTC.
var timestamps = []value.Type{value.Timestamp, value.Timestamptz}

func zoneOf(c env, t value.Type) *time.Location {
	if t == value.Timestamptz {
		return c.Zone
	}
	return nil
}

// defineZoned registers a function for both kinds of timestamp, written as $1.
func defineZoned(signature string, f func(t value.Type, zone *time.Location, a []datum) (datum, error)) {
	for _, t := range timestamps {
		register(with(signature, t), Func{Volatility: volatilityOf(t), Call: func(c env, a []datum) (datum, error) {
			return f(t, zoneOf(c, t), a)
		}})
	}
}

func init() {
	define("now transaction_timestamp() timestamptz stable", func(c env, _ []datum) (datum, error) { return value.OfInt(c.TxStart), nil })
	define("statement_timestamp() timestamptz stable", func(c env, _ []datum) (datum, error) { return value.OfInt(c.StatementStart), nil })
	define("clock_timestamp() timestamptz volatile", func(env, []datum) (datum, error) { return value.OfTime(time.Now()), nil })
	defineDateArithmetic()
	defineZoned("+($1, interval) $1", func(_ value.Type, zone *time.Location, a []datum) (datum, error) {
		return addSpan(a[0], a[1].Span(), zone)
	})
	defineZoned("+(interval, $1) $1", func(_ value.Type, zone *time.Location, a []datum) (datum, error) {
		return addSpan(a[1], a[0].Span(), zone)
	})
	defineZoned("-($1, interval) $1", func(_ value.Type, zone *time.Location, a []datum) (datum, error) {
		return subtractSpan(a[0], a[1].Span(), zone)
	})
	defineZoned("age($1, $1) interval", func(_ value.Type, zone *time.Location, a []datum) (datum, error) { return age(a[0], a[1], zone) })
	for _, t := range timestamps {
		define(with("-($1, $1) interval", t), subtractTimestamps)
		define(with("isfinite($1) bool", t), func(_ env, a []datum) (datum, error) { return ofBool(!isInfinite(a[0])) })
		define(with("date_bin(interval, $1, $1) $1", t), dateBin)
		define(with("age($1) interval stable", t), func(c env, a []datum) (datum, error) {
			today, _ := wallClock(value.OfInt(c.TxStart), c.Zone)
			midnight, err := value.OfClock(today, 0, zoneOf(c, t))
			if err != nil {
				return datum{}, err
			}
			return age(midnight, a[0], zoneOf(c, t))
		})
	}
	defineZoneConversions()
	defineConstructors()
}

// defineZoneConversions registers AT TIME ZONE.
func defineZoneConversions() {
	for signature, convert := range map[string]func(datum, *time.Location) (datum, error){
		"timestamp) timestamptz": fromZone, "timestamptz) timestamp": toZone,
	} {
		define("timezone(text, "+signature, func(_ env, a []datum) (datum, error) {
			zone, err := value.ZoneByName(a[0].S)
			if err != nil {
				return datum{}, err
			}
			return convert(a[1], zone)
		})
		define("timezone(interval, "+signature, func(c env, a []datum) (datum, error) {
			offset := a[0].Span()
			if offset.Months != 0 || offset.Days != 0 {
				return datum{}, invalidParameter(`interval time zone "%s" must not include months or days`, value.Describe(value.Interval, a[0], c))
			}
			if !value.Int4.Fits(offset.Micros / value.Second) {
				return datum{}, value.IntervalOutOfRange()
			}
			return convert(a[1], time.FixedZone("", int(offset.Micros/value.Second)))
		})
	}
}

func defineDateArithmetic() {
	addDays := func(sign int64) scalar {
		return func(_ env, a []datum) (datum, error) {
			if value.IsInfinite(value.Date, a[0].N) {
				return a[0], nil
			}
			return value.OfDate(a[0].N + sign*a[1].N)
		}
	}
	shift := func(f func(datum, value.Span, *time.Location) (datum, error)) scalar {
		return func(_ env, a []datum) (datum, error) {
			midnight, err := dateToTimestamp(a[0], nil)
			if err != nil {
				return datum{}, err
			}
			return f(midnight, a[1].Span(), nil)
		}
	}
	define("+(date, int4) date", addDays(1))
	define("+(int4, date) date", commuted(addDays(1)))
	define("-(date, int4) date", addDays(-1))
	define("+(date, interval) timestamp", shift(addSpan))
	define("+(interval, date) timestamp", commuted(shift(addSpan)))
	define("-(date, interval) timestamp", shift(subtractSpan))
	define("-(date, date) int4", func(_ env, a []datum) (datum, error) {
		if value.IsInfinite(value.Date, a[0].N) || value.IsInfinite(value.Date, a[1].N) {
			return datum{}, timeOverflow("cannot subtract infinite dates")
		}
		return value.OfInt(a[0].N - a[1].N), nil
	})
	define("isfinite(date) bool", func(_ env, a []datum) (datum, error) { return ofBool(!value.IsInfinite(value.Date, a[0].N)) })
}

func timeOverflow(format string, args ...any) error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, format, args...)
}

func isInfinite(timestamp datum) bool { return value.IsInfinite(value.Timestamp, timestamp.N) }

// wallClock returns the date and the time of day in zone at a finite timestamp.
func wallClock(v datum, zone *time.Location) (days, micros int64) {
	return value.SplitDays(v.N + value.Offset(v.N, zone))
}

func dateToTimestamp(date datum, zone *time.Location) (datum, error) {
	if value.IsInfinite(value.Date, date.N) {
		return value.OfInfinity(value.Timestamp, date.N), nil
	}
	v, err := value.OfClock(date.N, 0, zone)
	if err != nil {
		return datum{}, timeOverflow("date out of range for timestamp")
	}
	return v, nil
}

// toZone returns the timestamp that zone's clocks show at a timestamptz.
func toZone(v datum, zone *time.Location) (datum, error) {
	if isInfinite(v) {
		return v, nil
	}
	return value.OfTimestamp(v.N + value.Offset(v.N, zone))
}

// fromZone is the inverse of toZone.
func fromZone(v datum, zone *time.Location) (datum, error) {
	if isInfinite(v) {
		return v, nil
	}
	return value.OfClock(0, v.N, zone)
}

// addSpan adds months and then days on zone's calendar, and then elapsed time.
func addSpan(v datum, s value.Span, zone *time.Location) (_ datum, err error) {
	if isInfinite(v) {
		return v, nil
	}
	if s.Months != 0 {
		days, micros := wallClock(v, zone)
		year, month, day := value.Midnight(days).Date()
		month += time.Month(s.Months)
		v, err = value.OfClock(value.DayOf(year, month, min(day, value.DaysIn(year, month))), micros, zone)
		if err != nil {
			return datum{}, err
		}
	}
	if s.Days != 0 {
		days, micros := wallClock(v, zone)
		v, err = value.OfClock(days+s.Days, micros, zone)
		if err != nil {
			return datum{}, err
		}
	}
	if n, ok := add64(v.N, s.Micros); ok {
		return value.OfTimestamp(n)
	}
	return datum{}, value.TimestampOutOfRange()
}

func subtractSpan(v datum, s value.Span, zone *time.Location) (datum, error) {
	if s.Micros == math.MinInt64 {
		return datum{}, value.IntervalOutOfRange()
	}
	return addSpan(v, negated(s), zone)
}

func subtractTimestamps(_ env, a []datum) (datum, error) {
	if isInfinite(a[0]) || isInfinite(a[1]) {
		return datum{}, timeOverflow("cannot subtract infinite timestamps")
	}
	micros, ok := sub64(a[0].N, a[1].N)
	return checkedSpan(justifyHours(value.Span{Micros: micros}), ok)
}

// age subtracts field by field, borrowing days from the earlier time's month.
func age(x, y datum, zone *time.Location) (datum, error) {
	if isInfinite(x) || isInfinite(y) {
		return datum{}, value.TimestampOutOfRange()
	}
	late, early := momentOf(value.OfInt(max(x.N, y.N)), zone), momentOf(value.OfInt(min(x.N, y.N)), zone)
	s := value.Span{
		Months: int64(12*(late.Year()-early.Year()) + int(late.Month()-early.Month())),
		Days:   int64(late.Day() - early.Day()),
		Micros: late.micros - early.micros,
	}
	if s.Micros < 0 {
		s.Days, s.Micros = s.Days-1, s.Micros+value.Day
	}
	for s.Days < 0 {
		s.Months = s.Months - 1
		s.Days = s.Days + int64(value.DaysIn(early.Year(), early.Month()))
	}
	if x.N < y.N {
		s = negated(s)
	}
	return value.OfSpan(s)
}

func dateBin(_ env, a []datum) (datum, error) {
	s := a[0].Span()
	source := a[1]
	origin := a[2]
	dayMicros, ok1 := mul64(s.Days, value.Day)
	stride, ok2 := add64(dayMicros, s.Micros)
	elapsed, ok3 := sub64(source.N, origin.N)
	switch {
	case isInfinite(source):
		return source, nil
	case isInfinite(origin):
		return datum{}, timeOverflow("origin out of range")
	case s.Months != 0:
		return datum{}, sqlerr.New(sqlerr.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	case !ok1 || !ok2 || !ok3:
		return datum{}, value.IntervalOutOfRange()
	case stride <= 0:
		return datum{}, timeOverflow("stride must be greater than zero")
	}
	into := elapsed % stride
	if into < 0 {
		into += stride
	}
	return addSpan(source, value.Span{Micros: -into}, nil)
}

func defineConstructors() {
	const fields = "int4, int4, int4, int4, int4, float8"
	define("make_date(int4, int4, int4) date", func(_ env, a []datum) (datum, error) {
		days, err := makeDay(a)
		if err != nil {
			return datum{}, err
		}
		return value.OfDate(days)
	})
	define("make_timestamp("+fields+") timestamp", func(_ env, a []datum) (datum, error) { return makeTimestamp(a, nil) })
	define("make_timestamptz("+fields+") timestamptz stable", func(c env, a []datum) (datum, error) { return makeTimestamp(a, c.Zone) })
	define("make_timestamptz("+fields+", text) timestamptz", func(_ env, a []datum) (datum, error) {
		zone, err := zoneOrOffset(a[6].S)
		if err != nil {
			return datum{}, err
		}
		return makeTimestamp(a, zone)
	})
	define("to_timestamp(float8) timestamptz", func(c env, a []datum) (datum, error) {
		seconds := a[0].Float()
		micros := math.RoundToEven((seconds + value.UnixEpoch/value.Second) * value.Second)
		switch v, err := value.OfTimestamp(int64(micros)); {
		case math.IsNaN(seconds):
			return datum{}, timeOverflow("timestamp cannot be NaN")
		case math.IsInf(seconds, 0):
			return value.OfInfinity(value.Timestamptz, a[0].N), nil
		case err != nil || !fitsInt64(micros):
			return datum{}, timeOverflow(`timestamp out of range: "%.6g"`, seconds)
		default:
			return v, nil
		}
	})
}

// zoneOrOffset reads a zone's name, or an offset that counts east, as in a literal.
func zoneOrOffset(name string) (*time.Location, error) {
	if name != "" && name[0]-'0' < 10 {
		return nil, invalidParameter(`invalid input syntax for type numeric time zone: "%s"`, name)
	}
	if offset, ok := value.ParseOffset(name); ok {
		return time.FixedZone("", int(offset/value.Second)), nil
	}
	if strings.HasPrefix(name, "+") || strings.HasPrefix(name, "-") {
		return nil, invalidParameter(`numeric time zone "%s" out of range`, name)
	}
	return value.ZoneByName(name)
}

// makeDay reads a year, which is negative for BC, a month and a day.
func makeDay(a []datum) (days int64, err error) {
	year := int(a[0].N)
	month := time.Month(a[1].N)
	day := int(a[2].N)
	if year < 0 {
		year++
	}
	if a[0].N == 0 || month < 1 || month > 12 || day < 1 || day > value.DaysIn(year, month) {
		return 0, timeOverflow("date field value out of range: %d-%02d-%02d", a[0].N, month, day)
	}
	return value.DayOf(year, month, day), nil
}

func makeTimestamp(a []datum, zone *time.Location) (datum, error) {
	days, err := makeDay(a)
	if err != nil {
		return datum{}, err
	}
	micros, err := makeClock(a[3:])
	if err != nil {
		return datum{}, err
	}
	return value.OfClock(days, micros, zone)
}
