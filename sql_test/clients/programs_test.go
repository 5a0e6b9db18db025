package clients

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// Debian's packages install the drivers for these.
const (
	systemPython = "/usr/bin/python3"
	jdbcJar      = "/usr/share/java/postgresql.jar"
)

// Each of these returns the start of a command line, or skips the test.

func psql(t *testing.T) []string { return []string{testenv.Program(t, "psql"), "-X"} }

func shell(t *testing.T, programs ...string) []string {
	for _, program := range append(programs, "psql", "timeout") {
		testenv.Program(t, program)
	}
	return []string{testenv.Program(t, "bash")}
}

func python(t *testing.T, modules ...string) []string {
	for _, module := range modules {
		if exec.Command(systemPython, "-c", "import importlib.util as u; assert u.find_spec('"+module+"')").Run() != nil {
			testenv.Missing(t, "%s has no module %s", systemPython, module)
		}
	}
	return []string{systemPython}
}

func java(t *testing.T) []string {
	testenv.Program(t, "javac")
	if _, err := os.Stat(jdbcJar); err != nil {
		testenv.Missing(t, "%s is not installed", jdbcJar)
	}
	return []string{testenv.Program(t, "java"), "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", jdbcJar}
}

func node(t *testing.T) []string {
	path := testenv.Program(t, "node")
	if exec.Command(path, "-e", "require.resolve('pg')").Run() != nil {
		testenv.Missing(t, "node does not find the package pg in NODE_PATH")
	}
	return []string{path}
}

// run runs a command in testdata, aimed at a server, and returns all that it prints.
func run(t *testing.T, at testserver.Address, command []string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], slices.Concat(command[1:], args)...)
	cmd.Dir = "testdata"
	cmd.Env = append(at.Env(), "LC_ALL=C.UTF-8", "INDEX_METHOD=dili")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return string(out)
}

func start(t *testing.T) testserver.Address { return testserver.Start(t, server.Config{}).Address }

// check runs a program of testdata against a new server. Its last line must say that it got to its end.
func check(t *testing.T, command []string, args ...string) {
	t.Helper()
	t.Parallel()
	if out := run(t, start(t), command, args...); !strings.HasSuffix(out, " passed, 0 failed\n") {
		t.Error(out)
	}
}

func TestPsql(t *testing.T)     { check(t, shell(t), "psql.sh") }
func TestRestore(t *testing.T)  { check(t, shell(t), "restore.sh") }
func TestPgbench(t *testing.T)  { check(t, shell(t, "pgbench"), "pgbench.sh") }
func TestSysbench(t *testing.T) { check(t, shell(t, "sysbench"), "sysbench.sh") }
func TestAsyncpg(t *testing.T)  { check(t, python(t, "asyncpg"), "asyncpg_check.py") }
func TestJDBC(t *testing.T)     { check(t, java(t), "Everyday.java") }
func TestNode(t *testing.T)     { check(t, node(t), "node_check.js") }

func TestPsycopg(t *testing.T) {
	check(t, python(t, "psycopg", "psycopg2", "sqlalchemy"), "psycopg_check.py")
}

func TestForeignTablesOnOneServer(t *testing.T) { check(t, shell(t, "initdb", "perl"), "fdw.sh") }

func TestForeignTablesOnTwoServers(t *testing.T) {
	check(t, shell(t, "initdb", "perl"), "fdw.sh", strconv.Itoa(start(t).Port), strconv.Itoa(start(t).Port))
}
