package txn

import (
	"fmt"
	"testing"

	"github.com/dilidb/dilidb/internal/engine"
)

// connectTo is connect for another database.
func (m *machine) connectTo(database string) client {
	d := new(direct)
	var err error
	d.Session, err = m.db.Connect(engine.Login{User: "postgres", Database: database}, d)
	must(m, err)
	return d
}

func expectRows(t *testing.T, c client, sql, want string) {
	t.Helper()
	if got := fmt.Sprint(mustQuery(t, c, sql)); got != want {
		t.Errorf("%s:\ngot  %s\nwant %s", sql, got, want)
	}
}

func TestNamesSurvive(t *testing.T) {
	m := newMachine(t, 1)
	for _, sql := range []string{"CREATE ROLE app", "CREATE DATABASE gone", "CREATE DATABASE old OWNER app", "DROP DATABASE gone"} {
		m.must(sql)
	}
	c := m.connectTo("old")
	mustQuery(t, c, `CREATE SCHEMA s; CREATE TABLE s.t (id serial); INSERT INTO s.t DEFAULT VALUES;
		ALTER SCHEMA s RENAME TO r; ALTER TABLE r.t OWNER TO app; COMMENT ON TABLE r.t IS 'kept'`)
	c.Close()
	m.must("ALTER DATABASE old RENAME TO new")
	m.must("DROP SCHEMA public; CREATE SCHEMA public; COMMIT; DROP SCHEMA public")
	m.with(func(c client) {
		mustQuery(t, c, "CREATE TEMP TABLE mine (id serial); INSERT INTO mine DEFAULT VALUES")
		mustQuery(t, c, "CHECKPOINT")
		m.disk = m.disk.Crash()
	})
	m.stop(m.disk)
	must(t, m.open())

	m.with(func(c client) {
		expectRows(t, c, "SELECT datname, pg_get_userbyid(datdba) FROM pg_database", "[[postgres postgres] [new app]]")
		expectRows(t, c, "SELECT to_regnamespace('public') IS NULL, dilidb_check()", "[[t 1]]")
	})
	c = m.connectTo("new")
	defer c.Close()
	expectRows(t, c, "INSERT INTO r.t DEFAULT VALUES; TABLE r.t", "[[1] [2]]")
	expectRows(t, c, "SELECT pg_get_userbyid(relowner), obj_description(oid) FROM pg_class WHERE relname = 't'", "[[app kept]]")
}

// Format 1 kept the name of a default's sequence, which a renaming must not strand.
func TestRenameSequenceOfFormat1(t *testing.T) {
	config := engine.Config{Dir: copyDir(t, "testdata/format1/data")}
	const count = "SELECT count(*) FROM pg_attrdef WHERE pg_get_expr(adbin, adrelid) LIKE '%''moved%'"
	session := func(use func(client)) {
		db, err := engine.Open(config)
		must(t, err)
		c := connectDirect(t, db)
		use(c)
		c.Close()
		must(t, db.Close())
	}
	var before string
	session(func(c client) {
		before = fmt.Sprint(mustQuery(t, c, "SELECT count(*) FROM pg_attrdef WHERE adbin LIKE '%regclass%'"))
		for _, row := range mustQuery(t, c, "SELECT seqrelid::regclass, seqrelid FROM pg_sequence") {
			mustQuery(t, c, "ALTER SEQUENCE "+row[0]+" RENAME TO moved"+row[1])
		}
	})
	if before == "[[0]]" {
		t.Fatal("the fixture has no such default")
	}
	session(func(c client) { expectRows(t, c, count, before) })
}
