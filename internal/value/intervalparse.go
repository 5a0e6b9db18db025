package value

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// spanParser adds up the fields of an interval literal.
type spanParser struct {
	Span
	seen                uint // a bit for each unit so far
	malformed, overflow bool
}

func parseInterval(s string, mod int32) (Value, error) {
	var p spanParser
	tokens, ok := splitTime(make([]timeToken, 0, 8), s)
	switch {
	case len(s) <= maxLiteral && strings.HasPrefix(s, "P"):
		p.readISO(s[1:])
	case ok:
		p.readTokens(tokens, mod)
	}
	switch {
	case p.overflow || !Int4.Fits(p.Days):
		return Value{}, sqlerr.New(sqlerr.IntervalFieldOverflow, `interval field value out of range: "%s"`, s)
	case p.malformed && isoAlternative.MatchString(s):
		return Value{}, sqlerr.Unsupported("ISO 8601's alternative form of an interval")
	case p.malformed || p.seen == 0:
		return Value{}, badSyntax(Interval, s)
	}
	return OfSpan(p.Span)
}

var isoAlternative = regexp.MustCompile(`^PT?\d+($|[-:T])`)

// readTokens reads the form "1 year 2 mons 3 days 04:05:06 ago", and SQL's
// "1-2 3 4:05:06". It goes backwards, so that it knows each number's unit.
func (p *spanParser) readTokens(tokens []timeToken, mod int32) {
	next, ago := second, false // next is the unit of the number that is read next
	if mod >= 0 {
		next = intervalRanges[mod>>16].last
	}
	for _, token := range slices.Backward(tokens) {
		unsigned, _ := cutSign(token.text)
		switch {
		case token.kind == wordToken:
			next = unitsByWord[token.text]
			ago = ago || token.text == "ago"
			p.malformed = p.malformed || next == noUnit && token.text != "ago"
		case strings.Contains(unsigned, ":"):
			p.readClock(token.text, mod>>16 == fieldMinute|fieldSecond)
			next = day
		case strings.Contains(unsigned, "-"):
			p.readYearsAndMonths(token.text)
			next = month
		default:
			p.add(token.text, next)
			if next == hour {
				next = day
			}
		}
	}
	if ago {
		p.overflow = p.overflow || p.Micros == math.MinInt64
		p.Span = Span{-p.Months, -p.Days, -p.Micros}
	}
}

func (p *spanParser) readYearsAndMonths(text string) {
	unsigned, negative := cutSign(text)
	years, months, _ := strings.Cut(unsigned, "-")
	if !allDigits(years) || !allDigits(months) {
		p.malformed = true
		return
	}
	sign := int64(1)
	if negative {
		sign = -1
	}
	p.overflow = p.overflow || atoi(months) > 11
	p.see(1 << month)
	p.addProduct(&p.Months, sign*atoi(years), 12)
	p.addProduct(&p.Months, sign*atoi(months), 1)
}

// readClock drops the fraction of any later field, as PostgreSQL does.
func (p *spanParser) readClock(text string, minutesFirst bool) {
	unsigned, negative := cutSign(text)
	c, ok := parseClock(unsigned)
	if !ok {
		p.malformed = true
		return
	}
	if minutesFirst && c.short {
		c.hours, c.minutes, c.seconds = 0, c.hours, c.minutes
	}
	p.overflow = p.overflow || c.minutes > 59 || c.seconds > 60
	p.see(1<<hour | 1<<minute | 1<<second | 1<<millisecond | 1<<microsecond)
	sign, hours := int64(1), c.hours
	if negative {
		sign = -1
	}
	c.hours, p.Micros = 0, 0
	p.addProduct(&p.Micros, sign*hours, Hour)
	p.addProduct(&p.Micros, sign*c.total(), 1)
}

// readISO reads what follows the P of "P1Y2M3DT4H5M6S". A unit may come again.
func (p *spanParser) readISO(s string) {
	units := map[byte]unit{'Y': year, 'M': month, 'W': week, 'D': day}
	for s != "" && !p.malformed {
		if s[0] == 'T' {
			units = map[byte]unit{'H': hour, 'M': minute, 'S': second}
			s = s[1:]
			continue
		}
		_, rest := cutWhile(strings.TrimPrefix(s, "-"), func(b byte) bool { return isDigit(b) || b == '.' })
		p.seen = 0
		p.add(s[:len(s)-len(rest)], units[first(rest)])
		s = rest[min(1, len(rest)):]
	}
}

// see notes that the literal has some units, which it must not have had before.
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
	if u == second && fraction != 0 {
		p.see(1<<millisecond | 1<<microsecond)
	}
	if err != nil || unsigned == "" || u == noUnit || rest != "" && (rest[0] != '.' || !allDigits(rest[1:])) {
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
	switch {
	case u >= year:
		p.Months += int64(math.RoundToEven(fraction * float64(size.Months)))
	case u >= day:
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
