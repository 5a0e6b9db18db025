package load

import (
	"bytes"
	"math/big"
	"strconv"
	"strings"
)

// A numeral is the parts of a written number.
type numeral struct {
	plus, minus bool
	whole       string // its digits
	separator   string // of its thousands, if any
	fraction    string
	exponent    string // with its E
}

// readNumber reads a number with the given decimal mark. Its thousands may be
// set off by the other mark, a space or an apostrophe. No digit passes through a float.
func readNumber(dst []byte, s string, decimal, other byte) ([]byte, traits, bool) {
	if isPlainInteger(s) {
		return append(dst, s...), finite, true
	}
	n, ok := parseNumeral(s, decimal, other)
	if !ok {
		special, ok := nonFinite[strings.ToLower(clip(s, len("−infinity")+1))]
		return append(dst, special...), fractional | inexact, ok
	}

	t := finite
	if n.fraction != "" || n.separator == string(other) {
		t |= contested
	}
	if n.mayBeCode() {
		t |= doubtful
	}
	out := n.appendTo(dst)
	if n.exponent == "" {
		return out, t | n.plainTraits(), true
	}
	whole, exact := expand(string(out[len(dst):]), len(n.whole)+len(n.fraction))
	if exact {
		return append(dst, whole...), t, true
	}
	if whole != "" {
		t |= abridged
	}
	return out, t | fractional | inexact, true
}

var nonFinite = map[string]string{
	"nan": "NaN",
	"inf": "Infinity", "+inf": "Infinity", "infinity": "Infinity", "+infinity": "Infinity",
	"-inf": "-Infinity", "−inf": "-Infinity", "-infinity": "-Infinity", "−infinity": "-Infinity",
}

func parseNumeral(s string, decimal, other byte) (n numeral, ok bool) {
	c := cursor(s)
	n.plus = c.accept("+")
	n.minus = !n.plus && c.accept("-", "−")
	n.whole, n.separator = c.wholePart(other)
	if c != "" && c[0] == decimal {
		c = c[1:]
		n.fraction = c.digits()
		if n.fraction == "" {
			return n, false
		}
	}
	n.exponent = string(c)
	return n, (n.whole != "" || n.fraction != "") && (c == "" || c.isExponent())
}

func (n numeral) appendTo(dst []byte) []byte {
	if n.minus {
		dst = append(dst, '-')
	}
	dst = append(dst, n.whole...)
	if n.fraction != "" {
		dst = append(append(dst, '.'), n.fraction...)
	}
	return append(dst, n.exponent...)
}

// mayBeCode is true of 007, telephone numbers, IP addresses and part numbers such as 12E3.
func (n numeral) mayBeCode() bool {
	if len(n.whole) > 1 && n.whole[0] == '0' {
		return true
	}
	if n.fraction != "" {
		return false
	}
	telephone := n.plus && len(n.whole) > 6 || n.separator == " "
	fourGroups := n.separator == "." && (len(n.whole)+2)/3 == 4
	return telephone || fourGroups || n.exponent != "" && isDigit(n.exponent[1])
}

// plainTraits says how far a number without an exponent is from a bigint.
func (n numeral) plainTraits() traits {
	if n.whole == "" || strings.Trim(n.fraction, "0") != "" {
		return fractional | inexact
	}
	var t traits
	if len(n.fraction) > 1 { // programs that keep whole numbers as floats write them as 12.0
		t = fractional
	}
	signed := n.whole
	if n.minus {
		signed = "-" + signed
	}
	if _, err := strconv.ParseInt(signed, 10, 64); err != nil {
		t |= huge
	}
	return t
}

// plainNumber returns a number without its separators, or "" if s is none.
func plainNumber(s string) string {
	if isPlainInteger(s) {
		return s
	}
	for _, r := range decimalKind.readings() {
		if out, t, ok := r.read(nil, s); ok && t&finite != 0 && t&abridged == 0 && !bytes.ContainsAny(out, "eE") {
			return string(out)
		}
	}
	return ""
}

// wholeNumber is plainNumber for a number without a fraction.
func wholeNumber(s string) string { return strings.TrimSuffix(plainNumber(s), ".0") }

// expand writes out a whole number that has an exponent, as R writes 100000 and
// numpy any number. Spreadsheets round those of 12 digits or more to such a form, and
// floats hold 15, so a long one is exact only if all of its digits were written.
func expand(number string, written int) (whole string, exact bool) {
	n, ok := new(big.Rat).SetString(number)
	if !ok || !n.IsInt() {
		return "", false
	}
	whole = n.Num().String()
	return whole, len(strings.TrimPrefix(whole, "-")) <= max(11, min(written, 15))
}

// isPlainInteger is true of most numbers: a few digits and no leading zero.
func isPlainInteger(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return len(s) == 1 || 1 < len(s) && len(s) < 19 && s[0] != '0'
}

// wholePart consumes digits, and returns them without their separator.
func (c *cursor) wholePart(mark byte) (digits, separator string) {
	digits = c.digits()
	if digits == "" || len(digits) > 3 || digits[0] == '0' {
		return digits, ""
	}
	for _, separator := range [...]string{string(mark), " ", "\u00a0", "\u202f", "\u2009", "'", "’"} {
		if groups := c.thousands(separator); groups != "" {
			return digits + groups, separator
		}
	}
	return digits, ""
}

// thousands consumes groups of three digits that each follow the separator, and returns the digits.
func (c *cursor) thousands(separator string) string {
	var digits []byte
	for rest := *c; rest.accept(separator); *c = rest {
		group := rest.digits()
		if len(group) != 3 {
			break
		}
		digits = append(digits, group...)
	}
	return string(digits)
}

func (c cursor) isExponent() bool {
	if !c.accept("e+", "e-", "e") {
		return false
	}
	digits := c.digits()
	return c == "" && digits != "" && len(digits) <= 3
}
