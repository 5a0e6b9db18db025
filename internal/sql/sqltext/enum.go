package sqltext

import (
	"regexp"
	"strconv"
	"strings"
)

// EnumCast is a cast, within a stored expression, to an enum that is named by its OID.
type EnumCast struct {
	OID   uint32
	Array bool // the cast is to an array of the enum
	// Constant is the text of the string that is cast, or empty if something else is.
	Constant string
}

var enumCast = regexp.MustCompile(`^::pg_enum\."(\d+)"(\[\])?`)

// ReplaceEnumCasts returns an expression with each such cast, and its constant,
// replaced by what change makes of it. Other strings and names stay as they are.
func ReplaceEnumCasts(expression string, change func(EnumCast) string) string {
	if !strings.Contains(expression, "::pg_enum.") {
		return expression
	}
	var out strings.Builder
	copied := 0
	l := lexer{text: expression}
	for t := l.next(); t.kind != endToken; t = l.next() {
		match := enumCast.FindStringSubmatch(expression[l.at:])
		if match == nil {
			continue
		}
		oid, _ := strconv.ParseUint(match[1], 10, 32)
		cast, start := EnumCast{OID: uint32(oid), Array: match[2] != ""}, l.at
		if t.kind == stringToken {
			cast.Constant, start = t.text[1:len(t.text)-1], t.at
		}
		out.WriteString(expression[copied:start])
		out.WriteString(change(cast))
		l.at += len(match[0])
		copied = l.at
	}
	return out.String() + expression[copied:]
}

// EnumChange is a form of ALTER TYPE that changes an enum's labels.
type EnumChange int

// The forms of ALTER TYPE.
const (
	AppendLabel EnumChange = iota // ADD VALUE 'a'
	PlaceLabel                    // ADD VALUE 'a' BEFORE 'b', or AFTER
	RenameLabel                   // RENAME VALUE 'a' TO 'b'
)

// EnumChangeOf returns the form of such a statement. Its parse tree cannot tell,
// since there a label that is empty looks like one that is absent.
func EnumChangeOf(s *Statement) EnumChange {
	l := lexer{text: s.SQL}
	afterLabel := false
	for t := l.next(); t.kind != endToken; t = l.next() {
		switch word := strings.ToLower(t.text); {
		case word == "to":
			return RenameLabel
		case afterLabel && (word == "before" || word == "after"):
			return PlaceLabel
		}
		afterLabel = afterLabel || t.kind != wordToken && strings.ContainsAny(t.text[len(t.text)-1:], "'$")
	}
	return AppendLabel
}
