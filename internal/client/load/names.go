package load

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/jackc/pgx/v5"
	"golang.org/x/text/unicode/norm"
)

// maxName is the longest identifier, in bytes.
const maxName = 63

var (
	systemColumns = []string{"ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"}
	tablePattern  = regexp.MustCompile(`^(?:("(?:[^"]|"")+"|[^".]+)\.)?("(?:[^"]|"")+"|[^".]+)$`)
	plainName     = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)
)

// clip cuts text to size bytes, or fewer so as not to split a character.
func clip(name string, size int) string {
	return strings.ToValidUTF8(name[:min(size, len(name))], "")
}

// quote returns a name for SQL, always in quotes.
func quote(name string) string { return pgx.Identifier{name}.Sanitize() }

// display returns a name for a message, in quotes if SQL surely needs them.
func display(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return quote(name)
}

// parseTable splits a table's name from its schema, and folds both as SQL does.
func parseTable(s string) (pgx.Identifier, error) {
	parts := tablePattern.FindStringSubmatch(s)
	if parts == nil {
		return nil, fmt.Errorf("--table takes NAME or SCHEMA.NAME, each with or without double quotes, not %q", s)
	}
	var id pgx.Identifier
	for _, part := range parts[1:] {
		if strings.HasPrefix(part, `"`) {
			id = append(id, clip(strings.ReplaceAll(part[1:len(part)-1], `""`, `"`), maxName))
		} else if part != "" {
			id = append(id, clip(strings.Map(lowerASCII, part), maxName))
		}
	}
	return id, nil
}

func lowerASCII(r rune) rune {
	if r > unicode.MaxASCII {
		return r
	}
	return unicode.ToLower(r)
}

// cleanName makes a label the same however it was typed: in lower case, so that
// SQL needs no quotes for it, and with single spaces.
func cleanName(label string) string {
	words := strings.FieldsFunc(norm.NFC.String(strings.ToLower(label)), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r)
	})
	return strings.Join(words, " ")
}

// columnNames makes distinct and legal names of labels, any of which may be empty.
func columnNames(labels []string) []string {
	names := make([]string, len(labels))
	for i, label := range labels {
		base := cleanName(label)
		if i == 0 && len(base) > 1 {
			base = strings.TrimLeft(base, "# ") // a header in the form of a comment
		}
		if base == "" {
			base = positionalName(i)
		} else if slices.Contains(systemColumns, base) {
			base += "_"
		}
		name := clip(base, maxName)
		for n := 2; slices.Contains(names, name); n++ {
			suffix := fmt.Sprint("_", n)
			name = clip(base, maxName-len(suffix)) + suffix
		}
		names[i] = name
	}
	return names
}

// findName returns the index of the name that the user means, or -1. It prefers
// an exact match, then one in another case, then one with other punctuation.
func findName(names []string, wanted string) int {
	for _, fold := range []func(string) string{strings.Clone, cleanName, bareName} {
		folded := fold(wanted)
		matches := func(name string) bool { return folded != "" && fold(name) == folded }
		switch count(names, matches) {
		case 0:
		case 1:
			return slices.IndexFunc(names, matches)
		default:
			return -1
		}
	}
	return -1
}

// bareName keeps only the letters and digits of a label.
func bareName(label string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, cleanName(label))
}

// positionalName is the name of a column that has no other.
func positionalName(field int) string { return fmt.Sprint("column", field+1) }

func displayAll(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = display(name)
	}
	return strings.Join(shown, ", ")
}
