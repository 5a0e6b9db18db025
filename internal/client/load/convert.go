package load

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

var errChanged = errors.New("the file changed while it was being read")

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

// convertRow adds one row to c.out.
func (c *converter) convertRow() error {
	row, err := c.in.next()
	if err != nil {
		if errors.Is(err, io.EOF) && c.in.count != c.plan.count {
			return errChanged
		}
		return err
	}
	for i, column := range c.plan.columns {
		if !column.convert(&c.fields[i], row, c.plan.Options) {
			return fmt.Errorf("line %d: %w", row.line, errChanged)
		}
	}
	line, err := c.writer.AppendRow(c.out.AvailableBuffer(), c.fields)
	c.out.Write(line)
	return err
}
