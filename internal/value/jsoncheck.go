package value

import (
	"fmt"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// MaxJSONDepth is how deeply arrays and objects may nest. It bounds the recursion
// of everything that reads JSON.
const MaxJSONDepth = 1000

// jsonChecker verifies a text against JSON's grammar. encoding/json cannot be
// interrupted, and does not say what was expected.
type jsonChecker struct {
	rest string
	c    *Context
}

// checkJSON returns an error unless s is one JSON value.
func checkJSON(s string, c *Context) error {
	k := jsonChecker{s, c}
	if err := k.value(0); err != nil {
		return err
	}
	k.skipBlanks()
	if k.rest != "" {
		return k.expected("end of input")
	}
	return nil
}

func badJSON(detail string, args ...any) error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, "invalid input syntax for type json").WithDetail(detail, args...)
}

// expected returns the error for whatever stands in the place of what.
func (k *jsonChecker) expected(what string) error {
	const shown = 20
	if k.rest == "" {
		return badJSON("The input string ended unexpectedly.")
	}
	return badJSON(`Expected %s, but found "%s".`, what, k.rest[:RuneOffset(k.rest, shown)])
}

func (k *jsonChecker) skipBlanks() {
	_, k.rest = cutWhile(k.rest, func(b byte) bool { return b == ' ' || b == '\n' || b == '\t' || b == '\r' })
}

// skip passes over blanks, and then over token if that comes next.
func (k *jsonChecker) skip(token string) (found bool) {
	k.skipBlanks()
	k.rest, found = strings.CutPrefix(k.rest, token)
	return found
}

// value checks a value that stands within depth arrays and objects.
func (k *jsonChecker) value(depth int) error {
	k.skipBlanks()
	switch b := first(k.rest); {
	case b == '"':
		return k.string()
	case b == '[':
		return k.container(depth+1, "]")
	case b == '{':
		return k.container(depth+1, "}")
	case b == '-' || isDigit(b):
		return k.number()
	case k.skip("true"), k.skip("false"), k.skip("null"):
		return nil
	}
	return k.expected("JSON value")
}

func (k *jsonChecker) container(depth int, closing string) error {
	if depth > MaxJSONDepth {
		return sqlerr.New(sqlerr.StatementTooComplex, "JSON is nested more than %d levels deep", MaxJSONDepth)
	}
	k.rest = k.rest[1:]
	if k.skip(closing) {
		return nil
	}
	for more := true; more; more = k.skip(",") {
		if err := k.c.Err(); err != nil {
			return err
		}
		if closing == "}" {
			if err := k.key(); err != nil {
				return err
			}
		}
		if err := k.value(depth); err != nil {
			return err
		}
	}
	if !k.skip(closing) {
		return k.expected(fmt.Sprintf(`"," or "%s"`, closing))
	}
	return nil
}

// key checks a member's name and its colon.
func (k *jsonChecker) key() error {
	k.skipBlanks()
	if first(k.rest) != '"' {
		return k.expected("string")
	}
	if err := k.string(); err != nil {
		return err
	}
	if !k.skip(":") {
		return k.expected(`":"`)
	}
	return nil
}

func (k *jsonChecker) string() error {
	s := k.rest[1:]
	for k.c.Err() == nil {
		_, s = cutWhile(s, isPlainInJSON)
		switch {
		case s == "" || s == `\`:
			return badJSON("The input string ended unexpectedly.")
		case s[0] == '"':
			k.rest = s[1:]
			return nil
		case s[0] != '\\':
			return badJSON("Character with value 0x%02x must be escaped.", s[0])
		case s[1] == 'u':
			if _, ok := codeUnit(s); !ok {
				return badJSON(`"\u" must be followed by four hexadecimal digits.`)
			}
		case strings.IndexByte(jsonEscapeLetters, s[1]) < 0:
			return badJSON(`Escape sequence "%s" is invalid.`, s[:RuneOffset(s, 2)])
		}
		s = s[2:]
	}
	return k.c.Err()
}

func (k *jsonChecker) number() error {
	digits, s := cutWhile(strings.TrimPrefix(k.rest, "-"), isDigit)
	ok := digits == "0" || digits != "" && digits[0] != '0'
	if ok && first(s) == '.' {
		digits, s = cutWhile(s[1:], isDigit)
		ok = digits != ""
	}
	if ok && first(s)|0x20 == 'e' {
		s, _ = cutSign(s[1:])
		digits, s = cutWhile(s, isDigit)
		ok = digits != ""
	}
	if !ok {
		return k.expected("a number")
	}
	k.rest = s
	return nil
}
