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
	characters = alphabet{utf8.RuneCountInString, value.RuneOffset}
	octets     = alphabet{
		func(s string) int { return len(s) },
		func(s string, n int64) int { return int(min(max(n, 0), int64(len(s)))) },
	}
)

func init() {
	characters.define(value.Text)
	octets.define(value.Bytea)
	for name, f := range map[string]func(string) string{
		"lower": lower, "upper": upper, "initcap": initcap, "reverse": reverse,
		"quote_ident": value.QuoteIdent, "quote_literal": value.QuoteLiteral,
	} {
		define(name+"(text) text", func(_ env, a []datum) (datum, error) { return ofText(f(a[0].S)) })
	}
	define("char_length character_length(text) int4", func(_ env, a []datum) (datum, error) { return ofInt(characters.length(a[0].S)) })
	define("length char_length character_length(bpchar) int4", func(_ env, a []datum) (datum, error) { return ofInt(characters.length(value.Unpad(a[0].S))) })
	define("octet_length(bpchar) int4", octetLength)
	define("strpos(text, text) int4", characters.position)
	define("^@ starts_with(text, text) bool", func(_ env, a []datum) (datum, error) { return ofBool(strings.HasPrefix(a[0].S, a[1].S)) })
	define("left(text, int4) text", func(_ env, a []datum) (datum, error) { return ofText(a[0].S[:splitAt(a[0].S, a[1].N, a[1].N < 0)]) })
	define("right(text, int4) text", func(_ env, a []datum) (datum, error) { return ofText(a[0].S[splitAt(a[0].S, -a[1].N, a[1].N >= 0):]) })
	for _, args := range []string{"", ", text"} {
		define("ltrim(text"+args+") text", trimming(strings.TrimLeftFunc))
		define("rtrim(text"+args+") text", trimming(strings.TrimRightFunc))
		define("btrim(text"+args+") text", trimming(strings.TrimFunc))
		define("lpad(text, int4"+args+") text", padding(func(s, fill string) string { return fill + s }))
		define("rpad(text, int4"+args+") text", padding(func(s, fill string) string { return s + fill }))
	}
	define("repeat(text, int4) text", func(c env, a []datum) (datum, error) { return repeat(c, a[0].S, a[1].N) })
	define("replace(text, text, text) text", replace)
	define("translate(text, text, text) text", translate)
	define("split_part(text, text, int4) text", splitPart)
	define("ascii(text) int4", func(_ env, a []datum) (datum, error) {
		r, size := utf8.DecodeRuneInString(a[0].S)
		return ofInt(int(r) * min(size, 1))
	})
	define("chr(int4) text", chr)
}

