package load

import (
	"math/big"
	"strconv"
	"strings"
)

// readNumber reads a number with the given decimal mark. Its thousands may be
// set off by the other mark, a space or an apostrophe. No digit passes through a float.
func readNumber(dst []byte, s string, decimal, other byte) ([]byte, traits, bool) {
	if isPlainInteger(s) {
		return append(dst, s...), finite, true
	}
	c, out, t := cursor(s), dst, finite
	plus := c.accept("+")
	if !plus && c.accept("-", "−") {
		out = append(out, '-')
	}
	switch rest := c; {
	case rest.accept("infinity", "inf") && rest == "":
		return append(out, "Infinity"...), fractional | inexact, true
	case strings.EqualFold(s, "nan"):
		return append(dst, "NaN"...), fractional | inexact, true
	}

	start := len(out)
	out, separator := c.wholePart(out, other)
	digits := len(out) - start
	if digits > 1 && out[start] == '0' {
		t |= doubtful
	}
	if strings.IndexByte(s, decimal) >= 0 || separator == string(other) {
		t |= contested
	}
	fraction := ""
	if c.accept(string(decimal)) {
		if fraction = c.digits(); fraction == "" {
			return dst, 0, false
		}
		out = append(append(out, '.'), fraction...)
	}
	exponent := string(c)
	if digits == 0 && fraction == "" || exponent != "" && !c.isExponent() {
		return dst, 0, false
	}
	// Telephone numbers, IP addresses and part numbers such as 12E3.
	if fraction == "" && (plus && digits > 6 || separator == " " || separator == "." && strings.Count(s, ".") == 3 ||
		exponent != "" && isDigit(exponent[1])) {
		t |= doubtful
	}
	if exponent != "" {
		if whole, exact := expand(string(out[len(dst):])+exponent, digits+len(fraction)); exact {
			return append(dst, whole...), t, true
		} else if whole != "" {
			t |= abridged
		}
	}
	// Programs that keep whole numbers as floats write them as 12.0.
	if exponent != "" || fraction != "" && (fraction != "0" || digits == 0) {
		t |= fractional
	}
	if exponent != "" || digits == 0 || strings.Trim(fraction, "0") != "" {
		t |= inexact
	} else if _, err := strconv.ParseInt(string(out[len(dst):start+digits]), 10, 64); err != nil {
		t |= huge
	}
	return append(out, exponent...), t, true
}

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

// wholePart appends digits without their separator, which it returns.
func (c *cursor) wholePart(dst []byte, mark byte) ([]byte, string) {
	first := c.digits()
	dst = append(dst, first...)
	if first == "" || len(first) > 3 || first[0] == '0' {
		return dst, ""
	}
	for _, separator := range [...]string{string(mark), " ", "\u00a0", "\u202f", "\u2009", "'", "’"} {
		before := len(dst)
		for rest := *c; rest.accept(separator); *c = rest {
			group := rest.digits()
			if len(group) != 3 {
				break
			}
			dst = append(dst, group...)
		}
		if len(dst) > before {
			return dst, separator
		}
	}
	return dst, ""
}

func (c cursor) isExponent() bool {
	if !c.accept("e+", "e-", "e") {
		return false
	}
	digits := c.digits()
	return c == "" && digits != "" && len(digits) <= 3
}
