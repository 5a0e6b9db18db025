package clients

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

// incidental matches the lines in which two dumps of the same database may differ.
var incidental = regexp.MustCompile(`(?m)^(-- Dumped .*|\\(un)?restrict .*)\n`)

// pgDump returns the plain output of pg_dump, without what is incidental.
func pgDump(t *testing.T, at testserver.Address, args ...string) string {
	t.Helper()
	args = append(args, "--encoding=UTF8")
	return incidental.ReplaceAllString(run(t, at, []string{testenv.Program(t, "pg_dump")}, args...), "")
}

func sameDump(t *testing.T, got, want string) {
	t.Helper()
	gotLines, wantLines := strings.Split(got+"(end)", "\n"), strings.Split(want+"(end)", "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("line %d\n got %s\nwant %s", i+1, gotLines[i], wantLines[i])
		}
	}
}

// startDumped makes the objects of dumped.sql on a server.
func startDumped(t *testing.T, at testserver.Address) testserver.Address {
	run(t, at, psql(t), "-v", "ON_ERROR_STOP=1", "-c", "CREATE ROLE app", "-f", "dumped.sql")
	return at
}

// pg_dump reads most of the catalog, so an equal dump shows that to be as PostgreSQL's.
func TestPgDumpIsAsOfPostgres(t *testing.T) {
	t.Parallel()
	ours := startDumped(t, start(t))
	theirs := startDumped(t, testserver.Address{Port: testenv.Postgres(t, "fsync=off", "timezone=UTC").Port})
	for _, args := range [][]string{nil, {"--clean", "--if-exists", "--column-inserts"}, {"--table=books"}} {
		got := strings.ReplaceAll(pgDump(t, ours, args...), "USING dili", "USING btree")
		sameDump(t, got, pgDump(t, theirs, args...))
	}
}

func TestPgDumpRestores(t *testing.T) {
	t.Parallel()
	at := startDumped(t, start(t))
	want := pgDump(t, at)
	plain, custom := filepath.Join(t.TempDir(), "plain"), filepath.Join(t.TempDir(), "custom")
	pgDump(t, at, "--file", plain)
	pgDump(t, at, "--file", custom, "--format=custom")
	pgRestore := []string{testenv.Program(t, "pg_restore"), "--exit-on-error"}

	run(t, at, psql(t), "-c", "CREATE DATABASE plain", "-c", "CREATE DATABASE custom")
	run(t, at, psql(t), "-v", "ON_ERROR_STOP=1", "-d", "plain", "-f", plain)
	sameDump(t, pgDump(t, at, "plain"), want)
	for _, options := range [][]string{{"--single-transaction"}, {"--clean", "--jobs=2"}} {
		run(t, at, pgRestore, append(options, "-d", "custom", custom)...)
		sameDump(t, pgDump(t, at, "custom"), want)
	}

	// With --create, a dump drops and makes the database itself.
	pgDump(t, at, "--file", custom, "--format=custom", "custom")
	run(t, at, pgRestore, "--create", "--clean", "-d", "postgres", custom)
	sameDump(t, pgDump(t, at, "custom"), want)
}
