package load

import (
	"strconv"
	"strings"
	"time"
)

// readTimeOfDay reads a time without a date.
func readTimeOfDay(dst []byte, s string) ([]byte, traits, bool) {
	if s == "24:00" || s == "24:00:00" {
		return append(dst, "24:00:00"...), 0, true
	}
	c := cursor(s)
	out, t, ok := c.clock(dst)
	if _, minutes, _ := strings.Cut(s, ":"); len(minutes) < 2 || !isDigit(minutes[1]) {
		t |= doubtful // 093000, or a score like 3:1
	}
	return out, t, ok && c == ""
}

// clock consumes a time of day, and appends it in ISO form.
func (c *cursor) clock(dst []byte) ([]byte, traits, bool) {
	hour, minute, second, fraction := c.clockParts()
	pm := c.accept("pm", " pm", "\u202fpm")
	if pm || c.accept("am", " am", "\u202fam") {
		if hour < 1 || hour > 12 {
			return dst, 0, false
		}
		hour %= 12
	}
	if pm {
		hour += 12
	}
	if min(hour, minute, second) < 0 || hour > 23 || max(minute, second) > 59 {
		return dst, 0, false
	}

	dst = appendPair(dst, hour)
	dst = appendPair(append(dst, ':'), minute)
	dst = appendPair(append(dst, ':'), second)
	t := timed
	if hour+minute+second > 0 {
		t |= afterMidnight
	}
	dst, more := appendFraction(dst, fraction)
	return dst, t | more, true
}

// clockParts consumes 9:30, 09:30:05.25, or the same without colons: 0930,
// 093005 and, with milliseconds, 093005250. A part that is wrong is negative.
func (c *cursor) clockParts() (hour, minute, second int, fraction string) {
	digits := c.digits()
	switch {
	case c.accept(":"):
		hour, minute = number(digits), number(c.digits())
		if !c.accept(":") {
			return hour, minute, 0, ""
		}
		second = number(c.digits())
	case len(digits) == 4:
		return number(digits[:2]), number(digits[2:]), 0, ""
	case len(digits) == 6, len(digits) == 9:
		hour = number(digits[:2])
		minute = number(digits[2:4])
		second = number(digits[4:6])
		fraction = digits[6:]
	default:
		return -1, -1, -1, ""
	}
	if fraction == "" && c.accept(".", ",") {
		fraction = c.digits()
	}
	return hour, minute, second, fraction
}

// appendPair appends a number below 100 as two digits.
func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }

// appendFraction appends the digits after a second's point, if any is not 0.
func appendFraction(dst []byte, digits string) ([]byte, traits) {
	digits = strings.TrimRight(digits, "0")
	if digits == "" {
		return dst, 0
	}
	dst = append(append(dst, '.'), digits...)
	if len(digits) > 6 {
		return dst, afterMidnight | subMicrosecond
	}
	return dst, afterMidnight
}

// zone consumes the rest, which must be UTC or an offset from it. Names like CST
// have several meanings.
func (c *cursor) zone(dst []byte) ([]byte, bool) {
	c.accept(" ")
	if c.accept("Z", "UTC", "GMT") && *c == "" {
		return append(dst, "+00"...), true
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

// The unit of a column of Unix times is the largest that keeps them all within
// maxUnixSeconds of 1970, which is until 2286. Some must be beyond
// nearUnixSeconds, which is 1973, or they are more likely something else.
const (
	maxUnixSeconds  = 10_000_000_000
	nearUnixSeconds = 100_000_000
)

// readUnixTime reads a count since 1970 whose last places digits are parts of a second.
func readUnixTime(dst []byte, s string, places int) ([]byte, traits, bool) {
	digits, negative := strings.CutPrefix(plainNumber(s), "-")
	whole, fraction, _ := strings.Cut(digits, ".")
	if whole == "" {
		return dst, 0, false
	}
	whole = strings.Repeat("0", places) + whole
	point := len(whole) - places
	seconds, err1 := strconv.ParseInt(whole[:point], 10, 64)
	nanoseconds, err2 := strconv.ParseInt((whole[point:] + fraction + "000000000")[:9], 10, 64)
	if err1 != nil || err2 != nil || seconds >= maxUnixSeconds {
		return dst, 0, false
	}

	t := timed | farFromEpoch
	if seconds < nearUnixSeconds {
		t = timed | nearEpoch
	}
	if seconds%(24*60*60) != 0 || nanoseconds != 0 {
		t |= afterMidnight
	}
	if nanoseconds%1000 != 0 {
		t |= subMicrosecond
	}
	if negative {
		seconds, nanoseconds = -seconds, -nanoseconds
	}
	return time.Unix(seconds, nanoseconds).UTC().AppendFormat(dst, "2006-01-02 15:04:05.999999999-07"), t, true
}
