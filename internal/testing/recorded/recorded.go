// Package recorded tests against answers recorded from PostgreSQL.
//
// Each line of a file in testdata is a question, " => " and the answer. A line
// that starts with "--" is a comment, and "zone NAME" sets the time zone for
// the rest of the file. To add a case, write the question alone and run the
// test with -record, which starts a PostgreSQL and asks it everything again.
package recorded

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/value"
)

var record = flag.Bool("record", false, "rewrite the answers in testdata from PostgreSQL")

// Ours answers a question with dilidb's code.
type Ours func(session *value.Context, question string) (string, error)

// Theirs puts a question to PostgreSQL.
type Theirs func(conn *pgconn.PgConn, question string) (string, error)

// Check compares ours with the recorded answers, which theirs gave.
func Check(t *testing.T, ours Ours, theirs Theirs) {
	var conn *pgconn.PgConn
	if *record {
		conn = Oracle(t)
	}
	paths, _ := filepath.Glob("testdata/*.txt")
	if len(paths) == 0 {
		t.Fatal("no recorded answers")
	}
	for _, path := range paths {
		checkFile(t, path, conn, ours, theirs)
	}
}

// checkFile is Check for one file. With a connection, it records the answers anew first.
func checkFile(t *testing.T, path string, conn *pgconn.PgConn, ours Ours, theirs Theirs) {
	data, err := os.ReadFile(path)
	must(t, err)
	lines := strings.Split(string(data), "\n")
	session := Session(t, conn, "UTC")
	for i, line := range lines {
		if zone, ok := strings.CutPrefix(line, "zone "); ok {
			session = Session(t, conn, zone)
			continue
		}
		if line == "" || strings.HasPrefix(line, "--") {
			continue
		}
		question, want, _ := strings.Cut(line, " => ")
		if conn != nil {
			want = Answer(theirs(conn, question))
			lines[i] = question + " => " + want
		}
		if got := Answer(ours(session, question)); got != want {
			t.Errorf("%s:%d: %s\n got %s\nwant %s", path, i+1, question, got, want)
		}
	}
	if conn != nil {
		must(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")), 0o644))
	}
}

// Oracle starts a PostgreSQL for the test, and connects to it.
func Oracle(t *testing.T) *pgconn.PgConn {
	return testenv.Connect(t, testenv.Postgres(t).URL()).PgConn()
}

// Session returns a session in a time zone, and moves conn there unless it is nil.
func Session(t testing.TB, conn *pgconn.PgConn, zone string) *value.Context {
	if conn != nil {
		must(t, conn.Exec(t.Context(), "SET TimeZone = "+value.QuoteLiteral(zone)).Close())
	}
	location, _, err := value.LoadZone(zone)
	must(t, err)
	return &value.Context{Zone: location, ExtraFloatDigits: 1}
}

// Answer writes a result, or an error from either side, on one line.
func Answer(result string, err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		result = fmt.Sprintf("ERROR %s %s", e.Code, e.Message)
	} else if err != nil {
		result = fmt.Sprintf("ERROR %s %s", sqlerr.From(err).Code, err)
	}
	return strings.ReplaceAll(result, "\n", `\n`)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
