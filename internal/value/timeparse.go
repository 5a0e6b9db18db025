package value

import (
	"math"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// parts is a set of the things that a literal may say, each at most once.
type parts uint

const (
	yearPart parts = 1 << iota
	monthPart
	dayPart
	clockPart
	zonePart
	weekdayPart
	meridiemPart
	eraPart

	dateParts = yearPart | monthPart | dayPart
)

// datetime collects the parts of a date, time or timestamp literal. The order of
// a date's numbers is that of DateStyle MDY.
type datetime struct {
	t     Type
	input string
	c     *Context
	seen  parts

	year, month, day int64
	yearDay          int64 // if not 0, it stands for the month and the day
	shortYear        bool  // the year has one or two digits
	namedMonth, bc   bool

	clock       clock
	clockIsNext bool  // the last token was a T
	meridiem    int64 // 0 or 12

	zone   *time.Location // nil for a numeric offset
	offset int64
}

func parseDatetime(t Type, s string, c *Context) (Value, error) {
	d := datetime{t: t, input: s, c: c}
	if t != Time && d.readISO(s) {
		return d.value()
	}
	d = datetime{t: t, input: s, c: c}
	tokens, ok := splitTime(make([]timeToken, 0, 8), s)
	if !ok {
		return Value{}, d.malformed()
	}
	if len(tokens) == 1 && timeWords[tokens[0].text].kind == specialWord {
		if v, ok := specialDatetime(t, tokens[0].text, c); ok {
			return v, nil
		}
		return Value{}, d.malformed()
	}
	for i := range tokens {
		if err := d.readToken(tokens, i); err != nil {
			return Value{}, err
		}
	}
	return d.value()
}

// readISO is a short cut for the usual form, 2001-02-03[ 04:05:06[.7][Z|+08[:30]]].
// It reports whether s has it.
func (d *datetime) readISO(s string) bool {
	const date, full = "0000-00-00", "0000-00-00 00:00:00"
	if len(s) != len(date) && len(s) < len(full) || len(s) > maxLiteral {
		return false
	}
	for i := range min(len(s), len(full)) {
		if b, want := s[i], full[i]; b != want && (want != '0' || !isDigit(b)) && (want != ' ' || b != 'T') {
			return false
		}
	}
	d.year, d.month, d.day = atoi(s[:4]), atoi(s[5:7]), atoi(s[8:10])
	d.seen = dateParts
	if len(s) == len(date) {
		return true
	}
	d.clock = clock{hours: atoi(s[11:13]), minutes: atoi(s[14:16]), seconds: atoi(s[17:19])}
	rest := s[len(full):]
	if first(rest) == '.' {
		var fraction string
		fraction, rest = cutWhile(rest[1:], isDigit)
		d.clock.micros = fractionMicros(fraction)
	}
	if rest == "Z" {
		d.seen |= zonePart
		return true
	}
	return rest == "" || (rest[0] == '+' || rest[0] == '-') && d.readOffset(rest) == nil
}

func (d *datetime) has(p parts) bool { return d.seen&p == p }

// see notes that the literal has p, which it must not have had before.
func (d *datetime) see(p parts) error {
	if d.seen&p != 0 {
		return d.malformed()
	}
	d.seen |= p
	return nil
}

func (d *datetime) malformed() error { return badSyntax(d.t, d.input) }

func (d *datetime) outOfRange() *sqlerr.Error {
	return sqlerr.New(sqlerr.DatetimeFieldOverflow, `date/time field value out of range: "%s"`, d.input)
}

func (d *datetime) refuse(word string) error {
	return sqlerr.New(sqlerr.FeatureNotSupported, `"%s" within the %s "%s" is not supported`, word, d.t.TypName(), d.input)
}

func (d *datetime) readToken(tokens []timeToken, i int) error {
	text, afterT := tokens[i].text, d.clockIsNext
	d.clockIsNext = false
	switch tokens[i].kind {
	case wordToken:
		return d.readWord(text, tokens[i+1:])
	case signedToken:
		return d.readOffset(text)
	case clockToken:
		return d.readClock(text)
	case numberToken:
		if afterT || d.t == Time {
			return d.readPackedClock(text)
		}
		return d.readNumber(text)
	}
	isDate := !d.has(monthPart | dayPart)
	if d.t == Time { // here a date must come first, and be followed by a clock or a zone's name
		isDate = i == 0 && len(tokens) > 1 && (tokens[1].kind == clockToken || tokens[len(tokens)-1].kind == dateToken)
	}
	if isDate {
		return d.readDate(text)
	}
	if !afterT && !isDigit(text[0]) {
		return d.readZoneName(text)
	}
	packed, _, hasOffset := strings.Cut(text, "-") // as in 040506-08
	if !hasOffset {
		return d.malformed()
	}
	if err := d.readOffset(text[len(packed):]); err != nil {
		return err
	}
	return d.readPackedClock(packed)
}

func (d *datetime) readClock(text string) error {
	c, ok := parseClock(text)
	if !ok {
		return d.malformed()
	}
	d.clock = c
	if !d.clockIsValid() {
		return d.outOfRange()
	}
	return d.see(clockPart)
}

// clockIsValid allows a leap second, and 24:00.
func (d *datetime) clockIsValid() bool {
	c := d.clock
	return c.hours <= 24 && c.minutes <= 59 && c.seconds <= 60 && c.total() <= Day
}

// ParseOffset reads a signed offset from UTC as a literal has it, in microseconds east.
func ParseOffset(s string) (offset int64, ok bool) {
	var d datetime
	ok = (first(s) == '+' || first(s) == '-') && len(s) <= maxLiteral && d.readOffset(s) == nil
	return d.offset, ok
}

// readOffset reads +h, +hhmm, +h:m or +h:m:s.
func (d *datetime) readOffset(text string) error {
	digits, negative := cutSign(text)
	c, ok := parseClock(digits)
	if allDigits(digits) && digits != "" {
		c = clock{hours: atoi(digits)}
		ok = true
		if len(digits) > 2 {
			c.hours, c.minutes = c.hours/100, c.hours%100
		}
	}
	if !ok || !isDigit(digits[0]) || strings.Contains(digits, ".") {
		return d.malformed()
	}
	if c.hours > 15 || c.minutes > 59 || c.seconds > 59 {
		return sqlerr.New(sqlerr.InvalidTimeZoneDisplacementValue, `time zone displacement out of range: "%s"`, d.input)
	}
	d.offset = c.total()
	if negative {
		d.offset = -d.offset
	}
	return d.see(zonePart)
}

func (d *datetime) readZoneName(name string) error {
	zone, err := ZoneByName(name)
	if _, rest := cutWhile(name[1:], isLetter); rest == "" && sqlerr.Is(err, sqlerr.InvalidParameterValue) {
		return d.malformed() // a plain word need not have been meant as a zone
	}
	if err != nil {
		return err
	}
	d.zone = zone
	return d.see(zonePart)
}

// days checks the date, and returns it.
func (d *datetime) days() (int64, error) {
	year := d.year
	switch {
	case d.shortYear && !d.bc:
		year = 1970 + (year+30)%100
	case year == 0 || year > math.MaxInt32:
		return 0, d.outOfRange()
	case d.bc:
		year = 1 - year
	}
	if d.yearDay != 0 {
		return DayOf(int(year), time.January, int(d.yearDay)), nil
	}
	if d.month < 1 || d.month > 12 || d.day < 1 || d.day > 31 {
		return 0, d.outOfRange().WithHint(`Perhaps you need a different "datestyle" setting.`)
	}
	if d.day > 28 && int(d.day) > DaysIn(int(year), time.Month(d.month)) {
		return 0, d.outOfRange()
	}
	return DayOf(int(year), time.Month(d.month), int(d.day)), nil
}

// micros checks the time of day, and returns it.
func (d *datetime) micros() (int64, error) {
	if d.has(meridiemPart) {
		if d.clock.hours > 12 {
			return 0, d.outOfRange()
		}
		d.clock.hours = d.clock.hours%12 + d.meridiem
	}
	if !d.clockIsValid() {
		return 0, d.outOfRange()
	}
	return d.clock.total(), nil
}

// value puts the parts together. A type ignores those that it has no place for.
func (d *datetime) value() (Value, error) {
	micros, err := d.micros()
	if err != nil {
		return Value{}, err
	}
	// A zone whose offset changes means nothing without a date.
	if d.t == Time && d.has(clockPart) && d.seen&dateParts == 0 && isFixed(d.zone) {
		return OfInt(micros), nil
	}
	if !d.has(dateParts) || d.t == Time && !d.has(clockPart) {
		return Value{}, d.malformed()
	}
	days, err := d.days()
	if err != nil {
		return Value{}, err
	}
	var v Value
	switch {
	case d.t == Time:
		v = OfInt(micros)
	case d.t == Date:
		v, err = OfDate(days)
	case d.t == Timestamp:
		v, err = OfClock(days, micros, nil)
	case d.has(zonePart):
		v, err = OfClock(days, micros-d.offset, d.zone)
	default:
		v, err = OfClock(days, micros, d.c.Zone)
	}
	if err != nil {
		return Value{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, `%v: "%s"`, err, d.input)
	}
	return v, nil
}
