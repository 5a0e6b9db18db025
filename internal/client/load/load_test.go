package load

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestIntoDilidb(t *testing.T) { testRun(t, testserver.Start(t, server.Config{}).URL(), "dili") }

func TestIntoPostgres(t *testing.T) { testRun(t, testenv.Postgres(t, "fsync=off").URL(), "btree") }

func testRun(t *testing.T, url, method string) {
	conn := testenv.Connect(t, url)
	run := func(input string, o Options) error {
		_, err := Run(t.Context(), conn, strings.NewReader(input), o)
		return err
	}
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	wantError := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	wantRows := func(query, want string) {
		t.Helper()
		var rows strings.Builder
		_, err := conn.PgConn().CopyTo(t.Context(), &rows, "COPY ("+query+") TO stdout (DELIMITER ',')")
		must(err)
		if got := strings.TrimSpace(rows.String()); got != want {
			t.Errorf("%s\n got %s\nwant %s", query, got, want)
		}
	}

	// A second load adds rows, and no second index.
	must(run(clean, Options{Table: "Prices", Key: []string{"id"}}))
	must(run(spellings["decimal commas"], Options{Table: "public.prices", Key: []string{"id"}}))
	wantRows("SELECT count(*), * FROM prices WHERE ok GROUP BY 2, 3, 4, 5, 6, 7", "2,1234567890123456789,Zoë,01234,1234.5,2025-04-03,t")
	wantRows("SELECT indexdef FROM pg_indexes WHERE tablename = 'prices'", "CREATE INDEX prices_id_idx ON public.prices USING "+method+" (id)")

	// A table is found as SQL finds it, and made where SQL makes it.
	_, err := conn.Exec(t.Context(), "CREATE SCHEMA shop")
	must(err)
	must(run("id\n7\n", Options{Table: "shop.prices"}))
	must(run("id\n8\n", Options{Table: "shop.prices", Replace: true}))
	wantRows("SELECT * FROM shop.prices", "8")
	_, err = conn.Exec(t.Context(), "SET search_path = public, shop")
	must(err)
	must(run("id\n1\n", Options{Table: "shop.stock"}))
	must(run("id\n2\n", Options{Table: "stock"}))
	wantRows("SELECT * FROM shop.stock ORDER BY id", "1\n2")
	wantError(run("id\n1\n", Options{Table: "nowhere.t"}), "3F000")

	// Names are only names.
	must(run(`"a""); drop table prices; --",select`+"\n1,2\n", Options{Table: `"T""; --"`}))
	wantRows(`SELECT "a""); drop table prices; --", "select" FROM "T""; --"`, "1,2")

	// A failure at the last step leaves no table, and a dry run none either.
	wantError(run("id\n1\n1\n", Options{Table: "gone", Unique: true}), "23505")
	must(run("id\n1\n", Options{Table: "gone", DryRun: true}))
	wantRows("SELECT tablename FROM pg_tables WHERE tablename = 'gone'", "")

	// The server's errors get the line of the file.
	must(run("id\n1\n", Options{Table: "small", Types: []string{"id=smallint"}}))
	wantError(run("# note\nid\n2\n\n70000\n", Options{Table: "small"}), "line 5, column id")
	wantRows("SELECT id FROM small", "1")

	// A file that changes between the readings is refused.
	path := filepath.Join(t.TempDir(), "ids.csv")
	must(os.WriteFile(path, []byte("id\n234\n"), 0o600))
	f, err := os.Open(path)
	must(err)
	defer f.Close()
	_, err = Run(t.Context(), conn, f, Options{Table: "small", Say: func(string) { must(os.WriteFile(path, []byte("id\n2.5\n"), 0o600)) }})
	wantError(err, "the file changed")
	wantRows("SELECT id FROM small", "1")
}
