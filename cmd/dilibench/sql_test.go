package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
)

const oneOfEachKind = "TPC-B|sysbench|key, simple|^one key, p|ANY|Redis, pipe|indexed table|dilidb load|range that holds|DISTINCT ON|on uuid$"

// The command itself fails if the three servers answer differently.
func TestSQLWorkloads(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the process's size is read from /proc")
	}
	for _, program := range []string{"initdb", "pgbench", "sysbench", "redis-server"} {
		testenv.Program(t, program)
	}
	dir := t.TempDir()
	brief := []string{"--dilidb", testserver.Build(t), "--rounds", "1", "--duration", "10ms", "--out", dir}
	for file, args := range map[string][]string{
		"sql.svg":         {"--keys", "clustered", "--rows", "2000", "--patience", "0", "--only", oneOfEachKind},
		"sql-memory.json": {"--scale", "2000"},
	} {
		out, err := execute("sql", append(args, brief...)...)
		if err != nil || strings.Contains(out, " - |") {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		if _, err := os.Stat(filepath.Join(dir, file)); err != nil {
			t.Error(err)
		}
	}
}

func TestSQLArguments(t *testing.T) {
	for want, args := range map[string][]string{
		"above zero":         {"--rounds", "0"},
		"--only":             {"--only", "("},
		"at least 1000 rows": {"--rows", "5"},
	} {
		if _, err := execute("sql", args...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", args, err, want)
		}
	}
}
