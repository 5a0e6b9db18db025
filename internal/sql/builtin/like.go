package builtin

import (
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// defineMatch registers a matching operator and its negation for each type.
func defineMatch(operator string, match func(c env, s, pattern string) (bool, error), types ...string) {
	for prefix, want := range map[string]bool{"": true, "!": false} {
		for _, args := range types {
			define(prefix+operator+"("+args+") bool", func(c env, a []datum) (datum, error) {
				matched, err := match(c, a[0].S, a[1].S)
				return value.OfBool(matched == want), err
			})
		}
	}
}

// stepsPerPoll is how often a loop of very short steps looks for an interrupt.
const stepsPerPoll = 1 << 16

// matchedTypes has bpchar so that its padding takes part in a match.
var matchedTypes = []string{"text, text", "bpchar, text", "name, text"}

func init() {
	defineMatch("~~", func(c env, s, pattern string) (bool, error) { return like(c, s, pattern, true) }, matchedTypes...)
	defineMatch("~~*", likeIgnoringCase, matchedTypes...)
	defineMatch("~~", func(c env, s, pattern string) (bool, error) { return like(c, s, pattern, false) }, "bytea, bytea")
	define("like_escape(text, text) text", likeEscape)
	define("similar_to_escape(text) text", similarToRegexp)
	define("similar_to_escape(text, text) text", similarToRegexp)
	define("substring(text, text, text) text", func(c env, a []datum) (datum, error) {
		pattern, err := similarToRegexp(c, a[1:])
		if err != nil {
			return datum{}, err
		}
		return regexpSubstring(c, []datum{a[0], pattern})
	})
}

func likeIgnoringCase(c env, s, pattern string) (bool, error) {
	lowerS, err := lower(c, s)
	if err != nil {
		return false, err
	}
	lowerPattern, err := lower(c, pattern)
	if err != nil {
		return false, err
	}
	return like(c, lowerS.S, lowerPattern.S, true)
}

// like needs no recursion: on a mismatch it is enough to let the latest %
// take one more character.
func like(c env, s, pattern string, isText bool) (bool, error) {
	next := func(i int) int {
		for i++; isText && i < len(s) && !utf8.RuneStart(s[i]); {
			i++
		}
		return i
	}
	i, p := 0, 0
	retryAt, retryPattern := 0, -1
	for steps := 1; i < len(s); steps++ {
		if steps%stepsPerPoll == 0 && c.Err() != nil {
			return false, c.Err()
		}
		if p < len(pattern) {
			switch pattern[p] {
			case '%':
				p++
				if p == len(pattern) {
					return true, nil
				}
				retryAt, retryPattern = i, p
				continue
			case '_':
				i = next(i)
				p = p + 1
				continue
			case '\\':
				p++
				if p == len(pattern) {
					return false, sqlerr.New(sqlerr.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
				}
			}
			if pattern[p] == s[i] {
				i, p = i+1, p+1
				continue
			}
		}
		if retryPattern < 0 {
			return false, nil
		}
		retryAt = next(retryAt)
		i, p = retryAt, retryPattern
	}
	return strings.TrimLeft(pattern[p:], "%") == "", nil
}

// escapeRune returns the character of an ESCAPE clause, or -1 for none.
func escapeRune(s string) (rune, error) {
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case s == "":
		return -1, nil
	case size < len(s):
		return 0, sqlerr.New(sqlerr.InvalidEscapeSequence, "invalid escape string").WithHint("Escape string must be empty or one character.")
	}
	return r, nil
}

// likeEscape rewrites a pattern to use the backslash as its escape.
func likeEscape(c env, a []datum) (datum, error) {
	escape, err := escapeRune(a[1].S)
	if err != nil {
		return datum{}, err
	}
	out := value.NewBuffer(c, len(a[0].S))
	escaped := false
	for _, r := range a[0].S {
		if out.Err() != nil {
			break
		}
		switch {
		case escaped:
			out.Add(string(r))
		case r == escape:
			out.AddByte('\\')
		case r == '\\':
			out.Add(`\\`)
		default:
			out.Add(string(r))
		}
		escaped = !escaped && r == escape
	}
	return out.Value()
}

var similarSymbols = map[rune]string{'%': ".*", '_': ".", '(': "(?:", '\\': `\\`, '.': `\.`, '^': `\^`, '$': `\$`}

// similarToRegexp translates a SIMILAR TO pattern. Escaped double quotes mark
// the part that substring returns.
func similarToRegexp(c env, a []datum) (datum, error) {
	escape, err := escapeRune(optional(a, 1, value.OfText(`\`)).S)
	if err != nil {
		return datum{}, err
	}
	out := value.NewBuffer(c, len(a[0].S))
	out.Add("^(?:")
	markers := []string{"){1,1}?(", "){1,1}(?:"}
	escaped, depth := false, 0 // of brackets
	for _, r := range a[0].S {
		if out.Err() != nil {
			break
		}
		text := string(r)
		switch {
		case escaped && r == '"' && depth == 0:
			if len(markers) == 0 {
				return datum{}, sqlerr.New(sqlerr.InvalidUseOfEscapeCharacter,
					"SQL regular expression may not contain more than two escape-double-quote separators")
			}
			text, markers = markers[0], markers[1:]
		case escaped:
			text = `\` + text
		case r == escape:
			text = ""
		case r == '[':
			depth++
		case r == ']' && depth > 0:
			depth--
		case similarSymbols[r] != "" && (depth == 0 || r == '\\'):
			text = similarSymbols[r]
		}
		out.Add(text)
		escaped = !escaped && r == escape
	}
	out.Add(")$")
	return out.Value()
}
