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
	year, month, day, t := c.date(dayFirst)
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if y, m, d := date.Date(); year < 1 || y != year || int(m) != month || d != day {
		return dst, 0, false
	}
	out := date.AppendFormat(dst, time.DateOnly)
	if c == "" {
		return out, t | unzoned, true
	}
	if !c.accept("T", ", ", " ") {
		return dst, 0, false
	}
	out, clock, ok := c.clock(append(out, ' '))
	if !ok {
		return dst, 0, false
	}
	if c == "" {
		return out, t | clock | unzoned, true
	}
	if out, ok = c.zone(out); !ok {
		return dst, 0, false
	}
	return out, t | clock | zoned, true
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
	if n, err := strconv.Atoi(digits); err == nil && len(digits) <= 2 {
		return n
	}
	return -1
}

// monthNumber returns the number of an English month or its abbreviation, or else -1.
func monthNumber(name string) int {
	for m := time.January; m <= time.December && len(name) >= 3 && isLetter(name[0]); m++ {
		if full := m.String(); len(name) <= len(full) && strings.EqualFold(name, full[:len(name)]) {
			return int(m)
		}
	}
	return -1
}

// part consumes a number, without any ordinal ending, or a word.
func (c *cursor) part() string {
	if digits := c.digits(); digits != "" {
		c.accept("st", "nd", "rd", "th")
		return digits
	}
	return c.span(isLetter)
}

// date consumes three parts. Its results are no valid date if those are none.
func (c *cursor) date(dayFirst bool) (year, month, day int, t traits) {
	if rest := *c; rest.accept("mon", "tue", "wed", "thu", "fri", "sat", "sun") {
		rest.span(isLetter)
		if rest.accept(", ", " ") {
			*c = rest
		}
	}
	isSeparator := func(b byte) bool { return strings.IndexByte("-/., ", b) >= 0 }
	var y, m, d string
	if first := c.part(); len(first) == 8 && isDigit(first[0]) {
		y, m, d, t = first[:4], first[4:6], first[6:], doubtful
	} else {
		gap, second, nextGap, third := c.span(isSeparator), c.part(), c.span(isSeparator), c.part()
		named := monthNumber(first) > 0 || monthNumber(second) > 0
		if !named && (gap != nextGap || strings.Trim(gap, ", ") == "") {
			return 0, 0, 0, 0
		}
		switch {
		case len(first) == 4 && isDigit(first[0]):
			y, m, d = first, second, third
		case monthNumber(second) > 0, !named && dayFirst:
			d, m, y = first, second, third
		default:
			m, d, y = first, second, third
		}
		if !named && len(first) != 4 && number(m) != number(d) {
			t = contested
		}
	}
	year, _ = strconv.Atoi(y)
	if len(y) == 2 && isDigit(y[0]) { // from 1970 to 2069, as PostgreSQL has it
		year, t = 1970+(year+30)%100, t|doubtful
	} else if len(y) != 4 {
		year = 0
	}
	return year, max(number(m), monthNumber(m)), number(d), t
}

func (c *cursor) clock(dst []byte) ([]byte, traits, bool) {
	hour, minute, second, fraction := number(c.digits()), -1, 0, ""
	if c.accept(":") {
		minute = number(c.digits())
	}
	if c.accept(":") {
		second = number(c.digits())
		if c.accept(".", ",") {
			fraction = strings.TrimRight(c.digits(), "0")
		}
	}
	if pm := c.accept("pm", " pm", "\u202fpm"); pm || c.accept("am", " am", "\u202fam") {
		if hour < 1 || hour > 12 {
			return dst, 0, false
		}
		hour %= 12
		if pm {
			hour += 12
		}
	}
	if min(hour, minute, second) < 0 || hour > 23 || max(minute, second) > 59 {
		return dst, 0, false
	}
	t := timed
	dst = time.Date(0, 1, 1, hour, minute, second, 0, time.UTC).AppendFormat(dst, time.TimeOnly)
	if fraction != "" {
		dst = append(append(dst, '.'), fraction...)
	}
	if hour+minute+second > 0 || fraction != "" {
		t |= afterMidnight
	}
	if len(fraction) > 6 {
		t |= subMicrosecond
	}
	return dst, t, true
}

// zone consumes the rest, which must be UTC or an offset. Names like CST have
// several meanings.
func (c *cursor) zone(dst []byte) ([]byte, bool) {
	c.accept(" ")
	if c.accept("Z", "UTC", "GMT") {
		return append(dst, "+00"...), *c == ""
	}
	offset := string(*c)
	if !c.accept("+", "-") {
		return dst, false
	}
	hours, minutes := c.digits(), "0"
	if len(hours) == 4 {
		hours, minutes = hours[:2], hours[2:]
	} else if c.accept(":") {
		minutes = c.digits()
	}
	return append(dst, offset...), *c == "" && uint(number(hours)) <= 15 && uint(number(minutes)) <= 59
}
