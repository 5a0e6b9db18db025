package load

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
)

// A file is a source whose encoding and layout are known.
type file struct {
	*source
	layout
	encoding textEncoding
	pad      bool
	limit    int // the number of rows above the footer
}

// rows is one reading of a file's data.
type rows struct {
	*file
	in                 scanner
	count              int
	comments, repeated int // lines among the rows that were passed over
}

func (f *file) rows(step string) (*rows, error) {
	raw, err := f.open(step)
	if err != nil {
		return nil, err
	}
	r := &rows{file: f, in: scanner{lines: newLines(f.encoding.decode(raw)), encoding: f.encoding, delimiter: f.delimiter, quote: f.quote}}
	if err = r.in.skipTo(f.start); err == nil && f.header != nil {
		_, err = r.in.next()
	}
	return r, err
}

// nextRecord returns the next record that should be a row.
func (r *rows) nextRecord() (record, error) {
	for r.count < r.limit {
		row, err := r.in.next()
		switch {
		case err != nil:
			return row, err
		case row.filled() == 0:
		case len(row.cells) == 1 && r.width > 1 && row.isComment():
			r.comments++
		case row.sameAs(r.header):
			r.repeated++
		default:
			r.count++
			return row, nil
		}
	}
	return record{}, io.EOF
}

// next returns a row of exactly the layout's width, or io.EOF.
func (r *rows) next() (record, error) {
	row, err := r.nextRecord()
	switch {
	case err != nil:
		return row, err
	case row.strayQuote:
		return row, fmt.Errorf("line %d has text after a closing quote; double any quote inside quotes or, if quotes are plain text in this file, pass --quote none", row.line)
	case row.filled() > r.width:
		return row, fmt.Errorf("%v has %d fields, not %d; put quotes around a value that holds %s, or pass --delimiter",
			row, row.filled(), r.width, delimiterName(r.delimiter))
	case len(row.cells) < r.least && !r.pad:
		return row, fmt.Errorf("%v has %d of %d fields; if the rest are NULL pass --pad, and if it is below the table, --footer",
			row, len(row.cells), r.least)
	}
	for len(row.cells) < r.width {
		row.cells = append(row.cells, cell{})
	}
	row.cells = row.cells[:r.width]
	return row, nil
}

// dropFooter leaves the last n rows out of later readings.
func (f *file) dropFooter(n int) error {
	f.limit = math.MaxInt
	r, err := f.rows("counting")
	for err == nil {
		_, err = r.nextRecord()
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	f.limit = max(r.count-n, 0)
	return nil
}

// lineOf returns the line where the nth row starts.
func (f *file) lineOf(n int) (int, error) {
	var row record
	r, err := f.rows("")
	for err == nil && r.count < n {
		row, err = r.nextRecord()
	}
	return row.line, err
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
