package copyfmt

import (
	"bytes"
	"slices"
	"strings"
)

// Writer formats the data of a COPY TO.
type Writer struct {
	dialect
	special [256]bool // the bytes that need an escape or, in CSV, quotes
	scratch []byte    // a row before its conversion from UTF-8
}

// NewWriter checks the options.
func NewWriter(o Options) (*Writer, error) {
	d, err := newDialect(o, false)
	if err != nil {
		return nil, err
	}
	special := append([]byte(controls), '\\', d.delimiter)
	if d.csv {
		special = []byte{'\r', '\n', d.delimiter, d.quote}
	}
	w := &Writer{dialect: d}
	for _, c := range special {
		w.special[c] = true
	}
	return w, nil
}

// AppendHeader appends what comes before the rows, which may be nothing.
func (w *Writer) AppendHeader(dst []byte) ([]byte, error) {
	if w.Format == Binary {
		return be.AppendUint64(append(dst, signature...), 0), nil // no flags and no extension
	}
	if w.Header == NoHeader {
		return dst, nil
	}
	names := make([]Field, len(w.Columns))
	for i, name := range w.Columns {
		names[i].Data = []byte(name)
	}
	return w.appendEncoded(dst, names, nil)
}

// AppendRow appends a row. It fails, returning dst as it was, only for a
// character that the Charset lacks.
func (w *Writer) AppendRow(dst []byte, fields []Field) ([]byte, error) {
	if w.Format == Binary {
		return appendBinaryRow(dst, fields), nil
	}
	return w.appendEncoded(dst, fields, w.ForceQuote)
}

// Size returns no less than the bytes that AppendRow appends.
func (w *Writer) Size(fields []Field) int {
	const framing = 4 // a length, or two quotes and a delimiter
	size := framing
	for _, f := range fields {
		size += framing + len(f.Data)
		if f.Null {
			size += len(w.null)
		}
		if w.Format != Binary {
			size += w.escapes(f.Data)
		}
	}
	return size
}

// escapes returns no less than how many bytes of data get an escape. It counts only where that is worth the time.
func (w *Writer) escapes(data []byte) (n int) {
	if len(data) < bufferSize {
		return len(data)
	}
	for _, c := range data {
		if w.special[c] || c == w.escape {
			n++
		}
	}
	return n
}

// AppendTrailer appends what comes after the rows, which may be nothing.
func (w *Writer) AppendTrailer(dst []byte) []byte {
	if w.Format == Binary {
		return append(dst, 0xff, 0xff)
	}
	return dst
}

func (w *Writer) appendEncoded(dst []byte, fields []Field, forceQuote []bool) ([]byte, error) {
	if w.Charset.IsUTF8() {
		return w.appendLine(dst, fields, forceQuote), nil
	}
	w.scratch = slices.Grow(w.scratch[:0], w.Size(fields))
	w.scratch = w.appendLine(w.scratch, fields, forceQuote)
	return w.Charset.AppendEncoded(dst, w.scratch)
}

func (w *Writer) appendLine(dst []byte, fields []Field, forceQuote []bool) []byte {
	for i, f := range fields {
		if i > 0 {
			dst = append(dst, w.delimiter)
		}
		switch {
		case f.Null:
			dst = append(dst, w.null...)
		case !w.csv:
			dst = w.appendEscaped(dst, f.Data)
		case forced(forceQuote, i) || w.plainPrefix(f.Data) < len(f.Data) ||
			bytes.Equal(f.Data, w.null) || len(fields) == 1 && string(f.Data) == `\.`:
			dst = w.appendQuoted(dst, f.Data)
		default:
			dst = append(dst, f.Data...)
		}
	}
	return append(dst, '\n')
}

// plainPrefix returns the number of bytes before the first special one.
func (w *Writer) plainPrefix(data []byte) int {
	for i, c := range data {
		if w.special[c] {
			return i
		}
	}
	return len(data)
}

func (w *Writer) appendEscaped(dst, data []byte) []byte {
	for {
		n := w.plainPrefix(data)
		dst = append(dst, data[:n]...)
		if n == len(data) {
			return dst
		}
		c := data[n]
		if i := strings.IndexByte(controls, c); i >= 0 {
			c = controlLetters[i]
		}
		dst = append(dst, '\\', c)
		data = data[n+1:]
	}
}

func (w *Writer) appendQuoted(dst, data []byte) []byte {
	dst = append(dst, w.quote)
	for _, c := range data {
		if c == w.quote || c == w.escape {
			dst = append(dst, w.escape)
		}
		dst = append(dst, c)
	}
	return append(dst, w.quote)
}
