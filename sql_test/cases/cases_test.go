package cases

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/sql_test/internal/answer"
)

var record = flag.Bool("record", false, "rewrite the .out files from PostgreSQL")

// runAll runs each script with its indexes of one method. Each drops what it makes.
func runAll(t *testing.T, url, method string, rewrite bool) {
	psql := testenv.Program(t, "psql")
	scripts, _ := filepath.Glob("testdata/*.sql")
	if len(scripts) == 0 {
		t.Fatal("no scripts")
	}
	for _, path := range scripts {
		name := strings.TrimSuffix(path, ".sql")
		t.Run(filepath.Base(name), func(t *testing.T) {
			cmd := exec.CommandContext(t.Context(), psql, "-XqAt", "-v", "VERBOSITY=sqlstate", "-f", "-", url)
			cmd.Env = append(os.Environ(), "PGTZ=UTC")
			cmd.Stdin = strings.NewReader(strings.ReplaceAll(read(t, path), "USING dili", "USING "+method))
			got, err := cmd.CombinedOutput()
			if err == nil && rewrite {
				err = os.WriteFile(name+".out", got, 0o644)
			}
			if want := read(t, name+".out"); err != nil || string(got) != want {
				t.Errorf("error: %v\n--- got\n%s--- want\n%s", err, got, want)
			}
		})
	}
}

func read(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestPostgres(t *testing.T) { runAll(t, answer.NewOracle(t).URL, "btree", *record) }

func TestDili(t *testing.T) { runAll(t, testserver.Start(t, server.Config{}).URL(), "dili", false) }

func TestBTree(t *testing.T) { runAll(t, testserver.Start(t, server.Config{}).URL(), "btree", false) }
