package txn

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// A script has a step on each line, "session: SQL", and under it, indented, what
// comes of it: rows, a command tag that has a count, an error's code, or "waits".
// A statement that waited shows its result under the step that let it go.
//
// The step \drop closes a session's socket. A session named victim is one whose
// waits end by themselves, in an error. Each script starts with scriptSetup.
var update = flag.Bool("update", false, "record the scripts' outcomes: PostgreSQL's, or in testdata/own dilidb's")

const scriptSetup = `CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, 10), (2, 20)`

// patience bounds every wait for something that must happen.
const patience = time.Minute

func TestScripts(t *testing.T) {
	for _, path := range append(scripts(t, "postgres"), scripts(t, "own")...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			srv := testserver.Start(t, server.Config{})
			mustExec(t, testenv.Connect(t, srv.URL()), scriptSetup)
			newRunner(t, srv).check(path, *update && strings.Contains(path, "own/"))
		})
	}
}

func TestScriptsOnPostgres(t *testing.T) {
	t.Parallel()
	url := testenv.Postgres(t, "fsync=off", "deadlock_timeout=1h").URL()
	for _, path := range scripts(t, "postgres") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			mustExec(t, testenv.Connect(t, url), "DROP SCHEMA public CASCADE; CREATE SCHEMA public; "+scriptSetup)
			// dilidb's victim closes the cycle, and PostgreSQL's is the first to look for one.
			r := &runner{T: t, url: url, waiting: "pg_blocking_pids(pid) <> '{}'", victimSetup: "SET deadlock_timeout = 1"}
			r.check(path, *update)
		})
	}
}

func scripts(t *testing.T, dir string) []string {
	paths, _ := filepath.Glob("testdata/" + dir + "/*.txt")
	if len(paths) == 0 {
		t.Fatal("no scripts")
	}
	return paths
}

func must(t testing.TB, err error) {
	if err != nil {
		t.Helper()
		t.Fatal(err)
	}
}

func mustExec(t testing.TB, conn *pgx.Conn, sql string) {
	t.Helper()
	_, err := conn.Exec(context.Background(), sql)
	must(t, err)
}

// eventually polls until a condition holds.
func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for ", what)
		}
	}
}

type runner struct {
	*testing.T
	url, waiting, victimSetup string

	observer *pgx.Conn
	sessions map[string]*session
	running  []*session
	out      strings.Builder
}

func newRunner(t *testing.T, srv *testserver.Server) *runner {
	return &runner{T: t, url: srv.URL(), waiting: "wait_event_type = 'Lock'"}
}

type session struct {
	name   string
	conn   *pgconn.PgConn
	result chan string
	ended  bool // result is ready
}

func (r *runner) check(path string, record bool) {
	script, err := os.ReadFile(path)
	must(r, err)
	r.observer, r.sessions = testenv.Connect(r, r.url), map[string]*session{}
	for line := range strings.Lines(string(script)) {
		if strings.HasPrefix(line, " ") {
			continue
		}
		r.out.WriteString(line)
		if name, sql, ok := strings.Cut(strings.TrimSpace(line), ": "); ok && line[0] != '#' {
			r.step(r.session(name), sql)
		}
	}
	if len(r.running) > 0 {
		r.Errorf("%s is left waiting", r.running[0].name)
	} else if record {
		must(r, os.WriteFile(path, []byte(r.out.String()), 0o644))
	} else if r.out.String() != string(script) {
		r.Errorf("%s differs; got:\n%s", path, r.out.String())
	}
}

func (r *runner) session(name string) *session {
	if r.sessions[name] == nil {
		conn, err := pgconn.Connect(context.Background(), r.url)
		must(r, err)
		r.Cleanup(func() { conn.Conn().Close() })
		r.sessions[name] = (&session{name: name, conn: conn, result: make(chan string, 1)})
		if name == "victim" {
			must(r, conn.Exec(context.Background(), r.victimSetup).Close())
		}
	}
	return r.sessions[name]
}

func (r *runner) step(s *session, sql string) {
	switch {
	case slices.Contains(r.running, s):
		r.Fatalf("%s is still waiting, after:\n%s", s.name, r.out.String())
	case sql == `\drop`:
		s.conn.Conn().Close()
		eventually(r, "a session to end", func() bool { return !r.observe(s, "true") })
	default:
		go func() { s.result <- strings.Join(outcome(s.conn, sql), "; ") }()
		if !r.finished(s) {
			r.out.WriteString("  waits\n")
			r.running = append(r.running, s)
		} else if result := <-s.result; result != "" {
			fmt.Fprintf(&r.out, "  %s\n", result)
		}
	}
	// One that ends may let others go, so each end starts the round anew.
	for i := 0; i < len(r.running); i++ {
		if other := r.running[i]; !other.ended && r.finished(other) {
			i = -1
		}
	}
	r.running = slices.DeleteFunc(r.running, func(other *session) bool {
		if other.ended {
			fmt.Fprintf(&r.out, "  %s goes on: %s\n", other.name, cmp.Or(<-other.result, "done"))
		}
		return other.ended
	})
}

// finished returns when a statement has ended, or is seen to wait for a lock.
func (r *runner) finished(s *session) bool {
	eventually(r, s.name+" after:\n"+r.out.String(), func() bool {
		s.ended = len(s.result) > 0
		return s.ended || s.name != "victim" && r.observe(s, r.waiting)
	})
	return s.ended
}

func (r *runner) observe(s *session, condition string) (holds bool) {
	sql := "SELECT count(*) > 0 FROM pg_stat_activity WHERE pid = $1 AND " + condition
	must(r, r.observer.QueryRow(context.Background(), sql, int32(s.conn.PID())).Scan(&holds))
	return holds
}

// outcome runs a query. COPY FROM STDIN gets the rows 7 and 8.
func outcome(conn *pgconn.PgConn, sql string) (lines []string) {
	var results []*pgconn.Result
	var err error
	if strings.HasSuffix(sql, "FROM STDIN") {
		results = []*pgconn.Result{{}}
		results[0].CommandTag, err = conn.CopyFrom(context.Background(), strings.NewReader("7\t70\n8\t80\n"), sql)
	} else {
		results, err = conn.Exec(context.Background(), sql).ReadAll()
	}
	for _, result := range results {
		tag := result.CommandTag.String()
		switch {
		case result.Err != nil:
		case len(result.Rows) > 0:
			lines = append(lines, formatRows(result.Rows))
		case tag == "SELECT 0":
			lines = append(lines, "no rows")
		case strings.ContainsAny(tag, "0123456789"), tag == "ROLLBACK" && strings.HasPrefix(sql, "COMMIT"):
			lines = append(lines, tag)
		}
	}
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return append(lines, "ERROR "+e.Code)
	}
	if err != nil {
		return append(lines, err.Error())
	}
	return lines
}

func formatRows(rows [][][]byte) string {
	var out []string
	for _, row := range rows {
		var fields []string
		for _, field := range row {
			fields = append(fields, string(field))
			if field == nil {
				fields[len(fields)-1] = "NULL"
			}
		}
		out = append(out, "("+strings.Join(fields, ", ")+")")
	}
	return strings.Join(out, " ")
}
