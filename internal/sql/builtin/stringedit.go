package builtin

import (
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/value"
)

// The functions that make a changed copy of a text, or trim it.
func init() {
	for _, args := range []string{"", ", text"} {
		define("ltrim(text"+args+") text", trimming(strings.TrimLeftFunc))
		define("rtrim(text"+args+") text", trimming(strings.TrimRightFunc))
		define("btrim(text"+args+") text", trimming(strings.TrimFunc))
		define("lpad(text, int4"+args+") text", padding(true))
		define("rpad(text, int4"+args+") text", padding(false))
	}
	define("repeat(text, int4) text", func(c env, a []datum) (datum, error) { return repeat(c, a[0].S, a[1].N) })
	define("replace(text, text, text) text", func(c env, a []datum) (datum, error) {
		return replace(c, a[0].S, a[1].S, a[2].S)
	})
	define("reverse(text) text", reverse)
	define("translate(text, text, text) text", translate)
	define("split_part(text, text, int4) text", splitPart)
}

func reverse(c env, a []datum) (datum, error) {
	s := a[0].S
	if err := c.Borrow(2 * len(s)); err != nil {
		return datum{}, err
	}
	out := make([]byte, len(s))
	end := len(s)
	for piece := range c.Pieces(s) {
		for _, r := range piece {
			end -= utf8.RuneLen(r)
			utf8.EncodeRune(out[end:], r)
		}
	}
	return value.OfText(string(out)), c.Err()
}

// runeIndex returns a function that finds a character's first place in set,
// counted in characters, or -1. That takes constant time, however long the set.
func runeIndex(c env, set string) (func(rune) int, error) {
	const shortSet, entryBytes = 64, 64
	if len(set) <= shortSet {
		return func(r rune) int {
			if i := strings.IndexRune(set, r); i >= 0 {
				return value.RuneCount(set[:i])
			}
			return -1
		}, nil
	}
	if err := c.Borrow(entryBytes * min(len(set), utf8.MaxRune)); err != nil {
		return nil, err
	}
	places, n := map[rune]int{}, 0 // both count from 1
	for piece := range c.Pieces(set) {
		for _, r := range piece {
			n++
			if places[r] == 0 {
				places[r] = n
			}
		}
	}
	return func(r rune) int { return places[r] - 1 }, c.Err()
}

func trimming(trim func(string, func(rune) bool) string) scalar {
	return func(c env, a []datum) (datum, error) {
		index, err := runeIndex(c, optional(a, 1, value.OfText(" ")).S)
		if err != nil {
			return datum{}, err
		}
		trimmed := trim(a[0].S, func(r rune) bool { return index(r) >= 0 && c.Err() == nil })
		return value.OfText(trimmed), c.Err()
	}
}

func translate(c env, a []datum) (datum, error) {
	const runeBytes = 4
	index, err := runeIndex(c, a[1].S)
	if err != nil {
		return datum{}, err
	}
	if err := c.Borrow(runeBytes * len(a[2].S)); err != nil {
		return datum{}, err
	}
	to := make([]rune, 0, value.RuneCount(a[2].S))
	for piece := range c.Pieces(a[2].S) {
		to = append(to, []rune(piece)...)
	}
	counterpart := func(r rune) rune {
		switch i := index(r); {
		case i < 0:
			return r
		case i < len(to):
			return to[i]
		}
		return -1
	}
	out := value.NewBuffer(c, len(a[0].S))
	for piece := range c.Pieces(a[0].S) {
		if out.Err() == nil {
			out.Add(strings.Map(counterpart, piece))
		}
	}
	return out.Value()
}

func repeat(c env, s string, n int64) (datum, error) {
	if err := c.Need(n * int64(len(s))); err != nil {
		return datum{}, err
	}
	return ofText(strings.Repeat(s, int(max(n, 0))))
}

// padding makes lpad or rpad, which also cut a text that is too long.
func padding(left bool) scalar {
	return func(c env, a []datum) (datum, error) {
		s := a[0].S[:value.RuneOffset(a[0].S, a[1].N)]
		fill := optional(a, 2, value.OfText(" ")).S
		lacking := a[1].N - int64(value.RuneCount(s))
		each := int64(value.RuneCount(fill))
		if lacking <= 0 || each == 0 {
			return ofText(s)
		}
		whole, err := repeat(c, fill, lacking/each)
		if err != nil {
			return datum{}, err
		}
		part := fill[:value.RuneOffset(fill, lacking%each)]
		if left {
			return join(c, whole.S, part, s)
		}
		return join(c, s, whole.S, part)
	}
}

func replace(c env, s, from, to string) (datum, error) {
	if from == "" || !strings.Contains(s, from) {
		return value.OfText(s), nil
	}
	out := value.NewBuffer(c, len(s))
	for found := true; found && out.Err() == nil; {
		var before string
		before, s, found = strings.Cut(s, from)
		out.Add(before)
		if found {
			out.Add(to)
		}
	}
	return out.Value()
}

// splitPart counts from the end if the position is negative.
func splitPart(c env, a []datum) (datum, error) {
	s, separator, n := a[0].S, a[1].S, a[2].N
	switch {
	case n == 0:
		return datum{}, invalidParameter("field position must not be zero")
	case separator == "" && (n == 1 || n == -1):
		return a[0], nil
	case separator == "":
		return ofText("")
	}
	if n < 0 {
		n++
		for range strings.SplitSeq(s, separator) {
			if err := c.Err(); err != nil {
				return datum{}, err
			}
			n++
		}
	}
	for part := range strings.SplitSeq(s, separator) {
		if n == 1 || c.Err() != nil {
			return value.OfText(part), c.Err()
		}
		n--
	}
	return ofText("")
}
