package follow

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// db is a connection to either side.
type db struct {
	t testing.TB
	*pgconn.PgConn
}

func connect(t testing.TB, url string) db { return db{t, testenv.Connect(t, url).PgConn()} }

// try returns the rows of the last statement, each with | between its values.
func (d db) try(sql string) (rows []string, err error) {
	results, err := d.Exec(d.t.Context(), sql).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, row := range results[len(results)-1].Rows {
		fields := make([]string, len(row))
		for i, field := range row {
			fields[i] = string(field)
			if field == nil {
				fields[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(fields, "|"))
	}
	return rows, nil
}

// run returns the rows of the last statement as lines, and ends the test at an error.
func (d db) run(sql string) string {
	d.t.Helper()
	rows, err := d.try(sql)
	if err != nil {
		d.t.Fatalf("%s: %v", sql, err)
	}
	return strings.Join(rows, "\n")
}

// is expects a result.
func (d db) is(sql, want string) {
	d.t.Helper()
	if got := d.run(sql); got != want {
		d.t.Fatalf("%s: got %q, want %q", sql, got, want)
	}
}

// fails expects a SQLSTATE, and some words in the message or the hint.
func (d db) fails(sql, code, words string) (hint string) {
	d.t.Helper()
	_, err := d.try(sql)
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || e.Code != code || !strings.Contains(e.Message+" "+e.Hint, words) {
		d.t.Fatalf("%s: got %#v, want %s with %q", sql, err, code, words)
	}
	return e.Hint
}

// eventually waits until a check finds no problem.
func eventually(t testing.TB, problem func() string) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(min(5*time.Millisecond+time.Since(start)/10, 100*time.Millisecond)) {
		found := problem()
		if found == "" {
			return
		}
		if time.Since(start) > patience {
			t.Fatal(found)
		}
	}
}

// becomes waits until a query has a result.
func (d db) becomes(sql, want string) {
	d.t.Helper()
	eventually(d.t, func() string {
		if rows, err := d.try(sql); err != nil || strings.Join(rows, "\n") != want {
			return fmt.Sprintf("%s: got %q, %v; want %q", sql, rows, err, want)
		}
		return ""
	})
}

// notices runs a statement on a new connection, and returns its notices as lines.
func notices(t testing.TB, url, sql string) string {
	t.Helper()
	config, err := pgconn.ParseConfig(url)
	must(t, err)
	var lines []string
	config.OnNotice = func(_ *pgconn.PgConn, n *pgconn.Notice) { lines = append(lines, n.Message) }
	conn, err := pgconn.ConnectConfig(t.Context(), config)
	must(t, err)
	defer conn.Close(t.Context())
	db{t, conn}.run(sql)
	return strings.Join(lines, "\n")
}

// sorted is run, with the rows in order.
func (d db) sorted(sql string) string {
	d.t.Helper()
	return strings.Join(slices.Sorted(strings.SplitSeq(d.run(sql), "\n")), "\n")
}
