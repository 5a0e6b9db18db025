package value

import (
	"math"
	"strconv"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Lengths of time, in microseconds.
const (
	Second = 1_000_000
	Minute = 60 * Second
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

// UnixEpoch is 1970-01-01 as a timestamp.
const UnixEpoch = -946684800 * Second

// The ranges of dates and timestamps, in days.
const (
	firstDay        = -2451545   // 4714-11-24 BC
	endDay          = 2145031949 // 5874898-01-01
	endTimestampDay = 106751983  // 294277-01-01
)

// IsInfinite reports whether n is one of the infinities of a date or timestamp.
func IsInfinite(t Type, n int64) bool {
	if t == Date {
		return n == math.MaxInt32 || n == math.MinInt32
	}
	return n == math.MaxInt64 || n == math.MinInt64
}

// OfInfinity makes the infinite date or timestamp with the sign of n.
func OfInfinity(t Type, n int64) Value {
	limit := int64(math.MaxInt64) >> (64 - 8*t.Width())
	if n < 0 {
		return OfInt(^limit)
	}
	return OfInt(limit)
}

// OfDate makes a finite date, if days is in range.
func OfDate(days int64) (Value, error) {
	if days < firstDay || days >= endDay {
		return Value{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "date out of range")
	}
	return OfInt(days), nil
}

// OfTimestamp makes a finite timestamp of either kind, if micros is in range.
func OfTimestamp(micros int64) (Value, error) {
	if micros < firstDay*Day || micros >= endTimestampDay*Day {
		return Value{}, TimestampOutOfRange()
	}
	return OfInt(micros), nil
}

// TimestampOutOfRange returns the error for a time that a timestamp cannot hold.
func TimestampOutOfRange() error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, "timestamp out of range")
}

// OfTime makes a timestamptz.
func OfTime(t time.Time) Value { return OfInt(t.UnixMicro() + UnixEpoch) }

// Time returns a finite timestamp as a time in UTC.
func (v Value) Time() time.Time {
	return time.Unix(v.N/Second-UnixEpoch/Second, v.N%Second*1000).UTC()
}

// DayOf returns the date of a day in the Gregorian calendar, where year 0 is
// 1 BC. Months and days beyond their ranges carry over.
func DayOf(year int, month time.Month, day int) int64 {
	return (time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() + UnixEpoch/Second) / 86400
}

// Midnight returns the start of a finite date, as a time in UTC.
func Midnight(days int64) time.Time { return time.Unix(days*86400-UnixEpoch/Second, 0).UTC() }

// DaysIn returns the length of a month.
func DaysIn(year int, month time.Month) int {
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// SplitDays divides microseconds into days and a remainder that is not negative.
func SplitDays(micros int64) (days, rest int64) {
	days, rest = micros/Day, micros%Day
	if rest < 0 {
		return days - 1, rest + Day
	}
	return days, rest
}

// OfClock makes the timestamp at which zone's clocks show micros past the
// start of a day.
func OfClock(days, micros int64, zone *time.Location) (Value, error) {
	carry, micros := SplitDays(micros)
	days += carry
	if days < firstDay-7 || days > endTimestampDay+7 {
		return Value{}, TimestampOutOfRange()
	}
	return OfTimestamp(fromLocal(days*Day+micros, zone))
}

// datetimeCodec serves date, time, timestamp and timestamptz.
type datetimeCodec struct{ integerWire }

func (datetimeCodec) parseText(t Type, s string, c *Context) (Value, error) {
	return parseDatetime(t, s, c)
}

func (datetimeCodec) appendText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	if t == Time {
		return appendClock(dst, uint64(v.N)), nil
	}
	return appendDatetime(dst, t, v.N, c), nil
}

func (d datetimeCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	v, err := d.integerWire.parseBinary(t, b, c)
	switch {
	case err != nil:
		return Value{}, err
	case t == Time && (v.N < 0 || v.N > Day):
		return Value{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "time out of range")
	case t == Time || IsInfinite(t, v.N):
		return v, nil
	case t == Date:
		return OfDate(v.N)
	}
	return OfTimestamp(v.N)
}

func appendDatetime(dst []byte, t Type, n int64, c *Context) []byte {
	if IsInfinite(t, n) {
		if n < 0 {
			dst = append(dst, '-')
		}
		return append(dst, "infinity"...)
	}
	days, micros, offset := n, int64(0), int64(0)
	if t == Timestamptz {
		offset = Offset(n, c.Zone)
	}
	if t != Date {
		days, micros = SplitDays(n + offset)
	}
	year, month, day := Midnight(days).Date()
	dst = appendPadded(dst, int64(max(year, 1-year)), 4)
	dst = appendField(appendField(dst, '-', int64(month)), '-', int64(day))
	if t != Date {
		dst = appendClock(append(dst, ' '), uint64(micros))
	}
	if t == Timestamptz {
		dst = AppendOffset(dst, offset)
	}
	if year <= 0 {
		dst = append(dst, " BC"...)
	}
	return dst
}

// appendClock writes hh:mm:ss, and as much of a fraction as there is.
func appendClock(dst []byte, micros uint64) []byte {
	dst = appendPadded(dst, int64(micros/Hour), 2)
	dst = appendField(appendField(dst, ':', int64(micros/Minute%60)), ':', int64(micros/Second%60))
	if micros%Second == 0 {
		return dst
	}
	dst = appendPadded(append(dst, '.'), int64(micros%Second), 6)
	for dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}

// AppendOffset writes microseconds east of UTC as +hh, with minutes and
// seconds if there are any.
func AppendOffset(dst []byte, offset int64) []byte {
	sign := byte('+')
	if offset < 0 {
		sign, offset = '-', -offset
	}
	dst = appendPadded(append(dst, sign), offset/Hour, 2)
	if offset%Hour != 0 {
		dst = appendField(dst, ':', offset/Minute%60)
	}
	if offset%Minute != 0 {
		dst = appendField(dst, ':', offset/Second%60)
	}
	return dst
}

// appendField writes a separator and a number of two digits.
func appendField(dst []byte, separator byte, n int64) []byte {
	return append(dst, separator, '0'+byte(n/10), '0'+byte(n%10))
}

func appendPadded(dst []byte, n int64, width int) []byte {
	for limit := int64(10); width > 1; width, limit = width-1, limit*10 {
		if n < limit {
			dst = append(dst, '0')
		}
	}
	return strconv.AppendInt(dst, n, 10)
}
