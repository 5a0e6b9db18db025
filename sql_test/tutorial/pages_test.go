package tutorial

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
	"github.com/dilidb/dilidb/sql_test/internal/transcript"
)

// runPage runs the examples of a page, in order, in dir and against a server that the page
// has on port 5433. The PG* variables name that server, and dilidb is on the PATH.
// Each old string of the page is replaced by the new one after it.
func runPage(t *testing.T, page, dir string, srv *testserver.Server, oldNew ...string) {
	psql := testenv.Program(t, "psql")
	path := fmt.Sprintf("PATH=%s:%s:%s", filepath.Dir(testserver.Build(t)), filepath.Dir(psql), os.Getenv("PATH"))
	blocks := transcript.Read(t, "../../"+page, append(oldNew, "5433", fmt.Sprint(srv.Port))...)
	for _, block := range transcript.Join(blocks) {
		if difference := block.Run(t, dir, append(srv.Env(), path)); difference != "" {
			t.Fatal(difference)
		}
	}
}

func TestReadme(t *testing.T) {
	t.Parallel()
	source := testenv.Postgres(t, "wal_level=logical", "fsync=off")
	if _, err := testenv.Connect(t, source.URL()).Exec(t.Context(), "CREATE DATABASE shop"); err != nil {
		t.Fatal(err)
	}
	shop := testenv.Connect(t, source.URL()+"&dbname=shop")
	if _, err := shop.Exec(t.Context(), "CREATE TABLE orders (id int PRIMARY KEY); INSERT INTO orders VALUES (1)"); err != nil {
		t.Fatal(err)
	}
	srv := testserver.Start(t, server.Config{})
	runPage(t, "README.md", t.TempDir(), srv, "5432", fmt.Sprint(source.Port))

	var orders int
	mirror := testenv.Connect(t, srv.URL())
	if _, err := mirror.Exec(t.Context(), "SELECT dilidb_wait('shop', '0/1', 60)"); err != nil {
		t.Fatal(err)
	}
	if err := mirror.QueryRow(t.Context(), "SELECT count(*) FROM orders").Scan(&orders); err != nil || orders != 1 {
		t.Errorf("the mirror has %d orders: %v", orders, err)
	}
}
