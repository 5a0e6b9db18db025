package scripts

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

const simple = pgx.QueryExecModeSimpleProtocol

// step is a statement of a script, with its recorded answer.
type step struct {
	pos, sql string
	args     []string
	own      bool
	want     answer.Answer
}

func connect(t *testing.T) *pgx.Conn {
	return testenv.Connect(t, testserver.Start(t, server.Config{}).URL())
}

// eachScript holds each script to its recorded output, and then hands over its steps.
func eachScript(t *testing.T, then func(*testing.T, []step)) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		var steps []step
		conn := connect(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			directive := runQuery
			if d.Cmd == "run" {
				directive = runStatements
			}
			more, out := directive(t, conn, d)
			steps = append(steps, more...)
			return out
		})
		then(t, steps)
	})
}

// runStatements carries out a "run". Its output is the statements that fail.
func runStatements(t *testing.T, conn *pgx.Conn, d *datadriven.TestData) (steps []step, out string) {
	for sql := range strings.Lines(d.Input) {
		got := answer.Ask(t, conn, simple, sql)
		if got.Code != "" {
			out += sql + got.String() + "\n"
		}
		steps = append(steps, step{pos: d.Pos, sql: sql, own: d.HasArg("own"), want: got})
	}
	return steps, out
}

// runQuery carries out a "query". Its output is the plan, if that is asked for, and the answer.
func runQuery(t *testing.T, conn *pgx.Conn, d *datadriven.TestData) (steps []step, out string) {
	s := step{pos: d.Pos, sql: d.Input, own: d.HasArg("own")}
	d.MaybeScanArgs(t, "args", &s.args)
	if d.HasArg("plan") {
		plan := answer.Ask(t, conn, pgx.QueryExecModeExec, "EXPLAIN (COSTS OFF) "+s.sql, s.args...)
		out = strings.Join(plan.Rows, "\n") + "\n"
	}
	s.want = answer.Ask(t, conn, simple, s.sql, s.args...)
	return []step{s}, out + s.want.String()
}

// check compares the answer that someone got with the recorded one.
func (s step) check(t *testing.T, who string, got answer.Answer) {
	if !got.Equal(s.want) {
		t.Errorf("%s: %s\n--- recorded\n%s\n--- %s\n%s", s.pos, s.sql, s.want, who, got)
	}
}

func TestRecorded(t *testing.T) {
	eachScript(t, func(t *testing.T, steps []step) {
		for _, mode := range answer.Modes[1:] {
			conn := connect(t)
			for _, s := range steps {
				s.check(t, mode.String(), answer.Ask(t, conn, mode, s.sql, s.args...))
			}
		}
	})
}

func TestPostgresAgrees(t *testing.T) {
	oracle := answer.NewOracle(t)
	eachScript(t, func(t *testing.T, steps []step) {
		conn := oracle.Empty(t)
		for _, s := range steps {
			if !s.own {
				s.check(t, "PostgreSQL", answer.Ask(t, conn, simple, answer.ForPostgres(s.sql), s.args...))
			}
		}
	})
}

// FuzzStatement finds statements that get an internal error, which is how a panic is reported.
func FuzzStatement(f *testing.F) {
	f.Add("WITH w AS (SELECT * FROM t) SELECT a, count(*) FROM w FULL JOIN t USING (a) WHERE (a, 1) IN (SELECT 1, a) GROUP BY 1 ORDER BY 2 LIMIT 1")
	f.Add("INSERT INTO t SELECT g, to_char(g, '9.0') FROM unnest(ARRAY[1, 3]) g ON CONFLICT (a) DO UPDATE SET b = excluded.b RETURNING *")
	f.Add("ALTER TABLE t ADD c serial UNIQUE CHECK (c > 0), ALTER b TYPE varchar(3) USING lower(b)")
	conn := testenv.Connect(f, testserver.Start(f, server.Config{}).URL()).PgConn()
	f.Fuzz(func(t *testing.T, sql string) {
		if strings.ContainsRune(sql, 0) || strings.Contains(strings.ToLower(sql), "copy") { // these would be more than a query
			return
		}
		const setUp = `ROLLBACK; SET statement_timeout = 500; DROP TABLE IF EXISTS t;
			BEGIN; CREATE TABLE t (a int4 PRIMARY KEY, b text UNIQUE); INSERT INTO t VALUES (1, 'x'), (2, NULL)`
		if err := conn.Exec(t.Context(), setUp).Close(); err != nil && conn.IsClosed() {
			t.Fatal(err)
		}
		if e, ok := errors.AsType[*pgconn.PgError](conn.Exec(t.Context(), sql).Close()); ok && e.Code == "XX000" {
			t.Fatal(e)
		}
	})
}

func TestPsql(t *testing.T) {
	psql := testenv.Program(t, "psql")
	eachScript(t, func(t *testing.T, steps []step) {
		const end = "end of step "
		var input strings.Builder
		for _, s := range steps {
			for i, arg := range s.args {
				s.sql = strings.ReplaceAll(s.sql, fmt.Sprint("$", i+1), "'"+arg+"'")
			}
			fmt.Fprintf(&input, "%s;\n\\echo '%s':SQLSTATE\n", s.sql, end)
		}
		cmd := exec.Command(psql, "-XqAt", "-F", answer.Separator, "-P", "null="+answer.Null)
		cmd.Env = append(testserver.Start(t, server.Config{}).Env(), "PGTZ=UTC")
		cmd.Stdin = strings.NewReader(input.String())
		out, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		rest := string(out)
		for _, s := range steps {
			var rows, code string
			rows, rest, _ = strings.Cut(rest, end)
			code, rest, _ = strings.Cut(rest, "\n")
			if strings.TrimSuffix(rows, "\n") != strings.Join(s.want.Rows, "\n") || code != fmt.Sprintf("%05s", s.want.Code) {
				t.Errorf("%s: %s\n--- recorded\n%s\n--- psql\n%sSQLSTATE %s", s.pos, s.sql, s.want, rows, code)
			}
		}
	})
}
