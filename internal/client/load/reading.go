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
	address // 192.0.2.1 or 2001:db8::/32
	timeOfDay

	// The rest take a number for something else, and are tried only on request.

	ipv4Number
	ipv6Number
	unixSeconds
	unixMilliseconds
	unixMicroseconds
	unixNanoseconds

	readings // how many there are
)

// usualReadings are tried on every column.
var usualReadings = []reading{pointNumber, commaNumber, dayFirst, monthFirst, boolean, address, timeOfDay}

// readingNotes has what the report says of a reading that was chosen over others.
var readingNotes = [readings]string{
	commaNumber:      "decimal comma",
	dayFirst:         "day first",
	monthFirst:       "month first",
	ipv4Number:       "numbers read as IPv4 addresses",
	ipv6Number:       "numbers read as IPv6 addresses, and those in ::ffff:0:0/96 as IPv4",
	unixSeconds:      "Unix times in seconds",
	unixMilliseconds: "Unix times in milliseconds",
	unixMicroseconds: "Unix times in microseconds",
	unixNanoseconds:  "Unix times in nanoseconds",
}

// traits are what a value shows beyond being readable.
type traits uint32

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
	nearEpoch    // a Unix time so small that it may be meant in a larger unit
	farFromEpoch // any other Unix time
	masked       // an address with the length of its network
	hostBits     // one that also has bits set beyond that length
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
	case boolean:
		return readBoolean(dst, s)
	case address:
		return readAddress(dst, s)
	case timeOfDay:
		return readTimeOfDay(dst, s)
	case ipv4Number:
		return readIPv4Number(dst, s)
	case ipv6Number:
		return readIPv6Number(dst, s)
	}
	return readUnixTime(dst, s, 3*int(r-unixSeconds))
}

// isSecondRival reports whether r follows the reading that it competes with.
func (r reading) isSecondRival() bool { return r == commaNumber || r == monthFirst }

func readBoolean(dst []byte, s string) ([]byte, traits, bool) {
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
	if !hasDigit(s) && !strings.Contains(s, "::") {
		return strings.EqualFold(s, "true") || strings.EqualFold(s, "false")
	}
	for _, r := range usualReadings {
		if _, _, ok := r.read(nil, s); ok {
			return true
		}
	}
	return false
}

// missingWords stand for no value, in a column that is not text.
var missingWords = []string{`\N`, "NULL", "NA", "N/A", "#N/A", "NONE", "-"}

// isMissing reports whether s is one of missingWords, in any case.
func isMissing(s string) bool {
	if s == "" || len(s) > len("NULL") || strings.IndexByte(`\Nn#-`, s[0]) < 0 {
		return false
	}
	for _, word := range missingWords {
		if strings.EqualFold(s, word) {
			return true
		}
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

// span consumes the bytes for which member is true.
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
