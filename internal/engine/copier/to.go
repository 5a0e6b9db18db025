package copier

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

func (c *Copier) copyTo(n *pg.CopyStmt) (int64, error) {
	planned, err := c.Session.PlanQuery(copiedQuery(n))
	if err != nil {
		return 0, err
	}
	if !planned.Returns {
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	options, err := c.options(n.Options, planned.Columns)
	if err != nil {
		return 0, err
	}
	format, err := copyfmt.NewWriter(options)
	if err != nil {
		return 0, err
	}
	out := &rowWriter{
		Copier: c, format: format, binary: options.Format == copyfmt.Binary,
		columns: planned.Columns, fields: make([]copyfmt.Field, len(planned.Columns)),
	}

	if err := out.start(); err != nil {
		return 0, err
	}
	if _, err := c.Session.Run(planned, out.write); err != nil {
		return 0, err
	}
	return out.count, out.finish()
}

// copiedQuery returns the query of a COPY TO, making one if it names a table.
func copiedQuery(n *pg.CopyStmt) *pg.Node {
	if n.Query != nil {
		return n.Query
	}
	names := n.Attlist
	if len(names) == 0 {
		names = []*pg.Node{pg.MakeAStarNode()}
	}
	from := &pg.Node{Node: &pg.Node_RangeVar{RangeVar: n.Relation}}
	query := &pg.SelectStmt{FromClause: []*pg.Node{from}}
	for _, name := range names {
		column := pg.MakeColumnRefNode([]*pg.Node{name}, -1)
		query.TargetList = append(query.TargetList, pg.MakeResTargetNodeWithVal(column, -1))
	}
	return &pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: query}}
}

// rowWriter sends rows to the client, one to a message.
type rowWriter struct {
	*Copier
	format  *copyfmt.Writer
	binary  bool
	columns []plan.Column
	fields  []copyfmt.Field
	// data holds the fields of a row, and unsent the row as it is sent.
	data, unsent []byte
	ends         []int // of the fields in data
	count        int64
}

func (w *rowWriter) start() (err error) {
	w.Client.CopyOut(w.binary, len(w.columns))
	w.unsent, err = w.format.AppendHeader(nil)
	if err != nil || w.binary { // a binary header goes with the first row, as clients expect
		return err
	}
	return w.send()
}

func (w *rowWriter) write(row expr.Row) (err error) {
	if err := w.setFields(row); err != nil {
		return err
	}
	if err := w.makeRoom(); err != nil {
		return err
	}
	w.unsent, err = w.format.AppendRow(w.unsent, w.fields)
	if err != nil {
		return err
	}
	w.count++
	return w.send()
}

// setFields writes the values of a row, one behind the other, into data.
func (w *rowWriter) setFields(row expr.Row) (err error) {
	appendForm := value.AppendText
	if w.binary {
		appendForm = value.AppendBinary
	}
	w.data, w.ends = w.data[:0], w.ends[:0]
	for i, v := range row {
		if !v.Null {
			w.data, err = appendForm(w.data, w.columns[i].Type, v, w.Context)
		}
		if err != nil {
			return err
		}
		if len(w.data) > copyfmt.MaxRow {
			return sqlerr.New(sqlerr.ProgramLimitExceeded, "COPY row is longer than %d MiB", copyfmt.MaxRow>>20)
		}
		w.ends = append(w.ends, len(w.data))
	}
	start := 0 // only now has data stopped moving
	for i, end := range w.ends {
		w.fields[i] = copyfmt.Field{Data: w.data[start:end], Null: row[i].Null}
		start = end
	}
	return nil
}

// makeRoom asks for the memory that the format needs for the fields.
func (w *rowWriter) makeRoom() error {
	size := w.format.Size(w.fields)
	if size <= cap(w.unsent)-len(w.unsent) {
		return nil
	}
	if w.Context.Memory != nil {
		// The row may be formed twice, in UTF-8 and in another encoding.
		if err := w.Context.Memory(2 * size); err != nil {
			return err
		}
	}
	w.unsent = slices.Grow(w.unsent, size)
	return nil
}

func (w *rowWriter) finish() error {
	w.unsent = w.format.AppendTrailer(w.unsent)
	if err := w.send(); err != nil {
		return err
	}
	w.Client.CopyDone()
	return nil
}

func (w *rowWriter) send() error {
	if len(w.unsent) == 0 {
		return nil
	}
	err := w.Client.CopyData(w.unsent)
	w.unsent = w.unsent[:0]
	return err
}
