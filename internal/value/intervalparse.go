package value

import (
	"math"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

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

// spanParser adds up the fields of an interval literal.
type spanParser struct {
	Span
	seen                uint // a bit for each unit so far
	malformed, overflow bool
}

func parseInterval(s string, mod int32) (Value, error) {
	if len(s) > maxLiteral {
		return Value{}, badSyntax(Interval, s)
	}
	var p spanParser
	if rest, ok := strings.CutPrefix(s, "P"); ok {
		p.readISO(rest)
	} else {
		p.readFields(strings.ToLower(s), mod)
	}
	switch {
	case p.overflow || !Int4.Fits(p.Days):
		return Value{}, sqlerr.New(sqlerr.IntervalFieldOverflow, `interval field value out of range: "%s"`, s)
	case p.malformed || p.seen == 0:
		return Value{}, badSyntax(Interval, s)
	}
	return OfSpan(p.Span)
}

// cutNumber reads a signed number with an optional fraction.
func cutNumber(s string) (number, rest string) {
	rest, _ = cutSign(s)
	_, rest = cutWhile(rest, func(b byte) bool { return isDigit(b) || b == '.' })
	return s[:len(s)-len(rest)], rest
}

// readFields reads the form "1 year 2 mons 3 days 04:05:06 ago", and SQL's
// "1-2 3 4:05:06".
func (p *spanParser) readFields(s string, mod int32) {
	last := second
	if mod >= 0 {
		last = intervalRanges[mod>>16].last
	}
	skipGap := func(s string) string { return strings.TrimLeft(s, " \t\n\r\v\f,@") }
	s, ago := strings.CutSuffix(trimSpace(s), "ago")
	for s = skipGap(s); s != "" && !p.malformed; s = skipGap(s) {
		if len(s) > 1 && (s[0] == '-' || s[0] == '+') && isSpace(s[1]) {
			s = s[:1] + trimSpace(s[1:])
		}
		number, rest := cutNumber(s)
		word, afterWord := cutWhile(skipGap(rest), isLetter)
		next, afterNext := cutNumber(skipGap(rest))
		switch {
		case first(rest) == ':':
			s = p.cutClock(s, mod>>16 == fieldMinute|fieldSecond)
		case first(rest) == '-': // years-months
			var months string
			months, s = cutWhile(rest[1:], isDigit)
			p.overflow = p.overflow || atoi(months) > 11
			if first(number) == '-' {
				months = "-" + months
			}
			p.add(number, year)
			p.add(months, month)
		case word != "":
			p.add(number, unitsByWord[word])
			s = afterWord
		case next != "" && (first(afterNext) == ':' || last == hour || strings.HasPrefix(skipGap(afterNext), "h")):
			p.add(number, day)
			s = rest
		default:
			p.add(number, last)
			p.malformed, s = p.malformed || skipGap(rest) != "", ""
		}
	}
	if ago {
		p.overflow = p.overflow || p.Micros == math.MinInt64
		p.Span = Span{-p.Months, -p.Days, -p.Micros}
	}
}

func (p *spanParser) cutClock(s string, minutesFirst bool) (rest string) {
	s, negative := cutSign(s)
	c, rest, ok := cutClock(s)
	if minutesFirst && c.fields == 2 && !c.hasFraction {
		c.hours, c.minutes, c.seconds = 0, c.hours, c.minutes
	}
	p.malformed = p.malformed || !ok || c.fields < 2
	p.overflow = p.overflow || c.minutes > 59 || c.seconds > 60
	p.see(1<<hour | 1<<minute | 1<<second | 1<<millisecond | 1<<microsecond)
	sign, hours := int64(1), c.hours
	if negative {
		sign = -1
	}
	c.hours = 0
	p.addProduct(&p.Micros, sign*hours, Hour)
	p.addProduct(&p.Micros, sign*c.total(), 1)
	return rest
}

// readISO reads what follows the P of "P1Y2M3DT4H5M6S".
func (p *spanParser) readISO(s string) {
	units := map[byte]unit{'Y': year, 'M': month, 'W': week, 'D': day}
	for s != "" && !p.malformed {
		if s[0] == 'T' {
			units, s = map[byte]unit{'H': hour, 'M': minute, 'S': second}, s[1:]
			continue
		}
		number, rest := cutNumber(s)
		p.add(number, units[first(rest)])
		s = rest[min(1, len(rest)):]
	}
}

func (p *spanParser) see(units uint) {
	p.malformed = p.malformed || p.seen&units != 0
	p.seen |= units
}

// add adds a number of units. A fraction of a year is rounded to months; other
// fractions spill into days and microseconds.
func (p *spanParser) add(number string, u unit) {
	unsigned, negative := cutSign(number)
	digits, rest := cutWhile(unsigned, isDigit)
	fraction, err := strconv.ParseFloat("0"+rest, 64)
	p.see(1 << u)
	if err != nil || unsigned == "" || u == noUnit {
		p.malformed = true
		return
	}
	whole, err := strconv.ParseInt(number[:len(number)-len(unsigned)]+"0"+digits, 10, 64)
	if negative {
		fraction = -fraction
	}
	size := unitSpans[u]
	p.overflow = p.overflow || err != nil || u >= day && !Int4.Fits(whole)
	p.addProduct(&p.Months, whole, size.Months)
	p.addProduct(&p.Days, whole, size.Days)
	p.addProduct(&p.Micros, whole, size.Micros)
	micros := fraction * float64(size.Micros)
	if u >= year {
		p.Months += int64(math.RoundToEven(fraction * float64(size.Months)))
	} else if u >= day {
		days, rest := math.Modf(fraction * float64(size.Days+30*size.Months))
		p.Days, micros = p.Days+int64(days), rest*Day
	}
	// Halves of a microsecond go toward zero.
	p.addProduct(&p.Micros, int64(math.Copysign(math.Ceil(math.Abs(micros)-0.5), micros)), 1)
}

// addProduct adds n*size to a field. size is not negative.
func (p *spanParser) addProduct(field *int64, n, size int64) {
	product := n * size
	sum := *field + product
	p.overflow = p.overflow || size != 0 && product/size != n || sum < *field != (product < 0)
	*field = sum
}
