package load

import (
	"errors"
	"fmt"
	"io"
	"strconv"
)

// longestFooter is the most short lines at the end of a file that a message takes for a footer.
const longestFooter = 20

// A file is a source whose encoding and layout are known.
type file struct {
	*source
	layout
	encoding textEncoding
	keys     *jsonKeys // nil unless the file is JSON Lines
	pad      bool
	limit    int // the number of rows above the footer
}

func (f *file) isJSON() bool { return f.keys != nil }

// A recordScanner splits one format into records.
type recordScanner interface {
	scan(r *record) error
}

// rows is one reading of a file's data.
type rows struct {
	*file
	in                 recordScanner
	row                record // the last that was read
	count              int
	comments, repeated int // lines among the rows that were passed over
}

// rows starts a reading, whose progress is shown under the name step.
func (f *file) rows(step string) (*rows, error) {
	raw, err := f.open(step)
	if err != nil {
		return nil, err
	}
	text := &lines{in: f.encoding.decode(raw), check: f.encoding.check}
	if err := text.skipTo(f.start); err != nil {
		return nil, err
	}
	if f.isJSON() {
		return &rows{file: f, in: &objectScanner{lines: text, keys: f.keys}}, nil
	}
	r := &rows{file: f, in: &scanner{lines: text, delimiter: f.delimiter, quote: f.quote}}
	if f.header == nil {
		return r, nil
	}
	return r, r.in.scan(&r.row)
}

// advance reads the next record that should be a row, or returns io.EOF.
func (r *rows) advance() error {
	for r.count < r.limit {
		if err := r.in.scan(&r.row); err != nil {
			return err
		}
		if r.isJSON() || !r.passOver() {
			r.count++
			return nil
		}
	}
	return io.EOF
}

// passOver reports whether the last record is blank, a comment or the header again.
func (r *rows) passOver() bool {
	fields := len(r.row.cells)
	mayBeRow := fields == r.width || fields > 1 && r.pad
	switch {
	case r.row.filled() == 0:
	case !mayBeRow && r.row.isComment():
		r.comments++
	case r.row.sameAs(r.header):
		r.repeated++
	default:
		return false
	}
	return true
}

// next returns a row of exactly the layout's width, which is valid until the
// next call, or io.EOF.
func (r *rows) next() (*record, error) {
	if err := r.advance(); err != nil {
		return nil, err
	}
	row := &r.row
	if row.strayQuote {
		return nil, fmt.Errorf("line %d has text after a closing quote; double any quote inside quotes or, if quotes are plain text in this file, pass --quote none", row.line)
	}
	if len(row.cells) > r.width && row.filled() > r.width {
		return nil, fmt.Errorf("%v has %d fields, not %d; put quotes around a value that holds %s",
			row, row.filled(), r.width, delimiterName(r.delimiter))
	}
	if len(row.cells) < r.least && !r.pad {
		return nil, r.shortRowError()
	}
	for len(row.cells) < r.width {
		row.cells = append(row.cells, cell{})
	}
	row.cells = row.cells[:r.width]
	return row, nil
}

// shortRowError describes the last row. It reads on, to see whether a footer starts there.
func (r *rows) shortRowError() error {
	message := fmt.Sprintf("%v has %d of %d fields", r.row, len(r.row.cells), r.least)
	above := r.count - 1
	for r.count-above <= longestFooter && len(r.row.cells) < r.least {
		err := r.advance()
		if errors.Is(err, io.EOF) {
			return fmt.Errorf("%s; if it is below the table pass --footer %d, and if the rest are NULL, --pad", message, r.count-above)
		}
		if err != nil {
			break
		}
	}
	return fmt.Errorf("%s; if the rest are NULL, pass --pad", message)
}

// each calls visit for every row that is left.
func (r *rows) each(visit func(*record) error) error {
	for {
		row, err := r.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

// countRows reads the whole file, without minding the rows' widths.
func (f *file) countRows(step string) (int, error) {
	r, err := f.rows(step)
	for err == nil {
		err = r.advance()
	}
	if !errors.Is(err, io.EOF) {
		return 0, err
	}
	return r.count, nil
}

// lineOf returns the line where the nth row starts.
func (f *file) lineOf(n int) (int, error) {
	r, err := f.rows("")
	for err == nil && r.count < n {
		err = r.advance()
	}
	if err != nil {
		return 0, err
	}
	return r.row.line, nil
}

func delimiterName(delimiter byte) string {
	switch delimiter {
	case '\t':
		return "a tab"
	case none:
		return "nothing"
	}
	return strconv.Quote(string(delimiter))
}
