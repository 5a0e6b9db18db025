package builtin

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// regexpMode is the meaning of PostgreSQL's flag letters.
type regexpMode struct {
	ignoreCase  bool
	lineDot     bool // . and [^x] do not match a newline
	lineAnchors bool // ^ and $ match at newlines
	literal     bool
	expanded    bool // white space and # comments are ignored
}

func (m *regexpMode) set(flag rune) error {
	switch flag {
	case 'i', 'c':
		m.ignoreCase = flag == 'i'
	case 'n', 'm', 'p', 'w', 's':
		m.lineDot, m.lineAnchors = flag != 'w' && flag != 's', flag != 'p' && flag != 's'
	case 'x', 't':
		m.expanded = flag == 'x'
	case 'q':
		m.literal = true
	case 'b', 'e':
		return sqlerr.Unsupported("a basic or extended POSIX regular expression")
	default:
		return invalidParameter(`invalid regular expression option: "%c"`, flag)
	}
	return nil
}

func badRegexp(problem string) error {
	return sqlerr.New(sqlerr.InvalidRegularExpression, "invalid regular expression: %s", problem)
}

const (
	badEscape  = `invalid escape \ sequence`
	tooComplex = "regular expression is too complex"
)

var syntaxProblems = map[syntax.ErrorCode]string{
	syntax.ErrMissingParen:          "parentheses () not balanced",
	syntax.ErrUnexpectedParen:       "parentheses () not balanced",
	syntax.ErrMissingBracket:        "brackets [] not balanced",
	syntax.ErrInvalidCharRange:      "invalid character range",
	syntax.ErrInvalidEscape:         badEscape,
	syntax.ErrInvalidRepeatSize:     "invalid repetition count(s)",
	syntax.ErrInvalidRepeatOp:       "quantifier operand invalid",
	syntax.ErrMissingRepeatArgument: "quantifier operand invalid",
}

func syntaxProblem(err error) error {
	if e, ok := errors.AsType[*syntax.Error](err); ok && syntaxProblems[e.Code] != "" {
		return badRegexp(syntaxProblems[e.Code])
	}
	return badRegexp(tooComplex)
}

// The escapes that Go has too, or spells otherwise; anchors only outside brackets.
var (
	regexpEscapes = map[rune]string{
		'a': `\a`, 'b': `\x08`, 'B': `\\`, 'e': `\x1b`, 'f': `\f`, 'n': `\n`, 'r': `\r`, 't': `\t`, 'v': `\v`,
		'd': `\d`, 'D': `\D`, 'w': `\w`, 'W': `\W`,
	}
	regexpAnchors = map[rune]string{'A': `\A`, 'Z': `\z`, 'y': `\b`, 'Y': `\B`}
	embeddedFlags = regexp.MustCompile(`^\(\?[a-z]+\)`)
	hexEscape     = regexp.MustCompile(`^(x[[:xdigit:]]+|u[[:xdigit:]]{4}|U[[:xdigit:]]{8})`)
)

// translator rewrites one of PostgreSQL's regular expressions in Go's syntax.
type translator struct {
	regexpMode
	rest string
	out  []byte
}

func translateRegexp(c env, pattern string, mode regexpMode) (string, error) {
	t := translator{regexpMode: mode, rest: pattern}
	if err := t.readPrefix(); err != nil {
		return "", err
	}
	for _, flag := range []struct {
		on   bool
		text string
	}{{t.ignoreCase, "(?i)"}, {!t.lineDot, "(?s)"}, {t.lineAnchors, "(?m)"}} {
		if flag.on {
			t.write(flag.text)
		}
	}
	t.write("(?:)")
	if !t.literal && t.rest != "" && strings.Contains("*+?", t.rest[:1]) {
		return "", badRegexp(syntaxProblems[syntax.ErrMissingRepeatArgument])
	}
	for t.rest != "" {
		if err := cmp.Or(t.atom(), c.Err()); err != nil {
			return "", err
		}
	}
	return string(t.out), nil
}

