package load

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

const (
	bufferSize = 64 << 10
	maxCells   = 1 << 16 // far more than a table can have
)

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

// A scanner splits text into records. Unlike encoding/csv it takes any line
// ends, allows spaces around quotes, and tells which cells were quoted.
type scanner struct {
	lines            *bufio.Scanner
	encoding         textEncoding
	delimiter, quote byte
	line             int    // the number of lines read
	rest             string // of the current line
	cells            []cell
}

// newLines splits at LF, CRLF and CR, and keeps those.
func newLines(in io.Reader) *bufio.Scanner {
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, bufferSize), copyfmt.MaxRow)
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		n := bytes.IndexByte(data, '\n') + 1
		whole := n > 0 || atEOF
		if n == 0 {
			n = len(data)
		}
		// A final CR has to wait for the byte after it.
		if cr := bytes.IndexByte(data[:n], '\r'); cr >= 0 && cr+1 < n && data[cr+1] != '\n' {
			n, whole = cr+1, true
		}
		if !whole || n == 0 {
			return 0, nil, nil
		}
		return n, data[:n], nil
	})
	return lines
}

func (s *scanner) nextLine() error {
	more := s.lines.Scan()
	if err := s.lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d MiB", s.line+1, copyfmt.MaxRow>>20)
	} else if err != nil {
		return err
	} else if !more {
		return io.EOF
	}
	s.line++
	line := s.lines.Text()
	if err := s.encoding.check(line); err != nil {
		return fmt.Errorf("line %d: %w", s.line, err)
	}
	s.rest = strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
	return nil
}

// skipTo makes the next record start on the given line, or at the end.
func (s *scanner) skipTo(line int) error {
	for s.line+1 < line {
		if err := s.nextLine(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// next returns a record whose cells are valid until the next call, or io.EOF.
func (s *scanner) next() (record, error) {
	if err := s.nextLine(); err != nil {
		return record{}, err
	}
	s.rest = strings.TrimPrefix(s.rest, byteOrderMark) // files that were joined have several
	r := record{line: s.line, cells: s.cells[:0]}
	for more := true; more; {
		var c cell
		var plain string
		if start := s.skipSpaces(); start != "" && start[0] == s.quote {
			var err error
			if c.raw, err = s.quoted(start[1:]); err != nil {
				return record{}, err
			}
			c.quoted = true
		}
		if i := strings.IndexByte(s.rest, s.delimiter); i >= 0 {
			plain, s.rest = s.rest[:i], s.rest[i+1:]
		} else {
			plain, more = s.rest, false
		}
		if !c.quoted {
			c.raw = plain
		} else if strings.TrimSpace(plain) != "" {
			r.strayQuote = true
		}
		c.text = strings.TrimSpace(c.raw)
		if r.cells = append(r.cells, c); len(r.cells) > maxCells {
			return record{}, fmt.Errorf("line %d has more than %d fields", r.line, maxCells)
		}
	}
	s.cells = r.cells
	return r, nil
}

func (s *scanner) skipSpaces() string {
	if s.rest != "" && ' ' < s.rest[0] && s.rest[0] <= '~' {
		return s.rest
	}
	return strings.TrimLeftFunc(s.rest, func(r rune) bool { return r != rune(s.delimiter) && unicode.IsSpace(r) })
}

// quoted reads from just after an opening quote to just after the closing one.
// Line breaks in it become LF, so that they do not depend on who saved the file.
func (s *scanner) quoted(rest string) (string, error) {
	var text strings.Builder
	for opened := s.line; ; {
		i := strings.IndexByte(rest, s.quote)
		switch {
		case i < 0:
			text.WriteString(rest)
			text.WriteByte('\n')
			err := s.nextLine()
			if errors.Is(err, io.EOF) || text.Len() > copyfmt.MaxRow {
				return "", fmt.Errorf("line %d: a quote is never closed; if quotes are plain text in this file, pass --quote none", opened)
			}
			if err != nil {
				return "", err
			}
			rest = s.rest
		case i+1 < len(rest) && rest[i+1] == s.quote:
			text.WriteString(rest[:i+1])
			rest = rest[i+2:]
		default:
			s.rest = rest[i+1:]
			if text.Len() == 0 {
				return rest[:i], nil
			}
			return text.String() + rest[:i], nil
		}
	}
}