func (ab alphabet) define(t value.Type) {
	define(with("||($1, $1) $1", t), func(_ env, a []datum) (datum, error) { return join(a[0].S, a[1].S) })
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

// join concatenates, unless the result would be too large.
func join(parts ...string) (datum, error) {
	var size int64
	for _, part := range parts {
		size += int64(len(part))
	}
	if err := value.CheckSize(size); err != nil {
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

func (ab alphabet) overlay(_ env, a []datum) (datum, error) {
	s, skip, count := a[0].S, a[2].N-1, optional(a, 3, value.OfInt(int64(ab.length(a[1].S)))).N
	switch {
	case skip < 0:
		return datum{}, negativeLength()
	case !value.Int4.Fits(skip + count + 1):
		return datum{}, outOfRange(value.Int4)
	}
	return join(s[:ab.offset(s, skip)], a[1].S, s[ab.offset(s, skip+count):])
}

// splitAt returns the offset of character n, counted from either end.
func splitAt(s string, n int64, fromEnd bool) int {
	if fromEnd {
		n += int64(characters.length(s))
	}
	return characters.offset(s, n)
}

func lowerByte(b byte) byte {
	if b-'A' < 26 {
		return b | 0x20
	}
	return b
}

func upperByte(b byte) byte {
	if b-'a' < 26 {
		return b &^ 0x20
	}
	return b
}

func isAlphanumeric(b byte) bool { return b|0x20-'a' < 26 || b-'0' < 10 }

func mapBytes(s string, f func(byte) byte) string {
	out := []byte(s)
	for i, b := range out {
		out[i] = f(b)
	}
	return string(out)
}

func lower(s string) string { return mapBytes(s, lowerByte) }
func upper(s string) string { return mapBytes(s, upperByte) }

func initcap(s string) string {
	inWord := false
	return mapBytes(s, func(b byte) byte {
		b = upperByte(b)
		if inWord {
			b = lowerByte(b)
		}
		inWord = isAlphanumeric(b)
		return b
	})
}

func reverse(s string) string {
	out := make([]byte, len(s))
	for i, r := range s {
		utf8.EncodeRune(out[len(s)-i-utf8.RuneLen(r):], r)
	}
	return string(out)
}

// runeIndex returns a function that finds a character's first place in set,
// counted in characters, or -1. It takes constant time, however long the set.
func runeIndex(set string) func(rune) int {
	if len(set) <= 64 {
		return func(r rune) int {
			if i := strings.IndexRune(set, r); i >= 0 {
				return utf8.RuneCountInString(set[:i])
			}
			return -1
		}
	}
	places, n := map[rune]int{}, 0
	for _, r := range set {
		n++
		if places[r] == 0 {
			places[r] = n
		}
	}
	return func(r rune) int { return places[r] - 1 }
}

func trimming(trim func(string, func(rune) bool) string) scalar {
	return func(_ env, a []datum) (datum, error) {
		index := runeIndex(optional(a, 1, value.OfText(" ")).S)
		return ofText(trim(a[0].S, func(r rune) bool { return index(r) >= 0 }))
	}
}

func translate(_ env, a []datum) (datum, error) {
	index, to := runeIndex(a[1].S), []rune(a[2].S)
	return ofText(strings.Map(func(r rune) rune {
		switch i := index(r); {
		case i < 0:
			return r
		case i < len(to):
			return to[i]
		}
		return -1
	}, a[0].S))
}

func repeat(c env, s string, n int64) (datum, error) {
	if err := c.Need(n * int64(len(s))); err != nil {
		return datum{}, err
	}
	return ofText(strings.Repeat(s, int(max(n, 0))))
}

func padding(attach func(s, fill string) string) scalar {
	return func(c env, a []datum) (datum, error) {
		s, fill := a[0].S[:characters.offset(a[0].S, a[1].N)], optional(a, 2, value.OfText(" ")).S
		lacking, each := a[1].N-int64(characters.length(s)), int64(characters.length(fill))
		if lacking <= 0 || each == 0 {
			return ofText(s)
		}
		whole, err := repeat(c, fill, lacking/each)
		if err != nil {
			return datum{}, err
		}
		return ofText(attach(s, whole.S+fill[:characters.offset(fill, lacking%each)]))
	}
}

func replace(c env, a []datum) (datum, error) {
	s, from, to := a[0].S, a[1].S, a[2].S
	if from == "" {
		return a[0], nil
	}
	if err := c.Need(int64(len(s)) + int64(strings.Count(s, from))*int64(len(to)-len(from))); err != nil {
		return datum{}, err
	}
	return ofText(strings.ReplaceAll(s, from, to))
}

func splitPart(_ env, a []datum) (datum, error) {
	s, separator, n := a[0].S, a[1].S, a[2].N
	switch {
	case n == 0:
		return datum{}, invalidParameter("field position must not be zero")
	case separator == "" && (n == 1 || n == -1):
		return a[0], nil
	case separator == "":
		return ofText("")
	case n < 0:
		n += int64(strings.Count(s, separator)) + 2
	}
	for part := range strings.SplitSeq(s, separator) {
		if n--; n == 0 {
			return ofText(part)
		}
	}
	return ofText("")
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
