package follow

import (
	"fmt"
	"strings"
	"testing"
)

func TestReadYourOwnWrites(t *testing.T) {
	t.Parallel()
	for _, mirror := range []bool{false, true} {
		t.Run(fmt.Sprint("mirror=", mirror), func(t *testing.T) {
			p := newPair(t, twoTables+"; CREATE TABLE unpublished (n int)")
			p.mirror = mirror
			p.local.run(p.creation(""))
			for i := range 20 {
				p.source.run(fmt.Sprint("UPDATE t SET n = ", i))
				p.source.run("INSERT INTO unpublished VALUES (1)")
				p.catchUp()
				p.local.is("SELECT min(n) FROM t", fmt.Sprint(i))
			}

			// Nothing else would make the source flush the log of an open transaction.
			lsn := p.source.run("BEGIN; INSERT INTO unpublished VALUES (1); SELECT pg_current_wal_insert_lsn()")
			p.local.is("SELECT dilidb_wait('s', '"+lsn+"', 60)", "t")
			p.local.is("SELECT dilidb_wait('s', '"+lsn+"', 0)", "t")
			p.source.run("ROLLBACK")
			p.local.run("ALTER SUBSCRIPTION s DISABLE")
			p.local.is("SELECT dilidb_wait('s', '"+lsn+"', 60)", "t")
			lsn = p.source.run("DELETE FROM t; SELECT pg_current_wal_insert_lsn()")
			p.local.is("SELECT dilidb_wait('s', '"+lsn+"', 0.05)", "f")
		})
	}
}

func TestWaitsThatDoNotSucceed(t *testing.T) {
	p := newPair(t, twoTables)
	p.subscribe()
	p.local.run("CREATE ROLE app LOGIN")
	app := connect(t, strings.Replace(p.localURL, "postgres@", "app@", 1))
	app.is("SELECT dilidb_wait('s', 'FF/0', 0.06), dilidb_wait('s', 'FF/0', 0), dilidb_wait('s', 'FF/0', 'NaN'), dilidb_wait('s', NULL, 1), dilidb_wait('s', '0/1', 60)", "f|f|f|NULL|t")
	app.fails("SELECT dilidb_wait('nope', '0/1', 1)", "42704", `"nope"`)
	for _, lsn := range []string{"", "12", "0/1x", "1/123456789", "0/1''"} {
		app.fails("SELECT dilidb_wait('s', '"+lsn+"', 1)", "22P02", "pg_lsn")
	}
	app.run("SET statement_timeout = 50")
	app.fails("SELECT dilidb_wait('s', 'FF/0', 'Infinity')", "57014", "")
}
