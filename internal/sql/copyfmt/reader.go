package copyfmt

import (
	"bytes"
	"io"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sql/charset"
)

var byteOrderMark = []byte("\xef\xbb\xbf")

// Reader splits the data of a COPY FROM into rows.
type Reader struct {
	dialect
	in      input
	classes [256]class
	started bool
	err     error // ends the reading, io.EOF included

	line    int
	rows    int
	ending  lineEnding
	fields  []Field // of the current row; no more are kept than there are columns
	count   int     // of all the fields in the current row
	decoded []byte  // the current line, if it needed converting
	scratch []byte  // the fields that needed unquoting
}

// A class is what a byte means to plainRow.
type class uint8

const (
	ordinary class = iota
	separator
	newline
	special // it takes the general path
)

// NewReader checks the options. It reads nothing yet.
func NewReader(source io.Reader, o Options) (*Reader, error) {
	d, err := newDialect(o, true)
	if err != nil {
		return nil, err
	}
	r := &Reader{dialect: d, in: input{source: source, limit: MaxRow}, fields: make([]Field, len(o.Columns))}
	r.classes[d.delimiter] = separator
	for c := range r.classes {
		if c == 0 || c >= utf8.RuneSelf || c == '\\' || d.csv && byte(c) == d.quote {
			r.classes[c] = special
		} else if c == '\n' || c == '\r' {
			r.classes[c] = newline
		}
	}
	return r, nil
}

// Line returns the number of the line that the current row or error ends on,
// counted from 1 as PostgreSQL does. In Binary it counts rows.
func (r *Reader) Line() int { return r.line }

// Next returns one field for each column, valid until the next call. It returns
// io.EOF at the end of the data, having read the source to its end even after an
// end marker. The source's errors are returned unchanged. Any error is final.
func (r *Reader) Next() ([]Field, error) {
	if r.err == nil && !r.started {
		r.started = true
		r.err = r.start()
	}
	if r.err == nil {
		r.line++
		r.rows++
		if r.Format == Binary {
			r.err = r.binaryRow()
		} else {
			r.err = r.textRow()
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.fields, nil
}

func (r *Reader) start() error {
	if r.Format == Binary {
		return r.binaryHeader()
	}
	if r.Charset.IsUTF8() && r.in.has(len(byteOrderMark)) {
		r.in.data = bytes.TrimPrefix(r.in.data, byteOrderMark)
	}
	if r.Header == NoHeader {
		return nil
	}
	r.line++
	line, err := r.readLine()
	if r.Header == WithHeader || err != nil && err != io.EOF { //nolint:errorlint // as in input.short
		return err
	}
	if err := r.split(line); err != nil {
		return err
	}
	return r.matchHeader(line)
}

func (r *Reader) matchHeader(line []byte) error {
	if r.count != len(r.Columns) {
		return r.withDelimiterHint(badFormat("wrong number of fields in header line: got %d, expected %d", r.count, len(r.Columns)), line)
	}
	for i, f := range r.fields {
		const mismatch = "column name mismatch in header line field %d: "
		if f.Null {
			return badFormat(mismatch+`got null value ("%s"), expected "%s"`, i+1, r.null, r.Columns[i])
		}
		if string(f.Data) != r.Columns[i] {
			return badFormat(mismatch+`got "%s", expected "%s"`, i+1, f.Data, r.Columns[i])
		}
	}
	return nil
}

func (r *Reader) textRow() error {
	if !r.plainRow() {
		line, err := r.readLine()
		if err != nil {
			return err
		}
		if err := r.split(line); err != nil {
			return err
		}
		if r.count != len(r.Columns) {
			return r.countError(line)
		}
	}
	if r.ForceNotNull != nil || r.ForceNull != nil {
		r.force()
	}
	return nil
}

// plainRow reads, in one pass, a correct row of ASCII without quotes or escapes
// that is all in the buffer. For any other it consumes nothing and returns false.
func (r *Reader) plainRow() bool {
	data, start, n := r.in.data, 0, 0
	for i, c := range data {
		class := r.classes[c]
		if class == ordinary {
			continue
		}
		if class == special || n == len(r.fields) {
			return false
		}
		r.fields[n] = r.unquoted(data[start:i:i])
		start, n = i+1, n+1
		if class == newline {
			end := i + len(r.ending)
			if n < len(r.fields) || r.ending == unknownEnding || end > len(data) ||
				c != r.ending[0] || data[end-1] != r.ending[len(r.ending)-1] {
				return false
			}
			r.in.take(end)
			return true
		}
	}
	return false
}

// unquoted makes a field of text that had no quotes or escapes.
func (r *Reader) unquoted(text []byte) Field {
	if bytes.Equal(text, r.null) {
		return Field{Null: true}
	}
	return Field{Data: text}
}

func (r *Reader) force() {
	for i, f := range r.fields {
		if f.Null && forced(r.ForceNotNull, i) {
			r.fields[i] = Field{Data: r.null}
		} else if !f.Null && forced(r.ForceNull, i) {
			r.fields[i] = r.unquoted(f.Data)
		}
	}
}

// decode returns the first n bytes of the input as UTF-8.
func (r *Reader) decode(n int) (text []byte, err error) {
	text = r.in.data[:n:n]
	if !r.Charset.IsUTF8() {
		r.decoded, err = r.Charset.AppendDecoded(r.decoded[:0], text)
		text = r.decoded
	} else if charset.Validate(text) != nil {
		// The message shows the whole bad sequence, which may run past the line.
		r.in.has(n + utf8.UTFMax - 1)
		err = charset.Validate(r.in.data)
	}
	if err != nil {
		return nil, r.withEncodingHint(err)
	}
	return text, nil
}
