package value

import (
	"math"
	"strconv"
	"strings"
)

// This file decides what the numbers in a date or timestamp literal stand for.

// readDate takes in a dateToken, which must complete the date. A month's name
// counts first, wherever it stands.
func (d *datetime) readDate(text string) error {
	numbers, named := make([]string, 0, 3), false
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isDigit(byte(r)) && !isLetter(byte(r)) }) {
		word := timeWords[field]
		switch {
		case allDigits(field):
			numbers = append(numbers, field)
		case word.kind != monthWord || d.has(monthPart):
			return d.malformed()
		default:
			d.month, named = word.n, true
			d.seen |= monthPart
		}
	}
	for _, digits := range numbers {
		if err := d.readDatePart(digits, named); err != nil {
			return err
		}
	}
	if d.seen&^zonePart != dateParts {
		return d.malformed()
	}
	return nil
}

// readNumber takes in a numberToken.
func (d *datetime) readNumber(text string) error {
	const packedDate = len("yymmdd")
	digits, _, hasFraction := strings.Cut(text, ".")
	noDate := d.seen&dateParts == 0
	switch {
	case hasFraction && noDate:
		return d.readDate(text) // as in 1999.008
	case hasFraction:
		return d.readPackedClock(text)
	case len(digits) >= packedDate && !d.has(dateParts) && (noDate || !d.has(clockPart)):
		end := len(digits)
		d.year, d.month, d.day = atoi(digits[:end-4]), atoi(digits[end-4:end-2]), atoi(digits[end-2:])
		d.shortYear = end == packedDate
		return d.see(dateParts)
	}
	return d.readDatePart(digits, d.namedMonth)
}

// readDatePart takes a number for the first part of the date that it can be.
// Only a year can have more than two digits.
func (d *datetime) readDatePart(digits string, namedMonth bool) error {
	n := atoi(digits)
	long := len(digits) > 2
	known := d.seen & dateParts
	switch {
	case n > math.MaxInt32:
		return d.outOfRange()
	case known == dateParts:
		return d.readPackedClock(digits)
	case known == yearPart && len(digits) == 3 && 1 <= n && n <= 366:
		d.yearDay = n
		return d.see(monthPart | dayPart)
	case known == monthPart|dayPart, long && known == 0, long && known == monthPart && namedMonth:
		d.year, d.shortYear = n, !long
		return d.see(yearPart)
	case known&monthPart == 0:
		d.month = n
		return d.see(monthPart)
	}
	d.day = n
	return d.see(dayPart)
}

// readPackedClock reads hhmm or hhmmss, with any fraction of a second.
func (d *datetime) readPackedClock(text string) error {
	digits, fraction, _ := strings.Cut(text, ".")
	if !allDigits(digits) || !allDigits(fraction) || len(digits) != len("hhmm") && len(digits) != len("hhmmss") {
		return d.malformed()
	}
	d.clock = clock{hours: atoi(digits[:2]), minutes: atoi(digits[2:4]), seconds: atoi(digits[4:]), micros: fractionMicros(fraction)}
	return d.see(clockPart)
}

// fractionMicros reads the digits after the point of a second.
func fractionMicros(digits string) int64 {
	if len(digits) <= maxTimePrecision {
		return atoi(digits) * int64(math.Pow10(maxTimePrecision-len(digits)))
	}
	f, _ := strconv.ParseFloat("."+digits, 64)
	return int64(math.RoundToEven(f * Second))
}

// atoi reads digits, and gives the largest int64 for too many.
func atoi(digits string) int64 {
	if len(digits) <= 18 {
		return addDigits(0, digits)
	}
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}
