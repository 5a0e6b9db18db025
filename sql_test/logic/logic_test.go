package logic

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// runner runs the records of one file.
type runner struct {
	*testing.T
	conn   *pgconn.PgConn
	labels map[string]string // the digest that all queries of a label must have
}

func newRunner(t *testing.T) *runner {
	conn := testenv.Connect(t, testserver.Start(t, server.Config{}).URL())
	return &runner{t, conn.PgConn(), map[string]string{}}
}

// fault returns what is wrong with the answer to a record, or "".
func (r *runner) fault(rec record) string {
	results, err := r.conn.Exec(r.Context(), rec.sql).ReadAll()
	switch {
	case r.conn.IsClosed(), (err != nil) != (rec.head[1] == "error"):
		return fmt.Sprint("error: ", err)
	case rec.head[0] == "statement":
		return ""
	case len(results[0].Rows) > 0 && len(results[0].Rows[0]) != len(rec.head[1]):
		return fmt.Sprint(len(results[0].Rows[0]), " columns")
	}
	got := rec.values(results[0].Rows)
	sum := digest(got)
	if !slices.Equal(got, rec.want) && !slices.Equal([]string{sum}, rec.want) {
		return fmt.Sprintf("got %.200s, want %.200s", strings.Join(got, " "), strings.Join(rec.want, " "))
	}
	if len(rec.head) > 3 {
		if earlier, ok := r.labels[rec.head[3]]; ok && earlier != sum {
			return "differs from the earlier result of " + rec.head[3]
		}
		r.labels[rec.head[3]] = sum
	}
	return ""
}

// read returns the text of a file, which may be compressed.
func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if strings.HasSuffix(path, ".xz") {
		data, err = exec.Command(testenv.Program(t, "xz"), "-dc", path).Output()
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestCorpus(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.DataFile(t, "sqllogictest"), "*.test*"))
	if len(paths) == 0 {
		t.Fatal("the folder has no .test files")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			runFile(t, path)
		})
	}
}

// runFile runs a file's records on a new server, and reports the first few that fail.
func runFile(t *testing.T, path string) {
	const mostReported, shortRun = 5, 300
	r := newRunner(t)
	var passed, failed int
	for rec := range records(read(t, path)) {
		if testing.Short() && passed == shortRun {
			break
		}
		fault := r.fault(rec)
		if fault == "" {
			passed++
			continue
		}
		failed++
		if failed <= mostReported {
			t.Errorf("line %d: %s\n%.300s", rec.line, fault, rec.sql)
		}
	}
	t.Logf("%d passed, %d failed", passed, failed)
	if passed == 0 {
		t.Fail()
	}
}

func TestRunnerFindsFaults(t *testing.T) {
	const file = `statement ok
CREATE TABLE t (a INTEGER, b TEXT)

statement ok
CREATE UNIQUE INDEX i ON t (a, b)

statement ok
INSERT INTO t VALUES (2, ''), (2, NULL)

query RT rowsort one
SELECT * FROM t
----
2.000
(empty)
2.000
NULL

skipif postgresql
statement ok
NOT SQL

statement error
SELECT 1

query I nosort
SELECT 1
----
1 values hashing to 00000000000000000000000000000000

query I nosort one
SELECT 1
----
1
`
	var lines []int
	r := newRunner(t)
	for rec := range records(file) {
		if r.fault(rec) != "" {
			lines = append(lines, rec.line)
		}
	}
	if want := []int{22, 25, 30}; !slices.Equal(lines, want) {
		t.Errorf("faults at lines %v, want %v", lines, want)
	}
}
