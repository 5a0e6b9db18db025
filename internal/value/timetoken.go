package value

import "strings"

// The text of a date, a time or an interval is read in two steps, as in the
// appendix "Date/Time Input Interpretation" of PostgreSQL's manual. This file cuts
// it into tokens. A token's meaning then depends on its kind and on its neighbors.

type tokenKind int

const (
	numberToken tokenKind = iota // 19990108, 10.5, .5
	clockToken                   // 04:05:06.7
	dateToken                    // 1999-01-08, jan-08-1999, and a zone such as europe/rome
	signedToken                  // +02:00, -1.5
	wordToken                    // pm, january, -infinity
)

// timeToken is a part of the text, in lower case.
type timeToken struct {
	kind tokenKind
	text string
}

const maxTimeTokens = 25

// splitTime appends the tokens of s, and reports whether it has only tokens and punctuation.
func splitTime(tokens []timeToken, s string) (_ []timeToken, ok bool) {
	if len(s) > maxLiteral {
		return nil, false
	}
	for s = strings.ToLower(s); s != ""; {
		var token timeToken
		switch b := s[0]; {
		case isDigit(b):
			token, s = cutDigitToken(s)
		case isLetter(b):
			token, s = cutWordToken(s)
		case b == '.':
			token, s = cutToken(numberToken, s, 1, isDigit)
		case b == '+' || b == '-':
			token, s = cutSignedToken(s)
		case isSpace(b) || ' ' < b && b <= '~':
			s = s[1:]
			continue
		}
		if token.text == "" || len(tokens) == maxTimeTokens {
			return nil, false
		}
		tokens = append(tokens, token)
	}
	return tokens, true
}

// cutToken takes the first n bytes of s, and those after them that satisfy more.
func cutToken(kind tokenKind, s string, n int, more func(byte) bool) (token timeToken, rest string) {
	tail, rest := cutWhile(s[n:], more)
	return timeToken{kind, s[:n+len(tail)]}, rest
}

func cutDigitToken(s string) (token timeToken, rest string) {
	digits, rest := cutWhile(s, isDigit)
	separator := first(rest)
	if separator == ':' {
		return cutToken(clockToken, s, 0, func(b byte) bool { return isDigit(b) || b == ':' || b == '.' })
	}
	if !isDateSeparator(separator) {
		return timeToken{numberToken, digits}, rest
	}
	second, rest := cutWhile(rest[1:], isDigit)
	switch read := len(s) - len(rest); {
	case second == "":
		return cutToken(dateToken, s, read, func(b byte) bool { return isDigit(b) || isLetter(b) || b == separator })
	case first(rest) == separator:
		return cutToken(dateToken, s, read, func(b byte) bool { return isDigit(b) || b == separator })
	case separator == '.':
		return timeToken{numberToken, s[:read]}, rest
	default:
		return timeToken{dateToken, s[:read]}, rest
	}
}

func isDateSeparator(b byte) bool { return b == '-' || b == '/' || b == '.' }

// cutWordToken keeps a zone such as gmt+2 whole, but parts a keyword from a number, as in t0405.
func cutWordToken(s string) (token timeToken, rest string) {
	word, rest := cutWhile(s, isLetter)
	next := first(rest)
	if isDateSeparator(next) || (next == '+' || isDigit(next)) && timeWords[word].kind == unknownWord {
		return cutToken(dateToken, s, 0, func(b byte) bool {
			return isDigit(b) || isLetter(b) || isDateSeparator(b) || b == '+' || b == '_' || b == ':'
		})
	}
	return timeToken{wordToken, word}, rest
}

// cutSignedToken drops the blanks after the sign. It returns no text if nothing follows.
func cutSignedToken(s string) (token timeToken, rest string) {
	if blanks, after := cutWhile(s[1:], isSpace); blanks != "" {
		s = s[:1] + after
	}
	switch next := first(s[1:]); {
	case isDigit(next):
		return cutToken(signedToken, s, 1, func(b byte) bool { return isDigit(b) || b == ':' || b == '.' || b == '-' })
	case isLetter(next):
		return cutToken(wordToken, s, 1, isLetter)
	}
	return timeToken{}, ""
}

// clock is h:m, h:m:s.f or m:s.f as written, not yet checked.
type clock struct {
	hours, minutes, seconds, micros int64
	short                           bool // it is h:m, which an interval may read as m:s
}

func (c clock) total() int64 { return c.hours*Hour + c.minutes*Minute + c.seconds*Second + c.micros }

// parseClock reads the text of a clockToken.
func parseClock(s string) (c clock, ok bool) {
	s, fraction, hasFraction := strings.Cut(s, ".")
	hours, rest, _ := strings.Cut(s, ":")
	minutes, seconds, hasSeconds := strings.Cut(rest, ":")
	if hasFraction && !hasSeconds {
		hours, minutes, seconds = "", hours, minutes
	}
	c = clock{atoi(hours), atoi(minutes), atoi(seconds), fractionMicros(fraction), !hasFraction && !hasSeconds}
	return c, strings.Contains(s, ":") && allDigits(hours) && allDigits(minutes) && allDigits(seconds) && allDigits(fraction)
}
