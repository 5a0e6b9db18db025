package txn

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/storage/wal"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/table"
)

var fixtureDir = flag.String("fixture", "", "a new directory for TestMakeFixture to fill")

// TestMakeFixture made testdata/format1/data. That stays as it is, since it
// stands for users' data; a new format gets a fixture of its own.
func TestMakeFixture(t *testing.T) {
	if *fixtureDir == "" {
		t.Skip("needs -fixture")
	}
	must(t, os.Mkdir(*fixtureDir, 0o700))
	script, err := os.ReadFile("testdata/format1/create.sql")
	must(t, err)
	db, err := engine.Open(engine.Config{Dir: *fixtureDir})
	must(t, err)
	c := connectDirect(t, db)
	for statement := range strings.SplitSeq(strings.TrimSpace(string(script)), ";\n") {
		mustQuery(t, c, statement)
	}
	followOnce(t, c)
	c.Close()
	must(t, db.Close())
}

// followOnce leaves a disabled subscription, with its table and its position.
func followOnce(t *testing.T, c client) {
	source := testenv.Postgres(t, "wal_level=logical")
	mustExec(t, testenv.Connect(t, source.URL()), `CREATE TABLE followed (id int PRIMARY KEY, word text);
		INSERT INTO followed VALUES (1, 'copied'); CREATE PUBLICATION everything FOR ALL TABLES`)
	mustQuery(t, c, "CREATE SUBSCRIPTION mirror CONNECTION '"+source.URL()+"' PUBLICATION everything")
	mustExec(t, testenv.Connect(t, source.URL()), "INSERT INTO followed VALUES (2, 'new')")
	eventually(t, "the copy", func() bool { return len(mustQuery(t, c, "SELECT FROM followed")) == 2 })
	mustQuery(t, c, "ALTER SUBSCRIPTION mirror DISABLE")
	mustQuery(t, c, "ALTER SUBSCRIPTION mirror CONNECTION 'host=127.0.0.1 port=1 user=mirror'")
}

func TestFormat1(t *testing.T) {
	dir := copyDir(t, "testdata/format1/data")
	report, err := engine.Check(vfs.OS, dir)
	must(t, err)
	if report.Files.CheckpointParts == 0 || report.Files.Records == 0 {
		t.Errorf("want a checkpoint and a log, got %+v", report)
	}
	srv := testserver.Start(t, server.Config{DataDir: dir})
	newRunner(t, srv).check("testdata/format1/verify.txt", *update)
	reader := func(password string) string {
		return strings.Replace(srv.URL(), "postgres@", "reader:"+password+"@", 1)
	}
	testenv.Connect(t, reader("fixture"))
	if _, err := pgconn.Connect(t.Context(), reader("wrong")); codeOf(err) != "28P01" {
		t.Errorf("a wrong password: got %v", err)
	}
}

// TestFormat2 opens what testdata/format2/create.sql left, when the server was killed after it.
func TestFormat2(t *testing.T) {
	dir := copyDir(t, "testdata/format2/data")
	_, err := engine.Check(vfs.OS, dir)
	must(t, err)
	srv := testserver.Start(t, server.Config{DataDir: dir})
	newRunner(t, srv).check("testdata/format2/verify.txt", *update)
	other := connectRemote(t, strings.NewReplacer("postgres@", "keeper@", "/postgres?", "/annex?").Replace(srv.URL()))
	defer other.Close()
	if got := fmt.Sprint(mustQuery(t, other, "INSERT INTO t DEFAULT VALUES; TABLE t")); got != "[[1] [2]]" {
		t.Errorf("the other database has %s", got)
	}
}

func TestLaterDefinitionsAreRefused(t *testing.T) {
	for _, definition := range []string{
		`{"view": {"name": "t"}}`,
		`{"table": {"name": "t", "heap": 1, "partitions": 2}}`,
		`{"table": {"name": "t", "heap": 1, "columns": [{"name": "c", "type": 9999}]}}`,
	} {
		disk, store := crashfs.New(1), table.NewStore()
		log, err := wal.Open(disk, dataDir, store.Replay)
		must(t, err)
		store.Start(log)
		tx := store.NewTx()
		tx.SetNote("catalog/relation/t", 0, []byte(definition))
		must(t, tx.Commit())
		must(t, log.Close())
		if _, err := engine.Open(engine.Config{Dir: dataDir, FS: disk}); err == nil || !strings.Contains(err.Error(), "version of dilidb") {
			t.Errorf("%s: got %v", definition, err)
		}
	}
}
