package copier

import (
	"errors"
	"fmt"
	"io"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

func (c *Copier) copyFrom(n *pg.CopyStmt) (int64, error) {
	in := &rowReader{context: c.Context}
	planned, err := c.Session.PlanInsert(n, &plan.Feed{Read: in.read})
	if err != nil {
		return 0, err
	}
	options, err := c.options(n.Options, planned.Columns)
	if err != nil {
		return 0, err
	}
	in.columns = planned.Columns
	in.binary = options.Format == copyfmt.Binary
	source := &lateReader{open: func() io.Reader { return c.Client.CopyIn(in.binary, len(in.columns)) }}
	in.Reader, err = copyfmt.NewReader(source, options)
	if err != nil {
		return 0, err
	}

	count, err := c.Session.Run(planned, nil)
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		located := *e
		located.Where = "COPY " + n.Relation.Relname + in.locate(err)
		return 0, &located
	}
	return count, err
}

// lateReader asks the client for data at the first read, when the statement is known to be good.
type lateReader struct {
	io.Reader
	open func() io.Reader
}

func (r *lateReader) Read(b []byte) (int, error) {
	if r.Reader == nil {
		r.Reader = r.open()
	}
	return r.Reader.Read(b)
}

// rowReader turns the rows of COPY's data into values.
type rowReader struct {
	*copyfmt.Reader
	columns []plan.Column
	binary  bool
	context *value.Context
	texts   key.Pool // spares an allocation for each field
	// where describes the field that could not be read, if that is what failed.
	where string
	lines lineMap
	ended bool // all the data has been read
}

// locate says which line, and field, an error is about.
func (r *rowReader) locate(err error) string {
	if earlier, ok := errors.AsType[*exec.EarlierRow](err); ok {
		return fmt.Sprint(", line ", r.lines.lineOf(earlier.Row))
	}
	if r.ended { // as when a foreign key is checked
		return ""
	}
	return fmt.Sprint(", line ", r.Line(), r.where)
}

// read fills row with the next one, and reports whether there was one.
func (r *rowReader) read(row expr.Row) (bool, error) {
	fields, err := r.Next()
	if err != nil {
		if errors.Is(err, io.EOF) {
			r.ended = true
			return false, nil
		}
		return true, err
	}
	r.lines.add(r.Line())
	for i, field := range fields {
		row[i], err = r.convert(field, &r.columns[i])
		if err != nil {
			return true, r.explain(err, field, r.columns[i].Name)
		}
	}
	return true, nil
}

func (r *rowReader) convert(f copyfmt.Field, c *plan.Column) (v value.Value, err error) {
	switch {
	case f.Null:
		return value.Null, nil
	case r.binary:
		v, err = value.ParseBinary(c.Type, f.Data, r.context)
	case c.Type.IsInteger(): // keeps nothing of the text, so that need not be copied
		v, err = value.Parse(c.Type, tuple.View(f.Data), r.context)
	default:
		v, err = value.ParseMod(c.Type, c.Mod, r.texts.Add(f.Data), r.context)
	}
	if err != nil || c.Mod == value.NoMod {
		return v, err
	}
	return value.ApplyMod(c.Type, c.Mod, v, false, r.context)
}

// explain notes which field is no value of its column, and hints at the likely cause.
func (r *rowReader) explain(err error, f copyfmt.Field, column string) error {
	e := sqlerr.From(err)
	r.where = ", column " + column
	if r.binary {
		return e
	}
	asText := &schema.Column{Type: value.Text}
	r.where += `: "` + asText.Describe(value.OfText(tuple.View(f.Data)), r.context) + `"`
	if e.Hint == "" {
		e.Hint = r.Hint(f.Data)
	}
	return e
}
