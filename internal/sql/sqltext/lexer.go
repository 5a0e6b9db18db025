package sqltext

import "strings"

type tokenKind uint8

const (
	endToken tokenKind = iota
	wordToken
	symbolToken // one character
	integerToken
	decimalToken
	stringToken // in plain quotes, and in one piece
	opaqueToken // any other string, a quoted name, or a parameter
	junkToken   // a number that runs into a word, which only later versions allow
)

type token struct {
	kind tokenKind
	text string
	at   int
}

// lexer finds the ends of strings and comments exactly where PostgreSQL's does,
// or text could hide from the depth gauge in them. What it cannot finish, such as
// an open quote, becomes one token for the parser to complain about.
type lexer struct {
	text string
	at   int
}

func (l *lexer) peek(ahead int) byte {
	if l.at+ahead < len(l.text) {
		return l.text[l.at+ahead]
	}
	return 0
}

func (l *lexer) skip(is func(byte) bool) {
	for l.at < len(l.text) && is(l.text[l.at]) {
		l.at++
	}
}

func isDigit(c byte) bool     { return c-'0' < 10 }
func isWordStart(c byte) bool { return (c|0x20)-'a' < 26 || c == '_' || c >= 0x80 }
func isTagPart(c byte) bool   { return isWordStart(c) || isDigit(c) }
func isWordPart(c byte) bool  { return isTagPart(c) || c == '$' }
func isSpace(c byte) bool     { return c == ' ' || c == '\t' || c == '\f' || isNewline(c) }
func isNewline(c byte) bool   { return c == '\n' || c == '\r' }

func (l *lexer) next() token {
	for l.skipSpace(); l.peek(0) == '/' && l.peek(1) == '*'; l.skipSpace() {
		start := l.at
		if !l.skipComment() {
			return token{opaqueToken, l.text[start:], start}
		}
	}
	start := l.at
	kind := l.scan()
	return token{kind, l.text[start:l.at], start}
}

func (l *lexer) scan() tokenKind {
	switch c := l.peek(0); {
	case l.at == len(l.text):
		return endToken
	case c == '\'':
		return l.quoted(false, true)
	case l.peek(1) == '\'' && strings.IndexByte("eEbBxXnN", c) >= 0:
		l.at++
		l.quoted(c|0x20 == 'e', false)
		return opaqueToken
	case c|0x20 == 'u' && l.peek(1) == '&' && l.peek(2) == '\'':
		l.at += 2
		return l.quoted(false, false)
	case isWordStart(c):
		l.skip(isWordPart)
		return wordToken
	case isDigit(c) || c == '.' && isDigit(l.peek(1)):
		return l.number()
	case c == '"':
		l.at++
		l.skipPast(`"`) // a doubled quote makes two tokens, to no harm
		return opaqueToken
	case c == '$':
		return l.dollar()
	}
	l.at++
	return symbolToken
}

func (l *lexer) skipPast(end string) {
	_, rest, _ := strings.Cut(l.text[l.at:], end)
	l.at = len(l.text) - len(rest)
}

// skipSpace also skips comments that end with their line.
func (l *lexer) skipSpace() {
	for l.skip(isSpace); l.peek(0) == '-' && l.peek(1) == '-'; l.skip(isSpace) {
		l.skip(func(c byte) bool { return !isNewline(c) })
	}
}

// skipComment reports whether the comment, which may hold others, is closed.
func (l *lexer) skipComment() bool {
	for depth := 0; l.at < len(l.text); {
		switch l.text[l.at:min(l.at+2, len(l.text))] {
		case "/*":
			depth++
			l.at += 2
		case "*/":
			depth--
			l.at += 2
			if depth == 0 {
				return true
			}
		default:
			l.at++
		}
	}
	return false
}

// quoted reads a string from its opening quote. A string goes on in another
// pair of quotes if only space, with a line break in it, lies between.
func (l *lexer) quoted(escapes, plain bool) tokenKind {
	for l.at++; l.at < len(l.text); l.at++ {
		switch c := l.text[l.at]; {
		case c == '\\' && escapes, c == '\'' && l.peek(1) == '\'':
			l.at++
		case c == '\'':
			l.at++
			end := l.at
			l.skipSpace()
			if l.peek(0) == '\'' && strings.ContainsAny(l.text[end:l.at], "\n\r") {
				plain = false
				continue
			}
			l.at = end
			if plain {
				return stringToken
			}
			return opaqueToken
		}
	}
	l.at = len(l.text)
	return opaqueToken
}

func (l *lexer) number() tokenKind {
	kind := integerToken
	l.skip(isDigit)
	if l.peek(0) == '.' && l.peek(1) != '.' {
		kind = decimalToken
		l.at++
		l.skip(isDigit)
	}
	if sign := l.peek(1) == '+' || l.peek(1) == '-'; l.peek(0)|0x20 == 'e' && (isDigit(l.peek(1)) || sign && isDigit(l.peek(2))) {
		kind = decimalToken
		l.at += 2
		l.skip(isDigit)
	}
	if isWordStart(l.peek(0)) {
		l.skip(isWordPart)
		return junkToken
	}
	return kind
}

func (l *lexer) dollar() tokenKind {
	start := l.at
	l.at++
	if isDigit(l.peek(0)) {
		l.skip(isDigit)
		return opaqueToken
	}
	l.skip(isTagPart)
	if l.peek(0) != '$' {
		l.at = start + 1
		return symbolToken
	}
	l.at++
	l.skipPast(l.text[start:l.at])
	return opaqueToken
}