func (t *translator) readPrefix() error {
	t.literal = t.literal || t.skip("***=")
	if t.literal {
		return nil
	}
	t.skip("***:")
	flags := embeddedFlags.FindString(t.rest)
	t.skip(flags)
	for _, flag := range strings.Trim(flags, "(?)") {
		err := t.set(flag)
		if sqlerr.Is(err, sqlerr.InvalidParameterValue) {
			return badRegexp("invalid embedded option")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *translator) write(s string) { t.out = append(t.out, s...) }

func (t *translator) skip(prefix string) (found bool) {
	t.rest, found = strings.CutPrefix(t.rest, prefix)
	return found
}

func (t *translator) next() rune {
	r, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r
}

func (t *translator) atom() error {
	switch r := t.next(); {
	case r >= utf8.RuneSelf && t.ignoreCase: // only ASCII has case
		t.write("(?-i:" + string(r) + ")")
	case t.literal:
		t.write(regexp.QuoteMeta(string(r)))
	case t.expanded && strings.ContainsRune(" \t\n\r\v\f", r):
	case t.expanded && r == '#':
		_, t.rest, _ = strings.Cut(t.rest, "\n")
	case r == '\\':
		return t.escape(false)
	case r == '[':
		return t.bracket()
	case r == '(' && t.skip("?:"):
		t.write("(?:")
	case r == '(' && t.skip("?#"):
		_, t.rest, _ = strings.Cut(t.rest, ")")
	case r == '(' && (t.skip("?=") || t.skip("?!") || t.skip("?<=") || t.skip("?<!")):
		return sqlerr.Unsupported("lookahead or lookbehind in a regular expression")
	case r == '(' && t.skip("?"):
		return badRegexp(syntaxProblems[syntax.ErrMissingRepeatArgument])
	default:
		t.write(string(r))
	}
	return nil
}

func (t *translator) escape(inBrackets bool) error {
	if code := hexEscape.FindString(t.rest); code != "" {
		t.skip(code)
		n, _ := strconv.ParseUint(code[1:], 16, 32)
		t.out = fmt.Appendf(t.out, `\x{%x}`, n)
		return nil
	}
	if t.rest == "" {
		return badRegexp(badEscape)
	}
	switch r := t.next(); {
	case regexpEscapes[r] != "":
		t.write(regexpEscapes[r])
	case regexpAnchors[r] != "" && !inBrackets:
		t.write(regexpAnchors[r])
	case r == 's' || r == 'S': // Go's \s lacks the vertical tab
		class := map[rune]string{'s': "[:space:]", 'S': "[:^space:]"}[r]
		if !inBrackets {
			class = "[" + class + "]"
		}
		t.write(class)
	case '1' <= r && r <= '9':
		return sqlerr.Unsupported("a back reference in a regular expression")
	case strings.ContainsRune("0cmM", r):
		return sqlerr.Unsupported(`the escape \` + string(r) + " in a regular expression")
	case r < utf8.RuneSelf && isAlphanumeric(byte(r)):
		return badRegexp(badEscape)
	default:
		t.out = fmt.Appendf(t.out, `\x{%x}`, r)
	}
	return nil
}

// bracket translates what follows a "[". It adds the other case of ASCII letters
// itself: Go would do so for all of Unicode, and take milliseconds for a wide range.
func (t *translator) bracket() error {
	open := "(?-i:["
	if t.skip("^") {
		open += "^"
		if t.lineDot {
			open += `\n-\n`
		}
	}
	start := len(t.out)
	if err := t.bracketItems(); err != nil {
		return err
	}
	items := string(t.out[start:])
	t.out = append(t.out[:start], open...)
	if t.ignoreCase {
		t.write(otherCases(items))
	}
	t.write(items + "])")
	return nil
}

// otherCases returns the ASCII letters whose other case is among a bracket's items.
func otherCases(items string) string {
	class, err := regexp.Compile("[" + items + "]")
	if err != nil {
		return "" // compiling the whole pattern reports it
	}
	var letters []byte
	for letter := byte('A'); letter <= 'Z'; letter++ {
		hasUpper, hasLower := class.Match([]byte{letter}), class.Match([]byte{lowerByte(letter)})
		switch {
		case hasUpper && !hasLower:
			letters = append(letters, lowerByte(letter))
		case hasLower && !hasUpper:
			letters = append(letters, letter)
		}
	}
	return string(letters)
}

// bracketItems translates up to the "]", which it does not write.
func (t *translator) bracketItems() error {
	if t.rest != "" && strings.Contains("]-^", t.rest[:1]) {
		t.write(`\` + string(t.next()))
	}
	for t.rest != "" {
		switch r := t.next(); {
		case r == ']':
			return nil
		case r == '\\':
			if err := t.escape(true); err != nil {
				return err
			}
		case r == '[' && (t.skip(".") || t.skip("=") || t.skip(":<") || t.skip(":>")):
			return sqlerr.Unsupported("a collating element or word boundary in brackets")
		case r == '[' && t.skip(":"):
			var class string
			class, t.rest, _ = strings.Cut(t.rest, ":]")
			t.write("[:" + class + ":]")
		default:
			t.write(string(r))
		}
	}
	return badRegexp(syntaxProblems[syntax.ErrMissingBracket])
}

// hasLazyQuantifier reports whether any part of re prefers a short match.
func hasLazyQuantifier(re *syntax.Regexp) bool {
	for _, sub := range re.Sub {
		if hasLazyQuantifier(sub) {
			return true
		}
	}
	return re.Flags&syntax.NonGreedy != 0 && syntax.OpStar <= re.Op && re.Op <= syntax.OpRepeat
}
