package value

import (
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Fits reports whether n is in the range of the integer type t.
func (t Type) Fits(n int64) bool {
	return t == Int8 || t == Int4 && n == int64(int32(n)) || n == int64(int16(n))
}

// plainDigits reads the usual form of an integer: only digits. Up to 19 of
// them fit 64 bits, so an overflow shows in the sign.
func plainDigits(s string) (n int64, ok bool) {
	for i := range len(s) {
		digit := s[i] - '0'
		if digit > 9 {
			return 0, false
		}
		n = n*10 + int64(digit)
	}
	return n, s != "" && len(s) <= 19 && n >= 0
}

func parseInt(t Type, s string) (Value, error) {
	if n, ok := plainDigits(s); ok && t.Fits(n) {
		return OfInt(n), nil
	}
	digits, negative := cutSign(trimSpace(s))
	if digits == "" {
		return Value{}, badSyntax(t, s)
	}
	limit := uint64(1) << (8*t.Width() - 1)
	var n uint64
	for i := range len(digits) {
		if !isDigit(digits[i]) {
			return Value{}, badSyntax(t, s)
		}
		if n > math.MaxInt64/10 {
			return Value{}, literalOutOfRange(t, s)
		}
		if n = n*10 + uint64(digits[i]-'0'); n > limit {
			return Value{}, literalOutOfRange(t, s)
		}
	}
	switch {
	case negative:
		return OfInt(-int64(n)), nil
	case n == limit:
		return Value{}, literalOutOfRange(t, s)
	}
	return OfInt(int64(n)), nil
}

func literalOutOfRange(t Type, s string) error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, `value "%s" is out of range for type %s`, s, t)
}

func parseOID(s string) (Value, error) {
	v, err := parseInt(Int8, s)
	switch {
	case sqlerr.Is(err, sqlerr.InvalidTextRepresentation):
		return Value{}, badSyntax(OID, s)
	case err != nil || v.N < math.MinInt32 || v.N > math.MaxUint32:
		return Value{}, literalOutOfRange(OID, s)
	}
	return OfInt(int64(uint32(v.N))), nil
}

func parseReg(t Type, s string, c *Context) (Value, error) {
	if s == "-" {
		return Value{}, nil
	}
	if _, rest := cutWhile(s, isDigit); s != "" && rest == "" || c.Names == nil {
		return parseOID(s)
	}
	oid, err := c.Names.OID(t, s)
	return OfInt(int64(oid)), err
}

func appendReg(dst []byte, t Type, oid int64, c *Context) []byte {
	if oid == 0 {
		return append(dst, '-')
	}
	if c.Names != nil {
		if name := c.Names.Name(t, uint32(oid)); name != "" {
			return append(dst, name...)
		}
	}
	return strconv.AppendInt(dst, oid, 10)
}

func parseTID(s string) (Value, error) {
	inner, opened := strings.CutPrefix(trimSpace(s), "(")
	inner, closed := strings.CutSuffix(inner, ")")
	left, right, _ := strings.Cut(inner, ",")
	block, blockErr := parseOID(left)
	offset, offsetErr := strconv.ParseUint(trimSpace(right), 10, 16)
	if !opened || !closed || blockErr != nil || offsetErr != nil {
		return Value{}, badSyntax(TID, s)
	}
	return OfInt(block.N<<16 | int64(offset)), nil
}

func parseBool(s string) (Value, error) {
	word := trimSpace(s)
	abbreviates := func(full string) bool {
		return word != "" && len(word) <= len(full) && strings.EqualFold(word, full[:len(word)])
	}
	switch {
	case abbreviates("true"), abbreviates("yes"), word == "1", strings.EqualFold(word, "on"):
		return OfBool(true), nil
	case abbreviates("false"), abbreviates("no"), word == "0", len(word) > 1 && abbreviates("off"):
		return OfBool(false), nil
	}
	return Value{}, badSyntax(Bool, s)
}

