package engine

import (
	"errors"
	"fmt"
	"io"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

func (s *Session) copy(p *portal, n *pg.CopyStmt) (err error) {
	if n.Filename != "" || n.IsProgram {
		return sqlerr.Unsupported("COPY with a file or program on the server").
			WithHint(`Use psql's \copy, or COPY with STDIN or STDOUT.`)
	}
	if n.IsFrom {
		p.written, err = s.copyFrom(p.statement, n)
	} else {
		p.written, err = s.copyTo(p.statement, n)
	}
	return err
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

// copyReader turns the rows of COPY's data into values.
type copyReader struct {
	*copyfmt.Reader
	columns []plan.Column
	binary  bool
	context *value.Context
	// where describes the field that could not be read, if that is what failed.
	where string
}

func (s *Session) copyFrom(statement *prepared, n *pg.CopyStmt) (int64, error) {
	in := &copyReader{context: &s.Context}
	planned, err := s.planner.Copy(statement.text, n, &plan.Feed{Read: in.read})
	if err != nil {
		return 0, err
	}
	if err := s.authorize(planned); err != nil {
		return 0, err
	}
	options, err := s.copyOptions(n.Options, planned.Columns)
	if err != nil {
		return 0, err
	}
	in.columns, in.binary = planned.Columns, options.Format == copyfmt.Binary
	source := &lateReader{open: func() io.Reader { return s.client.CopyIn(in.binary, len(in.columns)) }}
	if in.Reader, err = copyfmt.NewReader(source, options); err != nil {
		return 0, err
	}
	count, err := s.runPlan(planned, nil, nil)
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		located := *e
		located.Where = fmt.Sprintf("COPY %s, line %d%s", n.Relation.Relname, in.Line(), in.where)
		return 0, &located
	}
	return count, err
}

func (r *copyReader) read(row expr.Row) (bool, error) {
	fields, err := r.Next()
	if err != nil && errors.Is(err, io.EOF) {
		return false, nil
	}
	for i := 0; i < len(fields) && err == nil; i++ {
		if row[i], err = r.convert(fields[i], &r.columns[i]); err != nil {
			err = r.explain(err, fields[i], r.columns[i].Name)
		}
	}
	return true, err
}

func (r *copyReader) convert(f copyfmt.Field, c *plan.Column) (v value.Value, err error) {
	switch {
	case f.Null:
		return value.Null, nil
	case r.binary:
		v, err = value.ParseBinary(c.Type, f.Data, r.context)
	case c.Type.IsInteger(): // keeps nothing of the text, so that need not be copied
		v, err = value.Parse(c.Type, tuple.View(f.Data), r.context)
	default:
		v, err = value.ParseMod(c.Type, c.Mod, string(f.Data), r.context)
	}
	if err != nil || c.Mod == value.NoMod {
		return v, err
	}
	return value.ApplyMod(c.Type, c.Mod, v, false)
}

func (r *copyReader) explain(err error, f copyfmt.Field, column string) error {
	e := sqlerr.From(err)
	r.where = ", column " + column
	if !r.binary {
		shown := (&schema.Column{Type: value.Text}).Describe(value.OfText(string(f.Data)), r.context)
		r.where += `: "` + shown + `"`
		if e.Hint == "" {
			e.Hint = r.Hint(f.Data)
		}
	}
	return e
}

func (s *Session) copyTo(statement *prepared, n *pg.CopyStmt) (count int64, err error) {
	planned, err := s.planOnce(statement, copiedQuery(n))
	if err != nil {
		return 0, err
	}
	if !planned.Returns {
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	options, err := s.copyOptions(n.Options, planned.Columns)
	if err != nil {
		return 0, err
	}
	w, err := copyfmt.NewWriter(options)
	if err != nil {
		return 0, err
	}
	binary := options.Format == copyfmt.Binary
	s.client.CopyOut(binary, len(planned.Columns))
	line, err := w.AppendHeader(nil)
	if err == nil && len(line) > 0 && !binary { // a binary header goes with the first row, as clients expect
		line, err = line[:0], s.client.CopyData(line)
	}
	if err != nil {
		return 0, err
	}
	fields := make([]copyfmt.Field, len(planned.Columns))
	_, err = s.runPlan(planned, nil, func(row expr.Row) (err error) {
		for i, v := range row {
			fields[i] = s.copyField(fields[i].Data[:0], planned.Columns[i].Type, v, binary)
		}
		if line, err = w.AppendRow(line, fields); err == nil {
			line, err = line[:0], s.client.CopyData(line)
		}
		count++
		return err
	})
	if line = w.AppendTrailer(line); err == nil && len(line) > 0 {
		err = s.client.CopyData(line)
	}
	if err == nil {
		s.client.CopyDone()
	}
	return count, err
}

func (s *Session) copyField(buf []byte, t value.Type, v value.Value, binary bool) copyfmt.Field {
	switch {
	case v.Null:
		return copyfmt.Field{Data: buf, Null: true}
	case binary:
		return copyfmt.Field{Data: value.AppendBinary(buf, t, v)}
	}
	return copyfmt.Field{Data: value.AppendText(buf, t, v, &s.Context)}
}

// copiedQuery returns the query of a COPY TO, making one if it names a table.
func copiedQuery(n *pg.CopyStmt) *pg.Node {
	if n.Query != nil {
		return n.Query
	}
	names := slices.Clone(n.Attlist)
	if len(names) == 0 {
		names = append(names, pg.MakeAStarNode())
	}
	query := &pg.SelectStmt{FromClause: []*pg.Node{{Node: &pg.Node_RangeVar{RangeVar: n.Relation}}}}
	for _, name := range names {
		query.TargetList = append(query.TargetList, pg.MakeResTargetNodeWithVal(pg.MakeColumnRefNode([]*pg.Node{name}, -1), -1))
	}
	return &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}}
}
