package builtin

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// alphabet says how a type's strings are counted: text in characters, and
// bytea in bytes.
type alphabet struct {
	length func(s string) int
	offset func(s string, n int64) int // of character n, within s
}

var (
	characters = alphabet{value.RuneCount, value.RuneOffset}
	octets     = alphabet{
		func(s string) int { return len(s) },
		func(s string, n int64) int { return int(min(max(n, 0), int64(len(s)))) },
	}
)

func init() {
	characters.define(value.Text)
	octets.define(value.Bytea)
	define("char_length character_length(text) int4", func(_ env, a []datum) (datum, error) { return ofInt(characters.length(a[0].S)) })
	define("length char_length character_length(bpchar) int4", func(_ env, a []datum) (datum, error) { return ofInt(characters.length(value.Unpad(a[0].S))) })
	define("octet_length(bpchar) int4", octetLength)
	define("strpos(text, text) int4", characters.position)
	define("^@ starts_with(text, text) bool", func(_ env, a []datum) (datum, error) { return ofBool(strings.HasPrefix(a[0].S, a[1].S)) })
	define("left(text, int4) text", func(_ env, a []datum) (datum, error) { return ofText(a[0].S[:splitAt(a[0].S, a[1].N, a[1].N < 0)]) })
	define("right(text, int4) text", func(_ env, a []datum) (datum, error) { return ofText(a[0].S[splitAt(a[0].S, -a[1].N, a[1].N >= 0):]) })
	define("ascii(text) int4", func(_ env, a []datum) (datum, error) {
		r, size := utf8.DecodeRuneInString(a[0].S)
		return ofInt(int(r) * min(size, 1))
	})
	define("chr(int4) text", chr)
}

func (ab alphabet) define(t value.Type) {
	define(with("||($1, $1) $1", t), concatenate)
	define(with("length($1) int4", t), func(_ env, a []datum) (datum, error) { return ofInt(ab.length(a[0].S)) })
	define(with("octet_length($1) int4", t), octetLength)
	define(with("bit_length($1) int4", t), func(_ env, a []datum) (datum, error) { return checkedInt(value.Int4, 8*int64(len(a[0].S)), true) })
	define(with("position($1, $1) int4", t), ab.position)
	for _, count := range []string{"", ", int4"} {
		define(with("substr substring($1, int4"+count+") $1", t), ab.substring)
		define(with("overlay($1, $1, int4"+count+") $1", t), ab.overlay)
	}
}

func octetLength(_ env, a []datum) (datum, error) { return ofInt(len(a[0].S)) }

func concatenate(c env, a []datum) (datum, error) { return join(c, a[0].S, a[1].S) }

// join concatenates, unless the result would be too large.
func join(c env, parts ...string) (datum, error) {
	var size int64
	for _, part := range parts {
		size += int64(len(part))
	}
	if err := c.Need(size); err != nil {
		return datum{}, err
	}
	return ofText(strings.Join(parts, ""))
}

func (ab alphabet) position(_ env, a []datum) (datum, error) {
	before, _, found := strings.Cut(a[0].S, a[1].S)
	if !found {
		return ofInt(0)
	}
	return ofInt(ab.length(before) + 1)
}

func negativeLength() error {
	return sqlerr.New(sqlerr.SubstringError, "negative substring length not allowed")
}

func (ab alphabet) substring(_ env, a []datum) (datum, error) {
	skip, count := a[1].N-1, optional(a, 2, value.OfInt(math.MaxUint32)).N
	if count < 0 {
		return datum{}, negativeLength()
	}
	s := a[0].S[ab.offset(a[0].S, skip):]
	return ofText(s[:ab.offset(s, count+min(skip, 0))])
}

func (ab alphabet) overlay(c env, a []datum) (datum, error) {
	s := a[0].S
	skip := a[2].N - 1
	count := optional(a, 3, value.OfInt(int64(ab.length(a[1].S)))).N
	switch {
	case skip < 0:
		return datum{}, negativeLength()
	case !value.Int4.Fits(skip + count + 1):
		return datum{}, outOfRange(value.Int4)
	}
	return join(c, s[:ab.offset(s, skip)], a[1].S, s[ab.offset(s, skip+count):])
}

// splitAt returns the offset of character n, counted from either end.
func splitAt(s string, n int64, fromEnd bool) int {
	if fromEnd {
		n += int64(characters.length(s))
	}
	return characters.offset(s, n)
}

func chr(_ env, a []datum) (datum, error) {
	switch r := rune(a[0].N); {
	case r < 0:
		return datum{}, invalidParameter("character number must be positive")
	case r == 0:
		return datum{}, sqlerr.New(sqlerr.ProgramLimitExceeded, "null character not permitted")
	case r > utf8.MaxRune:
		return datum{}, sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character too large for encoding: %d", r)
	case !utf8.ValidRune(r):
		return datum{}, sqlerr.New(sqlerr.ProgramLimitExceeded, "requested character not valid for encoding: %d", r)
	default:
		return ofText(string(r))
	}
}
