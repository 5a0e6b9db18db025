package builtin

import (
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// Only ASCII letters have case, so these functions work on bytes.
func init() {
	for name, f := range map[string]func(env, string) (datum, error){"lower": lower, "upper": upper, "initcap": initcap} {
		define(name+"(text) text", func(c env, a []datum) (datum, error) { return f(c, a[0].S) })
	}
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

func mapBytes(c env, s string, f func(byte) byte) (datum, error) {
	if err := c.Borrow(len(s)); err != nil {
		return datum{}, err
	}
	var out strings.Builder
	out.Grow(len(s))
	for piece := range c.Pieces(s) {
		for i := range len(piece) {
			out.WriteByte(f(piece[i]))
		}
	}
	return value.OfText(out.String()), c.Err()
}

func lower(c env, s string) (datum, error) { return mapBytes(c, s, lowerByte) }
func upper(c env, s string) (datum, error) { return mapBytes(c, s, upperByte) }

func initcap(c env, s string) (datum, error) {
	inWord := false
	return mapBytes(c, s, func(b byte) byte {
		b = upperByte(b)
		if inWord {
			b = lowerByte(b)
		}
		inWord = isAlphanumeric(b)
		return b
	})
}

// keyword prepares an argument that names an option for comparing: it is in lower
// case, and no longer than it takes to tell it from every option.
func keyword(s string) string {
	const longest = 64
	return strings.ToLower(s[:min(len(s), longest)])
}
