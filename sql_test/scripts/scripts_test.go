package scripts

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"
	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/internal/testenv"
	"github.com/dilidb/dilidb/internal/testserver"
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
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) (out string) {
			s := step{pos: d.Pos, sql: d.Input, own: d.HasArg("own")}
			if d.Cmd == "run" {
				for s.sql = range strings.Lines(d.Input) {
					if s.want = answer.Ask(t, conn, simple, s.sql); s.want.Code != "" {
						out += s.sql + s.want.String() + "\n"
					}
					steps = append(steps, s)
				}
				return out
			}
			if d.MaybeScanArgs(t, "args", &s.args); d.HasArg("plan") {
				plan := answer.Ask(t, conn, pgx.QueryExecModeExec, "EXPLAIN (COSTS OFF) "+s.sql, s.args...)
				out = strings.Join(plan.Rows, "\n") + "\n"
			}
			s.want = answer.Ask(t, conn, simple, s.sql, s.args...)
			steps = append(steps, s)
			return out + s.want.String()
		})
		then(t, steps)
	})
}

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
		cmd.Env, cmd.Stdin = append(testserver.Start(t, server.Config{}).Env(), "PGTZ=UTC"), strings.NewReader(input.String())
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
