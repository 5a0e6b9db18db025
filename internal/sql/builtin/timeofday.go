package builtin

import (
	"math"

	"github.com/dilidb/dilidb/internal/value"
)

// This file has the casts, operators and functions of the type time.

func init() {
	addCast(value.Time, value.Interval, Implicit, func(_ env, a []datum) (datum, error) {
		return value.OfSpan(value.Span{Micros: a[0].N})
	})
	addCast(value.Interval, value.Time, Assignment, func(_ env, a []datum) (datum, error) {
		return timeOfDay(a[0].Span().Micros), nil
	})
	for _, t := range timestamps {
		addCast(t, value.Time, Assignment, func(c env, a []datum) (datum, error) {
			if isInfinite(a[0]) {
				return value.Null, nil
			}
			_, micros := wallClock(a[0], zoneOf(c, t))
			return value.OfInt(micros), nil
		})
	}
	defineTimeArithmetic()
	define("make_time(int4, int4, float8) time", func(_ env, a []datum) (datum, error) {
		micros, err := makeClock(a)
		return value.OfInt(micros), err
	})
}

func defineTimeArithmetic() {
	add := func(_ env, a []datum) (datum, error) { return timeOfDay(a[0].N + a[1].Span().Micros%value.Day), nil }
	define("+(time, interval) time", add)
	define("+(interval, time) time", commuted(add))
	define("-(time, interval) time", func(_ env, a []datum) (datum, error) {
		return timeOfDay(a[0].N - a[1].Span().Micros%value.Day), nil
	})
	define("-(time, time) interval", func(_ env, a []datum) (datum, error) {
		return value.OfSpan(value.Span{Micros: a[0].N - a[1].N})
	})
	define("+ timestamp(date, time) timestamp", dateAtTime)
	define("+(time, date) timestamp", commuted(dateAtTime))
	define("timestamptz(date, time) timestamptz stable", func(c env, a []datum) (datum, error) {
		local, err := dateAtTime(c, a)
		if err != nil {
			return datum{}, err
		}
		return fromZone(local, c.Zone)
	})
}

// timeOfDay returns the time that clocks show some microseconds after a midnight.
func timeOfDay(micros int64) datum {
	_, micros = value.SplitDays(micros)
	return value.OfInt(micros)
}

func dateAtTime(_ env, a []datum) (datum, error) {
	midnight, err := dateToTimestamp(a[0], nil)
	if err != nil {
		return datum{}, err
	}
	return addSpan(midnight, value.Span{Micros: a[1].N}, nil)
}

// makeClock reads an hour, a minute and a second as microseconds after midnight.
func makeClock(a []datum) (micros int64, err error) {
	hour := a[0].N
	minute := a[1].N
	second := a[2].Float()
	micros = hour*value.Hour + minute*value.Minute + int64(math.RoundToEven(second*value.Second))
	if hour < 0 || hour > 24 || minute < 0 || minute > 59 || !(second >= 0 && second <= 60) || micros > value.Day {
		return 0, timeOverflow("time field value out of range: %d:%02d:%02.6g", hour, minute, second)
	}
	return micros, nil
}

func extractFromTime(word, unit string, micros int64) (datum, error) {
	switch {
	case clockUnits[unit] != 0:
		return clockField(unit, micros)
	case unit == "epoch":
		return value.OfDecimal(value.NewDecimal(micros, 6))
	}
	return datum{}, badUnit(word, value.Time)
}
