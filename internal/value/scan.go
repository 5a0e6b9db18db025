package value

import (
	"strconv"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// This file has the small steps from which the parsers of all types are made.

// maxLiteral is the most bytes in the text of an address, a time or an interval.
const maxLiteral = 1024

func isSpace(b byte) bool  { return b == ' ' || b-'\t' <= '\r'-'\t' }
func isDigit(b byte) bool  { return b-'0' <= 9 }
func isLetter(b byte) bool { return b|0x20-'a' < 26 }

// cutWhile splits s after the leading bytes that satisfy f.
func cutWhile(s string, f func(byte) bool) (head, rest string) {
	i := 0
	for i < len(s) && f(s[i]) {
		i++
	}
	return s[:i], s[i:]
}

// allDigits reports whether s has nothing but digits. It may be empty.
func allDigits(s string) bool {
	_, rest := cutWhile(s, isDigit)
	return rest == ""
}

// trimSpace drops the ASCII white space at both ends.
func trimSpace(s string) string {
	_, s = cutWhile(s, isSpace)
	for s != "" && isSpace(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s
}

// cutSign drops a leading plus or minus.
func cutSign(s string) (rest string, negative bool) {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		return s[1:], s[0] == '-'
	}
	return s, false
}

// first returns the first byte of s, or 0 at its end.
func first(s string) byte {
	if s == "" {
		return 0
	}
	return s[0]
}

// plainDigits reads the usual form of an integer: only digits. Up to 19 of
// them fit 64 bits, so an overflow shows in the sign.
func plainDigits(s string) (n int64, ok bool) {
	for i := range len(s) {
		digit := s[i] - '0'
		if digit > 9 || i == 19 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return n, s != "" && n >= 0
}

// octalEscape reads the \ooo at the start of s.
func octalEscape(s string) (byte, bool) {
	if len(s) < 4 || s[0] != '\\' {
		return 0, false
	}
	n, err := strconv.ParseUint(s[1:4], 8, 8)
	return byte(n), err == nil
}

// hexDigit returns the value of a hexadecimal digit, or -1.
func hexDigit(r rune) int {
	switch {
	case '0' <= r && r <= '9':
		return int(r - '0')
	case 'a' <= r|0x20 && r|0x20 <= 'f':
		return int(r|0x20-'a') + 10
	}
	return -1
}

// checkLength returns an error unless a binary form has the size that is wanted.
func checkLength(b []byte, want int) error {
	switch {
	case len(b) < want:
		return sqlerr.New(sqlerr.ProtocolViolation, "insufficient data left in message")
	case len(b) > want:
		return sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format")
	}
	return nil
}

// bigEndian reads an unsigned number of up to eight bytes.
func bigEndian[B string | []byte](b B) (n uint64) {
	if len(b) == 8 {
		return uint64(b[0])<<56 | uint64(b[1])<<48 | uint64(b[2])<<40 | uint64(b[3])<<32 |
			uint64(b[4])<<24 | uint64(b[5])<<16 | uint64(b[6])<<8 | uint64(b[7])
	}
	for i := range len(b) {
		n = n<<8 | uint64(b[i])
	}
	return n
}

// cutUvarint reads a uvarint that this package wrote.
func cutUvarint(s string) (n int, rest string) {
	for i := 0; ; i++ {
		n |= int(s[i]&0x7f) << (7 * i)
		if s[i] < 0x80 {
			return n, s[i+1:]
		}
	}
}
