package sqltext

import "strings"

// ReplaceRegclass returns an expression with each constant 'text'::regclass
// replaced by what change makes of its text. Other strings and names stay as
// they are, whatever they contain.
func ReplaceRegclass(expression string, change func(text string) string) string {
	const cast = "::regclass"
	if !strings.Contains(expression, cast) {
		return expression
	}
	var out strings.Builder
	copied := 0
	l := lexer{text: expression}
	for t := l.next(); t.kind != endToken; t = l.next() {
		rest, isCast := strings.CutPrefix(expression[l.at:], cast)
		if t.kind != stringToken || !isCast || strings.HasPrefix(rest, "[") {
			continue
		}
		text := strings.ReplaceAll(t.text[1:len(t.text)-1], "''", "'")
		out.WriteString(expression[copied:t.at])
		out.WriteString("'" + strings.ReplaceAll(change(text), "'", "''") + "'")
		copied = l.at
	}
	return out.String() + expression[copied:]
}
