package builtin

import (
	"cmp"
	"strconv"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// moment is a finite date or timestamp as a zone's clocks show it.
type moment struct {
	time.Time            // midnight of the day
	days, micros, offset int64
	zone                 *time.Location
}

func momentOf(v datum, zone *time.Location) moment {
	offset := value.Offset(v.N, zone)
	days, micros := value.SplitDays(v.N + offset)
	return moment{value.Midnight(days), days, micros, offset, zone}
}

// julianEpoch is the Julian day of 2000-01-01.
const julianEpoch = 2451545

// signedYear counts as SQL does: the year before 1 is -1.
func signedYear(year int) int {
	if year <= 0 {
		return year - 1
	}
	return year
}

// period returns which century or millennium a year is in, counting from 1 or -1.
func period(year, length int) int { return signedYear(floorDiv(year-1, length) + 1) }

func floorDiv(n, d int) int { return (n - (n%d+d)%d) / d }

func (m moment) isoYear() int    { year, _ := m.ISOWeek(); return year }
func (m moment) isoWeek() int    { _, week := m.ISOWeek(); return week }
func (m moment) isoWeekday() int { return (int(m.Weekday())+6)%7 + 1 }
func (m moment) quarter() int    { return (int(m.Month()) + 2) / 3 }

// calendarFields are the fields of a date. Those that only grow are infinite
// for an infinite date; those that cycle are NULL.
var calendarFields = map[string]struct {
	grows bool
	of    func(moment) int
}{
	"day":        {false, moment.Day},
	"month":      {false, func(m moment) int { return int(m.Month()) }},
	"quarter":    {false, moment.quarter},
	"week":       {false, moment.isoWeek},
	"dow":        {false, func(m moment) int { return int(m.Weekday()) }},
	"isodow":     {false, moment.isoWeekday},
	"doy":        {false, moment.YearDay},
	"year":       {true, func(m moment) int { return signedYear(m.Year()) }},
	"isoyear":    {true, func(m moment) int { return signedYear(m.isoYear()) }},
	"decade":     {true, func(m moment) int { return floorDiv(m.Year(), 10) }},
	"century":    {true, func(m moment) int { return period(m.Year(), 100) }},
	"millennium": {true, func(m moment) int { return period(m.Year(), 1000) }},
}

// clockUnits and monthUnits give the lengths of units in microseconds and months.
var (
	clockUnits = map[string]int64{"microseconds": 1, "milliseconds": 1000, "second": value.Second, "minute": value.Minute, "hour": value.Hour}
	monthUnits = map[string]int64{"month": 1, "quarter": 3, "year": 12, "decade": 120, "century": 1200, "millennium": 12000}
	zoneFields = map[string]func(offset int64) int64{
		"timezone":        func(offset int64) int64 { return offset / value.Second },
		"timezone_hour":   func(offset int64) int64 { return offset / value.Hour },
		"timezone_minute": func(offset int64) int64 { return offset / value.Minute % 60 },
	}
)

func init() {
	for _, t := range []value.Type{value.Date, value.Time, value.Timestamp, value.Timestamptz, value.Interval} {
		exact := func(c env, a []datum) (datum, error) { return extract(a[0].S, t, a[1], zoneOf(c, t)) }
		register(with("extract(text, $1) numeric", t), Func{Volatility: volatilityOf(t), Call: exact})
		register(with("date_part(text, $1) float8", t), Func{Volatility: volatilityOf(t), Call: func(c env, a []datum) (datum, error) {
			return datePart(c, a[0].S, t, a[1])
		}})
	}
	defineZoned("date_trunc(text, $1) $1", func(t value.Type, zone *time.Location, a []datum) (datum, error) {
		return truncateTime(a[0].S, t, a[1], zone)
	})
	define("date_trunc(text, timestamptz, text) timestamptz", func(_ env, a []datum) (datum, error) {
		zone, err := value.ZoneByName(a[2].S)
		if err != nil {
			return datum{}, err
		}
		return truncateTime(a[0].S, value.Timestamptz, a[1], zone)
	})
	define("date_trunc(text, interval) interval", truncateInterval)
}

func badUnit(word string, t value.Type) error {
	unit := value.UnitName(word)
	if calendarFields[unit].of != nil || clockUnits[unit] != 0 || zoneFields[unit] != nil || unit == "julian" {
		return sqlerr.New(sqlerr.FeatureNotSupported, `unit "%s" not supported for type %s`, keyword(word), t)
	}
	return unknownUnit(word, t)
}

// badTruncation is badUnit for date_trunc, which knows fewer words.
func badTruncation(word string, t value.Type) error {
	if unit := value.UnitName(word); unit == "week" || zoneFields[unit] != nil {
		return badUnit(word, t)
	}
	return unknownUnit(word, t)
}

func unknownUnit(word string, t value.Type) error {
	return invalidParameter(`unit "%s" not recognized for type %s`, keyword(word), t)
}

func datePart(c env, word string, t value.Type, v datum) (_ datum, err error) {
	if t == value.Date {
		v, err = dateToTimestamp(v, nil)
		if err != nil {
			return datum{}, err
		}
		t = value.Timestamp
	}
	exact, err := extract(word, t, v, zoneOf(c, t))
	if err != nil || exact.Null {
		return exact, err
	}
	// Fractions are summed in PostgreSQL's order, which shows in the last digit.
	d := exact.Decimal()
	switch unit := value.UnitName(word); {
	case unit == "second" || unit == "milliseconds":
		micros, size := d.Coef.Int64(), float64(clockUnits[unit])
		return ofFloat(float64(micros-micros%value.Second)/size + float64(micros%value.Second)/size)
	case unit == "epoch" && t == value.Interval:
		s := v.Span()
		return ofFloat(float64(s.Micros)/value.Second + float64(s.Months/12*secondsPerYear) +
			float64(s.Months%12*daysPerMonth*secondsPerDay) + float64(s.Days*secondsPerDay))
	}
	f, _ := strconv.ParseFloat(d.String(), 64)
	return ofFloat(f)
}

func extract(word string, t value.Type, v datum, zone *time.Location) (datum, error) {
	unit := value.UnitName(word)
	if t == value.Interval {
		return extractFromSpan(word, unit, v.Span())
	}
	if t == value.Time {
		return extractFromTime(word, unit, v.N)
	}
	field, running := calendarFields[unit], unit == "epoch" || unit == "julian"
	switch {
	case field.of == nil && !running && (t == value.Date || clockUnits[unit] == 0 && zoneFields[unit] == nil):
		return datum{}, badUnit(word, t)
	case value.IsInfinite(t, v.N) && (field.grows || running):
		return value.OfDecimal(decimal{Form: value.Form(cmp.Compare(v.N, 0))})
	case value.IsInfinite(t, v.N):
		return value.Null, nil
	case t == value.Timestamp && zoneFields[unit] != nil:
		return datum{}, badUnit(word, t)
	}
	m := moment{Time: value.Midnight(v.N), days: v.N}
	if t != value.Date {
		m = momentOf(v, zone)
	}
	switch {
	case field.of != nil:
		return value.OfIntAsNumeric(int64(field.of(m))), nil
	case zoneFields[unit] != nil:
		return value.OfIntAsNumeric(zoneFields[unit](m.offset)), nil
	case unit == "epoch" && t == value.Date:
		return value.OfIntAsNumeric(m.Unix()), nil
	case unit == "epoch":
		return value.OfDecimal(value.NewDecimal(v.N, 6).Add(value.NewDecimal(-value.UnixEpoch, 6)))
	case unit == "julian" && t == value.Date:
		return value.OfIntAsNumeric(m.days + julianEpoch), nil
	case unit == "julian":
		fraction := quotient(value.NewDecimal(m.micros, 0), value.NewDecimal(value.Day, 0))
		return value.OfDecimal(fraction.Add(value.NewDecimal(m.days+julianEpoch, 0)))
	}
	return clockField(unit, m.micros)
}

func clockField(unit string, micros int64) (datum, error) {
	switch unit {
	case "hour":
		return value.OfIntAsNumeric(micros / value.Hour), nil
	case "minute":
		return value.OfIntAsNumeric(micros / value.Minute % 60), nil
	case "second":
		return value.OfDecimal(value.NewDecimal(micros%value.Minute, 6))
	case "milliseconds":
		return value.OfDecimal(value.NewDecimal(micros%value.Minute, 3))
	}
	return value.OfIntAsNumeric(micros % value.Minute), nil
}

func extractFromSpan(word, unit string, s value.Span) (datum, error) {
	switch {
	case clockUnits[unit] != 0:
		return clockField(unit, s.Micros)
	case unit == "day":
		return value.OfIntAsNumeric(s.Days), nil
	case unit == "month":
		return value.OfIntAsNumeric(s.Months % 12), nil
	case unit == "quarter":
		return value.OfIntAsNumeric(s.Months%12/3 + 1), nil
	case monthUnits[unit] != 0:
		return value.OfIntAsNumeric(s.Months / monthUnits[unit]), nil
	case unit == "epoch":
		seconds := s.Months/12*secondsPerYear + (s.Months%12*daysPerMonth+s.Days)*secondsPerDay
		return value.OfDecimal(value.NewDecimal(seconds, 0).Add(value.NewDecimal(s.Micros, 6)))
	}
	return datum{}, badUnit(word, value.Interval)
}

func truncateTime(word string, t value.Type, v datum, zone *time.Location) (datum, error) {
	if isInfinite(v) {
		return v, nil
	}
	unit := value.UnitName(word)
	m := momentOf(v, zone)
	switch months := int(monthUnits[unit]); {
	case clockUnits[unit] != 0:
		return value.OfTimestamp(v.N - m.micros%clockUnits[unit])
	case unit == "day":
		return value.OfClock(m.days, 0, zone)
	case unit == "week":
		return value.OfClock(m.days-int64(m.isoWeekday()-1), 0, zone)
	case months != 0:
		origin := 0
		if unit == "century" || unit == "millennium" { // these start in a year 1
			origin = 1
		}
		elapsed := 12*(m.Year()-origin) + int(m.Month()) - 1
		return value.OfClock(value.DayOf(origin, time.Month(floorDiv(elapsed, months)*months+1), 1), 0, zone)
	}
	return datum{}, badTruncation(word, t)
}

func truncateInterval(_ env, a []datum) (datum, error) {
	switch unit, s := value.UnitName(a[0].S), a[1].Span(); {
	case clockUnits[unit] != 0:
		s.Micros -= s.Micros % clockUnits[unit]
		return value.OfSpan(s)
	case unit == "day":
		return value.OfSpan(value.Span{Months: s.Months, Days: s.Days})
	case monthUnits[unit] != 0:
		return value.OfSpan(value.Span{Months: s.Months - s.Months%monthUnits[unit]})
	}
	return datum{}, badTruncation(a[0].S, value.Interval)
}
