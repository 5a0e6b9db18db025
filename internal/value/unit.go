package value

import "strings"

// unit is a unit of time in an interval literal.
type unit int

const (
	noUnit unit = iota
	microsecond
	millisecond
	second
	minute
	hour
	day
	week
	month
	year
	decade
	century
	millennium
)

var unitSpans = [...]Span{
	microsecond: {Micros: 1}, millisecond: {Micros: 1000}, second: {Micros: Second},
	minute: {Micros: Minute}, hour: {Micros: Hour}, day: {Days: 1}, week: {Days: 7}, month: {Months: 1},
	year: {Months: 12}, decade: {Months: 120}, century: {Months: 1200}, millennium: {Months: 12000},
}

// unitSpellings has each unit's name, and then its other spellings.
var unitSpellings = [...][]string{
	microsecond: {"microseconds", "microsecond", "us", "usec", "usecs", "usecond", "useconds"},
	millisecond: {"milliseconds", "millisecond", "ms", "msec", "msecs", "msecond", "mseconds"},
	second:      {"second", "seconds", "s", "sec", "secs"},
	minute:      {"minute", "minutes", "m", "min", "mins"},
	hour:        {"hour", "hours", "h", "hr", "hrs"},
	day:         {"day", "days", "d"},
	week:        {"week", "weeks", "w"},
	month:       {"month", "months", "mon", "mons"},
	year:        {"year", "years", "y", "yr", "yrs"},
	decade:      {"decade", "decades", "dec", "decs"},
	century:     {"century", "centuries", "c", "cent"},
	millennium:  {"millennium", "millennia", "millenniums", "mil", "mils"},
}

var unitsByWord = func() map[string]unit {
	units := map[string]unit{}
	for u, words := range unitSpellings {
		for _, word := range words {
			units[word] = unit(u)
		}
	}
	return units
}()

// UnitName returns the name of the unit of time that word spells: "minute" for
// "MINS". Any other word comes back in lower case.
func UnitName(word string) string {
	word = strings.ToLower(word[:min(len(word), maxLiteral)])
	if u, ok := unitsByWord[word]; ok {
		return unitSpellings[u][0]
	}
	return word
}
