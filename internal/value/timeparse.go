package value

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// datetime collects the fields of a date or timestamp literal.
type datetime struct {
	t     Type
	input string

	numbers  [3]string // the date's numbers as written; two if the month is named
	count    int
	month    time.Month // 0 unless named
	bc       bool
	relative bool  // today, or a day beside it
	days     int64 // the date, once known

	hasClock bool
	clock    clock
	meridiem byte // 'a', 'p' or 0

	hasZone bool
	zone    *time.Location // nil for a numeric offset
	offset  int64
}

func parseDatetime(t Type, s string, c *Context) (Value, error) {
	rest := trimSpace(s)
	if !isDigit(first(rest)) {
		if v, ok := specialDatetime(t, strings.ToLower(rest), c); ok {
			return v, nil
		}
	}
	d := datetime{t: t, input: s}
	var err error
	for rest != "" {
		switch b := rest[0]; {
		case isSpace(b) || b == ',':
			rest = rest[1:]
		case isDigit(b):
			rest, err = d.cutNumber(rest)
		case b == '+' || b == '-':
			rest, err = d.cutOffset(rest)
		default:
			rest, err = d.cutWord(rest, c)
		}
		if err != nil {
			return Value{}, err
		}
	}
	return d.value(c)
}

func specialDatetime(t Type, word string, c *Context) (Value, bool) {
	if t == Time {
		_, now := SplitDays(c.TxStart + Offset(c.TxStart, c.Zone))
		n, ok := map[string]int64{"now": now, "allballs": 0}[word]
		return OfInt(n), ok
	}
	var n int64
	switch word {
	case "infinity":
		return OfInfinity(t, 1), true
	case "-infinity":
		return OfInfinity(t, -1), true
	case "epoch":
		n = UnixEpoch
	case "now":
		n = c.TxStart
		if t != Timestamptz {
			n += Offset(n, c.Zone)
		}
	default:
		return Value{}, false
	}
	if t == Date {
		n, _ = SplitDays(n)
	}
	return OfInt(n), true
}

func (d *datetime) malformed() error { return badSyntax(d.t, d.input) }

func fieldOutOfRange(input string) *sqlerr.Error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, input)
}

func (d *datetime) hasDate() bool { return d.relative || d.count+min(int(d.month), 1) >= 3 }

// skipSeparator drops the punctuation between two parts of a date.
func (d *datetime) skipSeparator(s string) string {
	if b := first(s); !d.hasDate() && (b == '-' || b == '/' || b == '.') {
		return s[1:]
	}
	return s
}

func (d *datetime) cutNumber(s string) (rest string, err error) {
	digits, rest := cutWhile(s, isDigit)
	n := len(digits)
	switch {
	case first(rest) == ':' && !d.hasClock:
		if d.clock, rest, d.hasClock = cutClock(s); !d.hasClock {
			return "", d.malformed()
		}
	case (d.hasDate() || d.t == Time && d.count == 0 && first(rest) != '-') && !d.hasClock && (n == 4 || n == 6): // hhmm or hhmmss
		d.clock, d.hasClock = clock{hours: atoi(digits[:2]), minutes: atoi(digits[2:4]), seconds: atoi(digits[4:])}, true
		d.clock.micros, rest = cutMicros(rest)
	case d.hasDate():
		return "", d.malformed()
	case d.count == 0 && d.month == 0 && n >= 6 && d.skipSeparator(rest) == rest: // yyyymmdd
		d.numbers, d.count = [3]string{digits[n-4 : n-2], digits[n-2:], digits[:n-4]}, 3
	default:
		d.numbers[d.count] = digits
		d.count++
		if d.hasDate() && first(rest) == '-' { // a fourth part, not an offset
			return "", d.malformed()
		}
		rest = d.skipSeparator(rest)
	}
	return rest, nil
}

func (d *datetime) cutOffset(s string) (rest string, err error) {
	rest, negative := cutSign(s)
	_, rest = cutWhile(rest, isSpace)
	c, rest, ok := cutClock(rest)
	if !ok || d.hasZone || c.hasFraction {
		return "", d.malformed()
	}
	if c.fields == 1 && c.hours >= 100 || c.fields == 1 && len(s)-len(rest) > 4 { // hhmm
		c.hours, c.minutes = c.hours/100, c.hours%100
	}
	if c.hours > 15 || c.minutes > 59 || c.seconds > 59 {
		return "", sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, d.input)
	}
	d.hasZone, d.offset = true, c.total()
	if negative {
		d.offset = -d.offset
	}
	return rest, nil
}

func (d *datetime) cutWord(s string, c *Context) (rest string, err error) {
	word, rest := cutWhile(s, isLetter)
	is := func(keyword string) bool { return strings.EqualFold(word, keyword) }
	switch {
	case is("t") && d.hasDate() != (d.t == Time) && isDigit(first(rest)), is("at"), is("on"), is("ad"):
	case is("z") && !d.hasZone:
		d.hasZone = true
	case is("bc"):
		d.bc = true
	case (is("am") || is("pm")) && d.meridiem == 0:
		d.meridiem = word[0] | 0x20
	case (is("today") || is("tomorrow") || is("yesterday")) && !d.relative && d.count == 0:
		d.days, _ = SplitDays(c.TxStart + Offset(c.TxStart, c.Zone))
		d.days += OfBool(is("tomorrow")).N - OfBool(is("yesterday")).N
		d.relative = true
	case named[time.Weekday](word, 0, 6) >= 0:
	case named[time.Month](word, 1, 12) > 0 && d.month == 0 && !d.hasDate():
		d.month = named[time.Month](word, 1, 12)
		rest = d.skipSeparator(rest)
	default:
		return d.cutZone(s)
	}
	return rest, nil
}

