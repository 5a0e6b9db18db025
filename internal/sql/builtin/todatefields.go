package builtin

import (
	"cmp"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// timeField is what a pattern of to_date or to_timestamp reads.
type timeField int

const (
	ignoredField timeField = iota
	yearField
	eraField // 1 for AD, 2 for BC
	monthField
	dayField
	yearDayField
	weekField
	weekdayField // 1 for Sunday
	hourField
	meridiemField // 1 for AM, 2 for PM
	minuteField
	secondField
	millisField
	microsField
	zoneHourField
	zoneMinuteField
	timeFieldCount
)

// calendar is a way to name a day. One template cannot mix two.
type calendar int

const (
	anyCalendar calendar = iota
	gregorian
	isoWeeks
)

// scanPattern reads a number, most often of width digits, or else one of words.
type scanPattern struct {
	field    timeField
	calendar calendar
	width    int
	words    []string
}

var scanPatterns = listScanPatterns()

func listScanPatterns() map[string]scanPattern {
	patterns := map[string]scanPattern{}
	add := func(names string, p scanPattern) {
		for name := range strings.FieldsSeq(names) {
			patterns[name] = p
		}
	}
	number := func(names string, field timeField, in calendar, width int) {
		add(names, scanPattern{field: field, calendar: in, width: width})
	}
	word := func(names string, field timeField, in calendar, words string) {
		add(names, scanPattern{field: field, calendar: in, words: strings.Fields(words)})
	}
	for width := 1; width <= 4; width++ {
		number("YYYY"[:width], yearField, gregorian, width)
		number("IYYY"[:width], yearField, isoWeeks, width)
	}
	for i, names := range []string{"FF1", "FF2", "FF3", "FF4", "FF5", "FF6 US"} {
		number(names, microsField, anyCalendar, i+1)
	}
	number("Q", ignoredField, anyCalendar, 1)
	number("MM", monthField, gregorian, 2)
	number("DD", dayField, gregorian, 2)
	number("DDD", yearDayField, gregorian, 3)
	number("IDDD", yearDayField, isoWeeks, 3)
	number("WW", weekField, gregorian, 2)
	number("IW", weekField, isoWeeks, 2)
	number("D", weekdayField, gregorian, 1)
	number("ID", weekdayField, isoWeeks, 1)
	number("HH HH12 HH24", hourField, anyCalendar, 2)
	number("MI", minuteField, anyCalendar, 2)
	number("SS", secondField, anyCalendar, 2)
	number("MS", millisField, anyCalendar, 3)
	number("TZH", zoneHourField, anyCalendar, 2)
	number("TZM", zoneMinuteField, anyCalendar, 2)
	word("MONTH", monthField, gregorian, "january february march april may june july august september october november december")
	word("MON", monthField, gregorian, "jan feb mar apr may jun jul aug sep oct nov dec")
	word("DAY", weekdayField, anyCalendar, "sunday monday tuesday wednesday thursday friday saturday")
	word("DY", weekdayField, anyCalendar, "sun mon tue wed thu fri sat")
	word("AM PM", meridiemField, anyCalendar, "am pm")
	word("A.M. P.M.", meridiemField, anyCalendar, "a.m. p.m.")
	word("AD BC", eraField, anyCalendar, "ad bc")
	word("A.D. B.C.", eraField, anyCalendar, "a.d. b.c.")
	return patterns
}

// timeFields is what has been read. As in PostgreSQL, a field that is 0 counts as absent.
type timeFields struct {
	values      [timeFieldCount]int64
	calendar    calendar
	twelveHours bool
	precision   int32 // the digits that FF1 to FF6 keep of a second, or 0
	sign        int64 // of the zone's offset, or 0 if none was read
}

// scannedTime is a day, the time on its clocks, and perhaps their offset from UTC.
type scannedTime struct {
	days, micros, offset int64
	hasOffset            bool
	precision            int32
}

// resolve checks the fields and puts them together. text is for errors.
func (f *timeFields) resolve(text string) (scannedTime, error) {
	v := f.values
	hour := v[hourField]
	if f.twelveHours {
		if hour < 1 || hour > 12 {
			return scannedTime{}, badTime(`hour "%d" is invalid for the 12-hour clock`, hour)
		}
		hour = hour%12 + 12*(v[meridiemField]/2)
	}
	if v[yearField] == 0 && (v[yearDayField] != 0 || v[weekField] != 0 && f.calendar == gregorian) {
		return scannedTime{}, badTime("cannot calculate day of year without year information")
	}
	days, valid := f.day()
	fraction := 1000*v[millisField] + v[microsField]
	if !valid || hour > 23 || v[minuteField] > 59 || v[secondField] > 59 || fraction >= value.Second {
		return scannedTime{}, timeOverflow(`date/time field value out of range: "%s"`, text)
	}
	if v[zoneHourField] > 15 || v[zoneMinuteField] > 59 {
		return scannedTime{}, sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, text)
	}
	return scannedTime{
		days:      days,
		micros:    hour*value.Hour + v[minuteField]*value.Minute + v[secondField]*value.Second + fraction,
		offset:    f.sign * (v[zoneHourField]*value.Hour + v[zoneMinuteField]*value.Minute),
		hasOffset: f.sign != 0,
		precision: f.precision,
	}, nil
}

// day returns the date that the fields name, and whether there is one.
func (f *timeFields) day() (days int64, valid bool) {
	v := f.values
	year := int(v[yearField])
	if v[eraField] == 2 && year != 0 {
		year = 1 - year
	}
	week, yearDay := v[weekField], v[yearDayField]
	if f.calendar == isoWeeks && (week != 0 || yearDay != 0) {
		// The first week is the one that has the 4th of January.
		fourth := value.DayOf(year, time.January, 4)
		monday := fourth - int64(value.Midnight(fourth).Weekday()+6)%7
		if week == 0 {
			return monday + yearDay - 1, true
		}
		afterMonday := (cmp.Or(v[weekdayField], 2) + 5) % 7
		return monday + 7*(week-1) + afterMonday, yearDay == 0
	}
	if week != 0 {
		yearDay = 7*(week-1) + 1
	}
	month := time.Month(cmp.Or(v[monthField], 1))
	day := int(cmp.Or(v[dayField], 1))
	if yearDay != 0 && (month == 1 || day == 1) {
		date := value.Midnight(value.DayOf(year, time.January, int(yearDay)))
		if date.Year() != year {
			return 0, false
		}
		if month == 1 {
			month = date.Month()
		}
		if day == 1 {
			day = date.Day()
		}
	}
	return value.DayOf(year, month, day), month <= 12 && day <= value.DaysIn(year, month)
}