const maxNameLen = 63

func clipName(s string) string {
	if len(s) <= maxNameLen {
		return s
	}
	n := maxNameLen
	for n > 0 && !utf8.RuneStart(s[n]) {
		n--
	}
	return s[:n]
}

// OfChar makes a "char".
func OfChar(b byte) Value {
	if b == 0 {
		return Value{}
	}
	return OfText(string([]byte{b}))
}

func parseChar(s string) Value {
	if b, ok := octalEscape(s); ok && len(s) == 4 {
		return OfChar(b)
	}
	return OfChar(first(s))
}

func appendChar(dst []byte, s string) []byte {
	if first(s) >= utf8.RuneSelf {
		return fmt.Appendf(dst, `\%03o`, s[0])
	}
	return append(dst, s...)
}

// octalEscape reads the \ooo at the start of s.
func octalEscape(s string) (byte, bool) {
	if len(s) < 4 || s[0] != '\\' {
		return 0, false
	}
	n, err := strconv.ParseUint(s[1:4], 8, 8)
	return byte(n), err == nil
}

func parseBytea(s string) (Value, error) {
	if digits, ok := strings.CutPrefix(s, `\x`); ok {
		return DecodeHex(digits)
	}
	return DecodeEscapes(s)
}

// DecodeEscapes reads a bytea in the escape format.
func DecodeEscapes(s string) (Value, error) {
	out := make([]byte, 0, len(s))
	for s != "" {
		if b, ok := octalEscape(s); ok {
			out, s = append(out, b), s[4:]
			continue
		}
		if s[0] == '\\' {
			if s = s[1:]; first(s) != '\\' {
				return Value{}, sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
			}
		}
		out, s = append(out, s[0]), s[1:]
	}
	return OfText(string(out)), nil
}

// DecodeHex reads a bytea from pairs of digits, with white space between pairs.
func DecodeHex(s string) (Value, error) {
	out := make([]byte, 0, len(s)/2)
	high := -1
	for _, r := range s {
		switch digit := hexDigit(r); {
		case high < 0 && strings.ContainsRune(" \t\r\n", r):
		case digit < 0:
			return Value{}, sqlerr.New(sqlerr.InvalidParameterValue, `invalid hexadecimal digit: "%c"`, r)
		case high < 0:
			high = digit
		default:
			out, high = append(out, byte(high<<4|digit)), -1
		}
	}
	if high >= 0 {
		return Value{}, sqlerr.New(sqlerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
	}
	return OfText(string(out)), nil
}

func hexDigit(r rune) int {
	switch {
	case '0' <= r && r <= '9':
		return int(r - '0')
	case 'a' <= r|0x20 && r|0x20 <= 'f':
		return int(r|0x20-'a') + 10
	}
	return -1
}

func parseUUID(s string) (Value, error) {
	rest := s
	if len(s) > 2 && s[0] == '{' && s[len(s)-1] == '}' {
		rest = s[1 : len(s)-1]
	}
	var id [16]byte
	for i := range id {
		if i > 0 && i%2 == 0 {
			rest = strings.TrimPrefix(rest, "-")
		}
		if len(rest) < 2 {
			return Value{}, badSyntax(UUID, s)
		}
		high, low := hexDigit(rune(rest[0])), hexDigit(rune(rest[1]))
		if high < 0 || low < 0 {
			return Value{}, badSyntax(UUID, s)
		}
		id[i], rest = byte(high<<4|low), rest[2:]
	}
	if rest != "" {
		return Value{}, badSyntax(UUID, s)
	}
	return OfText(string(id[:])), nil
}

func appendUUID(dst []byte, id string) []byte {
	for _, group := range [...]string{id[:4], id[4:6], id[6:8], id[8:10]} {
		dst = append(hex.AppendEncode(dst, []byte(group)), '-')
	}
	return hex.AppendEncode(dst, []byte(id[10:]))
}