// named finds the month or weekday that word names or abbreviates, or -1.
func named[T interface {
	~int
	String() string
}](word string, from, to T) T {
	for v := from; v <= to && len(word) >= 3; v++ {
		if name := v.String(); len(word) <= len(name) && strings.EqualFold(word, name[:len(word)]) {
			return v
		}
	}
	return -1
}

func (d *datetime) cutZone(s string) (rest string, err error) {
	name, rest := cutWhile(s, func(b byte) bool { return !isSpace(b) && b != ',' })
	if d.hasZone || !isLetter(first(name)) {
		return "", d.malformed()
	}
	d.hasZone = true
	if d.zone, err = ZoneByName(name); err != nil && !strings.Contains(name, "/") {
		return "", d.malformed()
	}
	if err != nil {
		return "", unknownZone(strings.ToLower(name))
	}
	return rest, nil
}

// resolveDate reads the numbers as month, day and year, unless the first is
// too long to be anything but a year.
func (d *datetime) resolveDate() error {
	n := d.numbers
	var yearText string
	var month, day int64
	switch yearFirst := len(n[0]) > 2; {
	case d.month != 0 && yearFirst:
		yearText, month, day = n[0], int64(d.month), atoi(n[1])
	case d.month != 0:
		yearText, month, day = n[1], int64(d.month), atoi(n[0])
	case yearFirst:
		yearText, month, day = n[0], atoi(n[1]), atoi(n[2])
	default:
		yearText, month, day = n[2], atoi(n[0]), atoi(n[1])
	}
	year := atoi(yearText)
	switch {
	case len(yearText) <= 2 && !d.bc:
		year = 1970 + (year+30)%100
	case year == 0 || year > math.MaxInt32:
		return fieldOutOfRange(d.input)
	case d.bc:
		year = 1 - year
	}
	if month < 1 || month > 12 || day < 1 || day > 31 {
		return fieldOutOfRange(d.input).WithHint(`Perhaps you need a different "datestyle" setting.`)
	}
	if day > 28 && int(day) > DaysIn(int(year), time.Month(month)) {
		return fieldOutOfRange(d.input)
	}
	d.days = DayOf(int(year), time.Month(month), int(day))
	return nil
}

func (d *datetime) value(c *Context) (v Value, err error) {
	t := d.clock
	if t.hours > 24 || t.minutes > 59 || t.seconds > 60 || t.total() > Day || d.meridiem != 0 && t.hours > 12 {
		return Value{}, fieldOutOfRange(d.input)
	}
	if d.meridiem != 0 {
		t.hours = t.hours%12 + 12*OfBool(d.meridiem == 'p').N
	}
	if d.t == Time && (!d.hasClock || d.relative) {
		return Value{}, d.malformed()
	}
	if d.t == Time && d.count == 0 && d.month == 0 {
		return OfInt(t.total()), nil
	}
	if !d.hasDate() || d.relative && d.month != 0 {
		return Value{}, d.malformed()
	}
	if !d.relative {
		if err := d.resolveDate(); err != nil {
			return Value{}, err
		}
	}
	switch {
	case d.t == Time:
		v = OfInt(t.total())
	case d.t == Date:
		v, err = OfDate(d.days)
	case d.t == Timestamp:
		v, err = OfClock(d.days, t.total(), nil)
	case d.hasZone:
		v, err = OfClock(d.days, t.total()-d.offset, d.zone)
	default:
		v, err = OfClock(d.days, t.total(), c.Zone)
	}
	if err != nil {
		return Value{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, `%v: "%s"`, err, d.input)
	}
	return v, nil
}

// clock is h[:m[:s]][.f] as written, not yet checked.
type clock struct {
	hours, minutes, seconds, micros int64
	fields                          int
	hasFraction                     bool
}

func (c clock) total() int64 { return c.hours*Hour + c.minutes*Minute + c.seconds*Second + c.micros }

func cutClock(s string) (c clock, rest string, ok bool) {
	var numbers [3]int64
	for more := true; more && c.fields < len(numbers); c.fields++ {
		var digits string
		if digits, rest = cutWhile(s, isDigit); digits == "" {
			return c, "", false
		}
		numbers[c.fields] = atoi(digits)
		s, more = strings.CutPrefix(rest, ":")
	}
	if c.hasFraction = first(rest) == '.'; c.hasFraction && c.fields == 2 { // mm:ss.f
		numbers = [3]int64{0, numbers[0], numbers[1]}
	}
	c.hours, c.minutes, c.seconds = numbers[0], numbers[1], numbers[2]
	c.micros, rest = cutMicros(rest)
	return c, rest, true
}

// cutMicros reads a fraction of a second, if s starts with one.
func cutMicros(s string) (micros int64, rest string) {
	if first(s) != '.' {
		return 0, s
	}
	digits, rest := cutWhile(s[1:], isDigit)
	if len(digits) <= 6 {
		return atoi(digits) * int64(math.Pow10(6-len(digits))), rest
	}
	f, _ := strconv.ParseFloat(s[:1+len(digits)], 64)
	return int64(math.RoundToEven(f * Second)), rest
}

// atoi reads digits, and gives the largest int64 for too many.
func atoi(digits string) int64 {
	if len(digits) <= 18 {
		return addDigits(0, digits)
	}
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}
