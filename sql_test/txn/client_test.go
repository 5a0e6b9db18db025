package txn

import (
	"context"
	"errors"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// client runs SQL, in this process or over the wire, and returns all rows as text.
type client interface {
	query(sql string) ([][]string, error)
	Close()
}

func mustQuery(t testing.TB, c client, sql string) [][]string {
	t.Helper()
	rows, err := c.query(sql)
	if err != nil {
		t.Fatalf("%s: %v", sql, err)
	}
	return rows
}

// direct is a session of an engine, whose disk a test can choose.
type direct struct {
	*engine.Session
	engine.Client // nil: these tests use no COPY or portals
	rows          [][]string
}

func connectDirect(t testing.TB, db *engine.DB) *direct {
	d := new(direct)
	var err error
	d.Session, err = db.Connect(engine.Login{User: "postgres", Database: "postgres"}, d)
	must(t, err)
	return d
}

func (d *direct) query(sql string) ([][]string, error) {
	d.rows = nil
	err := d.Query(sql)
	if err != nil {
		d.Fail(err)
		d.Settle()
	}
	d.Ready(func(_, _ string) {})
	return d.rows, err
}

func (d *direct) Rows(result *engine.Result, rows []expr.Row) error {
	for _, row := range rows {
		texts := make([]string, len(result.Columns))
		for i, c := range result.Columns {
			if !row[i].Null {
				texts[i] = value.Describe(c.Type, row[i], &d.Context)
			}
		}
		d.rows = append(d.rows, texts)
	}
	return nil
}

func (*direct) Describe(*engine.Result)      {}
func (*direct) Complete(string, int64)       {}
func (*direct) Notice(string, *sqlerr.Error) {}

type remote struct{ conn *pgconn.PgConn }

func connectRemote(t testing.TB, url string) remote {
	conn, err := pgconn.Connect(context.Background(), url)
	must(t, err)
	return remote{conn}
}

func (r remote) Close() { r.conn.Close(context.Background()) }

func (r remote) query(sql string) (rows [][]string, err error) {
	results, err := r.conn.Exec(context.Background(), sql).ReadAll()
	for _, result := range results {
		for _, row := range result.Rows {
			texts := make([]string, len(row))
			for i := range row {
				texts[i] = string(row[i])
			}
			rows = append(rows, texts)
		}
	}
	return rows, err
}

// codeOf returns an error's SQLSTATE, or nothing if no server sent it.
func codeOf(err error) sqlerr.Code {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return sqlerr.Code(e.Code)
	}
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		return e.Code
	}
	return ""
}
