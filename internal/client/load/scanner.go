package load

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

// maxCells is far more than the columns that a table can have.
const maxCells = 1 << 16

// A cell is one field of a record.
type cell struct {
	raw    string // without its quotes
	text   string // without the spaces around it either
	quoted bool
}

// A record is one row of the file.
type record struct {
	line  int // where it starts
	cells []cell
	// strayQuote is set if text follows a closing quote, which only a title may have.
	strayQuote bool
}

// filled returns the number of cells up to the last that has text.
func (r record) filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1].text == "" {
		n--
	}
	return n
}

// clone returns a record that stays valid when the next is read.
func (r record) clone() record {
	r.cells = slices.Clone(r.cells)
	return r
}

// texts returns the text of the cells up to the last that has any.
func (r record) texts() []string {
	texts := make([]string, r.filled())
	for i := range texts {
		texts[i] = r.cells[i].text
	}
	return texts
}

func (r record) String() string {
	return fmt.Sprintf("line %d (%s)", r.line, excerpt(strings.Join(r.texts(), ", ")))
}

// A scanner splits delimited text into records. Unlike encoding/csv it takes any
// line ends, allows spaces around quotes, and tells which cells were quoted.
type scanner struct {
	lines            *lines
	delimiter, quote byte
}

// scan reads the next record into r, whose cells it reuses, or returns io.EOF.
func (s *scanner) scan(r *record) error {
	rest, err := s.lines.next()
	if err != nil {
		return err
	}
	r.line, r.cells, r.strayQuote = s.lines.number, r.cells[:0], false
	for more := true; more; {
		if len(r.cells) == maxCells {
			return fmt.Errorf("line %d has more than %d fields", r.line, maxCells)
		}
		r.cells = append(r.cells, cell{})
		c := &r.cells[len(r.cells)-1]
		if start := s.skipSpaces(rest); start != "" && start[0] == s.quote {
			c.quoted = true
			c.raw, rest, err = s.readQuoted(start[1:])
			if err != nil {
				return err
			}
		}

		plain := rest
		end := strings.IndexByte(rest, s.delimiter)
		more = end >= 0
		if more {
			plain, rest = rest[:end], rest[end+1:]
		}
		if !c.quoted {
			c.raw = plain
		} else if trimSpaces(plain) != "" {
			r.strayQuote = true
		}
		c.text = trimSpaces(c.raw)
	}
	return nil
}

// isGraphic reports whether c is an ASCII character other than a space.
func isGraphic(c byte) bool { return ' ' < c && c <= '~' }

// trimSpaces is strings.TrimSpace, with a short cut for the usual cell.
func trimSpaces(s string) string {
	if s == "" || isGraphic(s[0]) && isGraphic(s[len(s)-1]) {
		return s
	}
	return strings.TrimSpace(s)
}

// skipSpaces removes the spaces at the start of text, up to any delimiter.
func (s *scanner) skipSpaces(text string) string {
	if text == "" || isGraphic(text[0]) {
		return text
	}
	return strings.TrimLeftFunc(text, func(r rune) bool { return r != rune(s.delimiter) && unicode.IsSpace(r) })
}

// readQuoted reads from just after an opening quote, and returns the value and
// what follows the closing quote. Line breaks in the value become LF, so that
// they do not depend on who saved the file.
func (s *scanner) readQuoted(rest string) (value, after string, err error) {
	var text strings.Builder
	opened := s.lines.number
	for {
		i := strings.IndexByte(rest, s.quote)
		switch {
		case i < 0:
			text.WriteString(rest)
			text.WriteByte('\n')
			rest, err = s.lines.next()
			if errors.Is(err, io.EOF) || text.Len() > copyfmt.MaxRow {
				return "", "", fmt.Errorf("line %d: a quote is never closed; if quotes are plain text in this file, pass --quote none", opened)
			}
			if err != nil {
				return "", "", err
			}
		case i+1 < len(rest) && rest[i+1] == s.quote:
			text.WriteString(rest[:i+1])
			rest = rest[i+2:]
		case text.Len() == 0:
			return rest[:i], rest[i+1:], nil
		default:
			return text.String() + rest[:i], rest[i+1:], nil
		}
	}
}
