package value

import (
	"encoding/hex"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// MaxSize is the most bytes that a computed value may take.
const MaxSize = 256 << 20

// Need is CheckSize, and also finds the memory for a value that is not small.
func (c *Context) Need(n int64) error {
	const small = 256
	if err := CheckSize(n); err != nil || n <= small || c == nil || c.Memory == nil {
		return err
	}
	return c.Memory(int(n))
}

// CheckSize returns an error if a value of n bytes would be too large.
func CheckSize(n int64) error {
	if n > MaxSize {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large")
	}
	return nil
}

// Parse reads a value's text form, which must be valid UTF-8. The result may
// share memory with s.
func Parse(t Type, s string, c *Context) (Value, error) {
	switch t {
	case Int2, Int4, Int8:
		return parseInt(t, s)
	case Text, Varchar, Bpchar, Unknown:
		return OfText(s), nil
	case Inet, Cidr:
		return parseNetwork(t, s)
	case Timestamp, Timestamptz, Date, Time:
		return parseDatetime(t, s, c)
	case Float4, Float8:
		return parseFloat(t, s)
	case Numeric:
		return parseNumeric(s)
	case Bool:
		return parseBool(s)
	case Name:
		return OfText(clipName(s)), nil
	case Char:
		return parseChar(s), nil
	case Bytea:
		return parseBytea(s)
	case Interval:
		return parseInterval(s, NoMod)
	case UUID:
		return parseUUID(s)
	case OID:
		return parseOID(s)
	case Regclass, Regtype, Regnamespace, Regproc:
		return parseReg(t, s, c)
	case TID:
		return parseTID(s)
	case Int2Vector, OIDVector:
		return parseVector(t.Elem(), s)
	case Void:
		return Value{}, nil
	}
	if t.Elem() == 0 {
		return Value{}, noSuchType(t)
	}
	return parseArray(t.Elem(), s, c)
}

// ParseMod is Parse for a literal whose type has a modifier, which matters to
// an interval: INTERVAL '1' DAY is a day, not a second. ApplyMod comes after.
func ParseMod(t Type, mod int32, s string, c *Context) (Value, error) {
	if t == Interval {
		return parseInterval(s, mod)
	}
	return Parse(t, s, c)
}

// AppendText appends the text form of v, which is not NULL.
func AppendText(dst []byte, t Type, v Value, c *Context) []byte {
	switch t {
	case Int2, Int4, Int8, OID:
		return strconv.AppendInt(dst, v.N, 10)
	case Text, Varchar, Bpchar, Name, Unknown, Void, JSON:
		return append(dst, v.S...)
	case Timestamp, Timestamptz, Date:
		return appendDatetime(dst, t, v.N, c)
	case Time:
		return appendClock(dst, uint64(v.N))
	case Inet, Cidr:
		return appendNetwork(dst, t, v.Network())
	case Float4, Float8:
		return appendFloat(dst, t, v.Float(), c.ExtraFloatDigits)
	case Numeric:
		return v.Decimal().append(dst)
	case Bool:
		return append(dst, "ft"[v.N&1])
	case Char:
		return appendChar(dst, v.S)
	case Bytea:
		return hex.AppendEncode(append(dst, `\x`...), []byte(v.S))
	case Interval:
		return v.Span().append(dst)
	case UUID:
		return appendUUID(dst, v.S)
	case Regclass, Regtype, Regnamespace, Regproc:
		return appendReg(dst, t, v.N, c)
	case Record:
		return appendRecord(dst, v, c)
	case TID:
		dst = strconv.AppendInt(append(dst, '('), v.N>>16, 10)
		return append(strconv.AppendInt(append(dst, ','), v.N&0xffff, 10), ')')
	}
	return appendArray(dst, t, v, c)
}

// ValidText returns an error unless s is UTF-8 without NUL.
func ValidText(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			break
		}
		s = s[size:]
	}
	claimed := 1 // the length that the first byte announces
	switch {
	case s[0]&0xe0 == 0xc0:
		claimed = 2
	case s[0]&0xf0 == 0xe0:
		claimed = 3
	case s[0]&0xf8 == 0xf0:
		claimed = 4
	}
	return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:min(claimed, len(s))])
}

func noSuchType(t Type) error {
	if t.IsResultOnly() {
		return sqlerr.Unsupported("input of type " + t.String())
	}
	return sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", t)
}

func badSyntax(t Type, s string) error {
	code, name := sqlerr.InvalidTextRepresentation, t.String()
	if t.Category() == 'D' || t == Interval {
		code = sqlerr.InvalidDatetimeFormat
	}
	if t == Timestamp || t == Time {
		name = t.TypName()
	}
	return sqlerr.New(code, `invalid input syntax for type %s: "%s"`, name, s)
}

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
