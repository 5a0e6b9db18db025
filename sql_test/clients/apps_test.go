package clients

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// succeeds runs a program of testdata against a new server. Its exit status is its verdict.
func succeeds(t *testing.T, command []string, args ...string) {
	t.Helper()
	t.Parallel()
	run(t, start(t), command, args...)
}

// app returns one of the programs of testdata/apps. They are a module of their
// own, so that their libraries are not dilidb's, and must be built beforehand:
//
//	go -C sql_test/clients/testdata/apps install ./...
func app(t *testing.T, name string) []string { return []string{testenv.Program(t, name+"-check")} }

func TestGORM(t *testing.T)          { succeeds(t, app(t, "gorm")) }
func TestGolangMigrate(t *testing.T) { succeeds(t, app(t, "migrate")) }
func TestGoose(t *testing.T)         { succeeds(t, app(t, "goose")) }
func TestDjango(t *testing.T)        { succeeds(t, python(t, "django", "psycopg2"), "django_check.py") }
func TestAlembic(t *testing.T)       { succeeds(t, python(t, "alembic", "psycopg2"), "alembic_check.py") }
func TestCreatedb(t *testing.T)      { succeeds(t, shell(t, "createdb", "createuser"), "createdb.sh") }

// TestDjangoDropsIndexes uses the backend that the manual gives.
func TestDjangoDropsIndexes(t *testing.T) {
	page, err := os.ReadFile("../../docs/clients.md")
	if err != nil {
		t.Fatal(err)
	}
	backend := regexp.MustCompile("(?s)~~~python\n# (dilidb_django/base.py)\n(.*?)~~~").FindSubmatch(page)
	if backend == nil {
		t.Fatal("the manual has no backend for Django")
	}
	dir := t.TempDir()
	file := filepath.Join(dir, string(backend[1]))
	if err := os.Mkdir(filepath.Dir(file), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(file, backend[2], 0o600); err != nil {
		t.Fatal(err)
	}
	command := append([]string{"env", "PYTHONPATH=" + dir}, python(t, "django", "psycopg2")...)
	succeeds(t, command, "django_index_check.py")
}
