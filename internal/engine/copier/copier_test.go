package copier

import (
	"io"
	"slices"
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

var columns = []plan.Column{{Name: "id", Type: value.Int4, Mod: value.NoMod}, {Name: "name", Type: value.Text, Mod: value.NoMod}}

// fake is a session with one table, and its client.
type fake struct {
	rows  []expr.Row
	feed  *plan.Feed
	data  string
	asked bool
}

func (f *fake) PlanInsert(_ *pg.CopyStmt, feed *plan.Feed) (*plan.Plan, error) {
	f.feed = feed
	return &plan.Plan{Columns: columns}, nil
}

func (f *fake) PlanQuery(*pg.Node) (*plan.Plan, error) {
	return &plan.Plan{Columns: columns, Returns: true}, nil
}

func (f *fake) Run(_ *plan.Plan, take func(expr.Row) error) (int64, error) {
	for _, row := range f.rows {
		if err := take(row); err != nil {
			return 0, err
		}
	}
	for f.feed != nil {
		row := make(expr.Row, len(columns))
		if more, err := f.feed.Read(row); !more || err != nil {
			return int64(len(f.rows)), err
		}
		f.rows = append(f.rows, row)
	}
	return 0, nil
}

func (f *fake) CopyIn(bool, int) io.Reader {
	f.asked = true
	return strings.NewReader(f.data)
}

func (f *fake) CopyOut(bool, int) {}
func (f *fake) CopyDone()         {}

func (f *fake) CopyData(data []byte) error {
	f.data += string(data)
	return nil
}

func (f *fake) copy(t *testing.T, sql string) (int64, error) {
	t.Helper()
	tree, err := pg.Parse(sql)
	if err != nil {
		t.Fatal(err)
	}
	c := Copier{Session: f, Client: f, Context: &value.Context{}}
	return c.Run(tree.Stmts[0].Stmt.GetCopyStmt())
}

func TestRoundTrip(t *testing.T) {
	rows := []expr.Row{{value.OfInt(1), value.OfText("é,\t\"\n")}, {value.Null, value.OfText("")}}
	for _, options := range []string{"(FORMAT text)", "(FORMAT csv, HEADER)", "(FORMAT binary)", "(ENCODING latin1, NULL 'none')"} {
		out := &fake{rows: rows}
		if n, err := out.copy(t, "COPY t TO STDOUT "+options); n != 2 || err != nil {
			t.Fatalf("%s: wrote %d rows, %v", options, n, err)
		}
		in := &fake{data: out.data}
		n, err := in.copy(t, "COPY t FROM STDIN "+options)
		if n != 2 || err != nil || !slices.EqualFunc(in.rows, rows, slices.Equal) {
			t.Errorf("%s: read %v from %q, %v", options, in.rows, out.data, err)
		}
	}
}

func TestErrorSaysWhere(t *testing.T) {
	_, err := (&fake{data: "1\ta\nx\tb\n"}).copy(t, "COPY t FROM STDIN")
	if e := sqlerr.From(err); e.Code != sqlerr.InvalidTextRepresentation || e.Where != `COPY t, line 2, column id: "x"` {
		t.Errorf("got %+v", e)
	}
}

func TestBadStatementAsksForNoData(t *testing.T) {
	for sql, want := range map[string]sqlerr.Code{
		"COPY t FROM 'file'":                             sqlerr.FeatureNotSupported,
		"COPY t FROM STDIN (FORMAT xml)":                 sqlerr.InvalidParameterValue,
		"COPY t FROM STDIN (HEADER, HEADER)":             sqlerr.SyntaxError,
		"COPY t FROM STDIN (FORMAT csv, FORCE_NULL (x))": sqlerr.InvalidColumnReference,
	} {
		f := &fake{}
		if _, err := f.copy(t, sql); !sqlerr.Is(err, want) || f.asked {
			t.Errorf("%s: got %v, want %s; asked for data: %v", sql, err, want, f.asked)
		}
	}
}
