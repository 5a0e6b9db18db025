package load

import "strings"

// A reading is one way to understand a value.
type reading uint8

// Numbers and dates each have a pair of rival readings.
const (
	pointNumber reading = iota // 1,234.5
	commaNumber                // 1.234,5
	dayFirst                   // 31/12/2025, and all dates whose order is plain
	monthFirst                 // 12/31/2025, and the same
	boolean
	readings // how many there are, and the reading of text
)

// traits are what a value shows beyond being readable.
type traits uint16

const (
	// contested says that the rival reading, if it took the value, would give another.
	contested traits = 1 << iota
	// doubtful marks a value that is read this way only on request, since it may
	// be text: a code with leading zeros, a two-digit year, "no".
	doubtful
	finite     // a number with digits, unlike NaN
	fractional // not written as a whole number
	inexact    // not known to be whole
	huge       // whole, but beyond bigint
	abridged   // whole, but with fewer digits written than it has
	serial     // a spreadsheet's count of days, which is a date only under --type
	timed      // a date with a time
	afterMidnight
	zoned
	unzoned
	subMicrosecond
)

// read appends the value as PostgreSQL writes it, if s is one.
func (r reading) read(dst []byte, s string) ([]byte, traits, bool) {
	switch r {
	case pointNumber:
		return readNumber(dst, s, '.', ',')
	case commaNumber:
		return readNumber(dst, s, ',', '.')
	case dayFirst, monthFirst:
		return readDate(dst, s, r == dayFirst)
	}
	switch strings.ToLower(s) {
	case "true":
		return append(dst, 't'), 0, true
	case "false":
		return append(dst, 'f'), 0, true
	case "t", "yes", "y", "on", "1":
		return append(dst, 't'), doubtful, true
	case "f", "no", "n", "off", "0":
		return append(dst, 'f'), doubtful, true
	}
	return dst, 0, false
}

// looksTyped reports whether s is a value that would hardly name a column.
func looksTyped(s string) bool {
	for r := range readings {
		if _, t, ok := r.read(nil, s); ok && (r == boolean && t == 0 || strings.ContainsAny(s, "0123456789")) {
			return true
		}
	}
	return false
}

// isMissing reports whether s stands for no value, in a column that is not text.
func isMissing(s string) bool {
	if len(s) > len("NULL") || s != "" && isDigit(s[0]) {
		return false
	}
	switch strings.ToUpper(s) {
	case `\N`, "NULL", "NA", "N/A", "#N/A", "NONE", "-":
		return true
	}
	return false
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// A cursor is the part of a value that has not been parsed yet.
type cursor string

// accept consumes the first of the prefixes that is there, in any case.
func (c *cursor) accept(prefixes ...string) bool {
	for _, p := range prefixes {
		if len(*c) >= len(p) && (*c)[0]|0x20 == p[0]|0x20 && strings.EqualFold(string((*c)[:len(p)]), p) {
			*c = (*c)[len(p):]
			return true
		}
	}
	return false
}

func (c *cursor) span(member func(byte) bool) string {
	n := 0
	for n < len(*c) && member((*c)[n]) {
		n++
	}
	s := string((*c)[:n])
	*c = (*c)[n:]
	return s
}

func (c *cursor) digits() string { return c.span(isDigit) }
