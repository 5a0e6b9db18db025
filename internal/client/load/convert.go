package load

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

// A converter is the second reading. It yields the rows in COPY's text format.
type converter struct {
	plan   *plan
	in     *rows
	writer *copyfmt.Writer
	fields []copyfmt.Field
	out    bytes.Buffer
	err    error
}

func (p *plan) converter() (*converter, error) {
	in, err := p.rows("loading")
	if err != nil {
		return nil, err
	}
	writer, err := copyfmt.NewWriter(copyfmt.Options{})
	return &converter{plan: p, in: in, writer: writer, fields: make([]copyfmt.Field, len(p.columns))}, err
}

func (c *converter) Read(p []byte) (int, error) {
	for c.err == nil && c.out.Len() < len(p) {
		c.err = c.convertRow()
	}
	if c.out.Len() > 0 {
		return c.out.Read(p)
	}
	return 0, c.err
}

var errChanged = errors.New("the file changed while it was being read")

func (c *converter) convertRow() error {
	row, err := c.in.next()
	if errors.Is(err, io.EOF) && c.in.count != c.plan.count {
		return errChanged
	}
	if err != nil {
		return err
	}
	for i, column := range c.plan.columns {
		if !column.convert(&c.fields[i], row.cells[column.field], c.plan.Options) {
			return fmt.Errorf("line %d: %w", row.line, errChanged)
		}
	}
	line, err := c.writer.AppendRow(c.out.AvailableBuffer(), c.fields)
	c.out.Write(line)
	return err
}

// convert sets f from a cell, and reports whether the survey has seen its like.
func (c *column) convert(f *copyfmt.Field, value cell, o *Options) bool {
	if c.kind == textKind {
		text := value.text
		if value.quoted || o.KeepSpaces {
			text = value.raw
		}
		f.Data = append(f.Data[:0], text...)
		f.Null = o.isNull(value) && (text == "" || value.text != "") || text == "" && !c.unquoted
		return true
	}
	if f.Null = o.isBlank(value); f.Null || c.kind == otherKind {
		f.Data = append(f.Data[:0], value.text...)
		return true
	}
	data, seen, ok := c.reading.read(f.Data[:0], value.text)
	f.Data = data
	if c.kind == integerKind && seen&contested != 0 {
		f.Data, _, _ = bytes.Cut(data, []byte(".")) // only zeros follow
	}
	return ok && seen&^c.tallies[c.reading].traits == 0
}
