package load

import (
	"strconv"
	"strings"
	"time"
)

// readDate reads a date and perhaps a time, and appends them in ISO form.
func readDate(dst []byte, s string, dayFirst bool) ([]byte, traits, bool) {
	if out, t, ok := readSerial(dst, s); ok {
		return out, t, true
	}
	c := cursor(s)
	c.skipWeekday()
	compact := c.atCompactDate()
	out, t, ok := c.date(dst, dayFirst)
	if !ok {
		return dst, 0, false
	}
	// A time that is set apart shows that eight digits are a date, and not a number.
	apart := c.accept("T", ", ", " ") || compact && c.accept("-", "_")
	if compact && !apart {
		t |= doubtful
	}
	if !apart && c == "" {
		return out, t | unzoned, true
	}
	if !apart && !compact {
		return dst, 0, false
	}

	// 20250304-0001 may be an invoice, and 2025-03-04 0001 too.
	if rest := c; len(rest.digits()) == 4 && rest == "" || compact && len(c) == len("093000") && strings.Contains(s, "-") {
		t |= doubtful
	}
	out, clock, ok := c.clock(append(out, ' '))
	if !ok {
		return dst, 0, false
	}
	if c == "" {
		return out, t | clock | unzoned, true
	}
	out, ok = c.zone(out)
	return out, t | clock | zoned, ok
}

// readSerial reads a spreadsheet's date: days from 1899-12-30, in five digits, and
// perhaps a fraction, which is good to a millisecond.
func readSerial(dst []byte, s string) ([]byte, traits, bool) {
	c, fraction := cursor(s), ""
	digits := c.digits()
	if c.accept(".", ",") {
		fraction = c.digits()
	}
	if len(digits) != 5 || digits[0] == '0' || c != "" {
		return dst, 0, false
	}
	days, _ := strconv.Atoi(digits)
	part, _ := strconv.ParseFloat("0."+fraction, 64)
	date := time.Date(1899, time.December, 30+days, 0, 0, 0, 0, time.UTC)
	if part == 0 {
		return date.AppendFormat(dst, time.DateOnly), serial | unzoned, true
	}
	at := date.Add(time.Duration(part * float64(24*time.Hour))).Round(time.Millisecond)
	return at.AppendFormat(dst, "2006-01-02 15:04:05.999"), serial | unzoned | timed | afterMidnight, true
}

// number returns the value of one or two digits, or else -1.
func number(digits string) int {
	if digits == "" || len(digits) > 2 || !isDigit(digits[0]) {
		return -1
	}
	n, _ := strconv.Atoi(digits)
	return n
}

// monthNumber returns the number of an English month or its abbreviation, or else -1.
func monthNumber(name string) int {
	if len(name) < 3 || !isLetter(name[0]) {
		return -1
	}
	for m := time.January; m <= time.December; m++ {
		if full := m.String(); len(name) <= len(full) && strings.EqualFold(name, full[:len(name)]) {
			return int(m)
		}
	}
	return -1
}

func (c *cursor) skipWeekday() {
	rest := *c
	if !rest.accept("mon", "tue", "wed", "thu", "fri", "sat", "sun") {
		return
	}
	rest.span(isLetter)
	if rest.accept(", ", " ") {
		*c = rest
	}
}

// atCompactDate reports whether digits like 20250304 come next, with or without those of a time.
func (c cursor) atCompactDate() bool { return len(c.digits()) >= len("20250304") }

// date consumes a date, and appends it in ISO form.
func (c *cursor) date(dst []byte, dayFirst bool) ([]byte, traits, bool) {
	y, m, d, t := c.dateParts(dayFirst)
	if len(y) != 2 && len(y) != 4 || !isDigit(y[0]) {
		return dst, 0, false
	}
	year, _ := strconv.Atoi(y)
	if len(y) == 2 { // from 1970 to 2069, as PostgreSQL has it
		year, t = 1970+(year+30)%100, t|doubtful
	}
	month := max(number(m), monthNumber(m))
	day := number(d)
	if year < 1 || month < 1 || month > 12 || day < 1 || day > 28 && day > daysIn(year, month) {
		return dst, 0, false
	}
	dst = appendPair(appendPair(dst, year/100), year%100)
	dst = appendPair(append(dst, '-'), month)
	dst = appendPair(append(dst, '-'), day)
	return dst, t, true
}

func daysIn(year, month int) int {
	return time.Date(year, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
}

// dateParts consumes three parts. They are empty if their separators are not those of a date.
func (c *cursor) dateParts(dayFirst bool) (year, month, day string, t traits) {
	if c.atCompactDate() {
		digits := string(*c)
		*c = (*c)[8:]
		return digits[:4], digits[4:6], digits[6:8], 0
	}
	first := c.part()
	gap := c.span(isDateSeparator)
	second := c.part()
	nextGap := c.span(isDateSeparator)
	third := c.part()
	named := monthNumber(first) > 0 || monthNumber(second) > 0
	if !named && (gap != nextGap || strings.Trim(gap, ", ") == "") {
		return "", "", "", 0
	}
	if len(first) == 4 && isDigit(first[0]) {
		return first, second, third, 0
	}
	if !named && number(first) != number(second) {
		t = contested
	}
	if monthNumber(second) > 0 || !named && dayFirst {
		return third, second, first, t
	}
	return third, first, second, t
}

func isDateSeparator(c byte) bool { return c == '-' || c == '/' || c == '.' || c == ',' || c == ' ' }

// part consumes a number, without any ordinal ending, or a word.
func (c *cursor) part() string {
	digits := c.digits()
	if digits == "" {
		return c.span(isLetter)
	}
	c.accept("st", "nd", "rd", "th")
	return digits
}
