package load

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// listedLines is the most skipped lines that the report quotes.
const listedLines = 5

// describe says what will be done.
func (p *plan) describe() {
	p.describeFile()
	switch {
	case !p.target.exists():
		p.say("Table: %v is new.", p.target)
	case p.Replace:
		p.say("Table: %v exists, and gets its rows replaced.", p.target)
	default:
		p.say("Table: %v exists, and gets the rows added (--replace removes the old ones).", p.target)
	}
	p.describeColumns()
	for _, line := range p.indexNotes {
		p.say("%s", line)
	}
	advised := slices.ContainsFunc(p.columns, func(c *column) bool { return c.advised })
	if advised && !p.target.exists() && !p.DryRun {
		p.say("To load the file again with other types, first run: DROP TABLE %s;", p.target.sql())
	}
}

// describeFile says how the file was read.
func (p *plan) describeFile() {
	format := p.encoding.name
	if p.gzipped {
		format = "gzipped " + format
	}
	if p.member != nil {
		format = fmt.Sprintf("%q from the archive, %s", p.member.Name, format)
	}
	if p.width > 1 && !p.isJSON() {
		format += ", separated by " + delimiterName(p.delimiter)
	}
	rows := counted(p.count, "row")
	switch {
	case p.isJSON():
		p.say("File: %s, JSON Lines, with %s.", format, rows)
	case p.header != nil:
		p.say("File: %s, with a header on line %d and %s.", format, p.header.line, rows)
	default:
		p.say("File: %s, with no header and %s.", format, rows)
	}
	if p.encoding.name == windows1252.name {
		p.say("The file is not UTF-8. If it is in another code page than Windows-1252, name that with --encoding.")
	}

	others := filter(p.skipped, func(r record) bool { return !r.isComment() })
	if comments := len(p.skipped) - len(others); comments > 0 {
		p.say("Skipped %s above the table.", counted(comments, "comment line"))
	}
	for _, r := range others[:min(listedLines, len(others))] {
		p.say("Skipped %v above the table.", r)
	}
	if more := len(others) - listedLines; more > 0 {
		p.say("Skipped %s above the table.", counted(more, "more line"))
	}
	for _, note := range p.survey.notes {
		p.say("%s", note)
	}
}

// describeColumns lists each column with its type, and what is worth knowing about its values.
func (p *plan) describeColumns() {
	nameWidth, typeWidth := 0, 0
	for _, c := range p.columns {
		nameWidth = max(nameWidth, len(display(c.name)))
		typeWidth = max(typeWidth, len(c.sqlType))
	}
	for _, c := range p.columns {
		line := fmt.Sprintf("  %-*s  %-*s  %s", nameWidth, display(c.name), typeWidth, c.sqlType, strings.Join(c.notes, "; "))
		p.say("%s", strings.TrimRight(line, " "))
	}
	names := namesOf(p.columns)
	absent := filter(p.target.names, func(name string) bool { return !slices.Contains(names, name) })
	if len(absent) > 0 {
		p.say("Not in the file, so left to their defaults: %s.", displayAll(absent))
	}
}

// counted returns a number with its noun, such as "2 rows".
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// excerpt quotes the start of a value, so that it is safe to print.
func excerpt(s string) string {
	const longest = 40
	if runes := []rune(clip(s, 4*longest+4)); len(runes) > longest {
		s = string(runes[:longest]) + "..."
	}
	return strconv.Quote(s)
}

var plainWord = regexp.MustCompile(`^[\pL\pN_.,/=:+-]+$`)

// shellWord returns a flag's value as a user must type it.
func shellWord(s string) string {
	if plainWord.MatchString(s) {
		return s
	}
	if hasControls(s) {
		escaped := strconv.Quote(s)
		return "$'" + strings.ReplaceAll(escaped[1:len(escaped)-1], "'", `\'`) + "'"
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}

func hasControls(s string) bool { return strings.ContainsFunc(s, unicode.IsControl) }

// columnsFlag returns the --columns that gives these names. Its value is a line of CSV.
func columnsFlag(names []string) string {
	fields := slices.Clone(names)
	for i, name := range fields {
		if strings.ContainsAny(name, `,"`) {
			fields[i] = quote(name)
		}
	}
	return "--columns " + shellWord(strings.Join(fields, ","))
}

// typeFlag returns the --type that gives a column a type.
func typeFlag(column, sqlType string) string { return "--type " + shellWord(column+"="+sqlType) }
