package follow

import (
	"strings"
	"testing"
)

const twoTables = `CREATE TABLE t (id int PRIMARY KEY, n int, note text, list int[]); CREATE TABLE other (id int PRIMARY KEY);
	INSERT INTO t SELECT g, g, 'row ' || g FROM generate_series(1, 20) g;
	CREATE PUBLICATION p FOR TABLE t, other`

// Each stop names its cause, and the statements in its message mend it.
func TestStopsAndRemedies(t *testing.T) {
	slow(t)
	t.Parallel()
	const insert = "; INSERT INTO t VALUES (100, 1)"
	for name, c := range map[string]struct{ local, source, words string }{
		"new column":      {"", "ALTER TABLE t ADD extra int DEFAULT 7" + insert, `column "extra"`},
		"idle new column": {"", "ALTER TABLE t ADD extra xml DEFAULT '<a/>'", `column "extra"`},
		"dropped column":  {"", "ALTER TABLE t DROP list" + insert, `column "list"`},
		"renamed column":  {"", "ALTER TABLE t RENAME n TO m" + insert, `column "m"`},
		"new type":        {"", "ALTER TABLE t ALTER n TYPE numeric(5, 1)" + insert, `column "n"`},
		"unknown type":    {"", "ALTER TABLE t ALTER n TYPE money" + insert, `column "n"`},
		"unknown value":   {"", "UPDATE t SET list = '{{1}, {2}}' WHERE id = 3", `column "list"`},
		"unique index":    {"CREATE UNIQUE INDEX u ON t (n)", "SELECT" + insert, `key (n)=(1) twice`},
		"dropped key":     {"", "ALTER TABLE t DROP CONSTRAINT t_pkey, REPLICA IDENTITY FULL; INSERT INTO t VALUES (1)", `"t_pkey"`},
		"not null":        {"ALTER TABLE t ALTER note SET NOT NULL", "SELECT" + insert, `column "note"`},
		"check":           {"ALTER TABLE t ADD CONSTRAINT small CHECK (id < 50)", "SELECT" + insert, `"small"`},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPair(t, twoTables)
			p.subscribe()
			if c.local != "" {
				p.local.run("ALTER SUBSCRIPTION s DISABLE; " + c.local + "; ALTER SUBSCRIPTION s ENABLE")
			}
			p.source.run(c.source)
			p.remedy(p.stops(c.words))
			p.equal("t")
			p.source.run("UPDATE t SET note = 'after' WHERE id = 2; INSERT INTO other VALUES (2)")
			p.equal("t", "other")
		})
	}
}

func TestLargeValueThatEntersARowFilter(t *testing.T) {
	p := newPair(t, twoTables+`; ALTER TABLE t ALTER note SET STORAGE EXTERNAL; ALTER PUBLICATION p SET TABLE t WHERE (id > 0);
		INSERT INTO t VALUES (-1, 0, repeat('x', 9000))`)
	p.subscribe()
	p.source.run("UPDATE t SET id = 99 WHERE id = -1")
	p.remedy(p.stops(`column "note"`))
	p.equal("t")
}

// These change rows, and the stream says nothing of it.
func TestUnstreamedChangesAreCopied(t *testing.T) {
	slow(t)
	t.Parallel()
	for name, c := range map[string]struct{ source, rows string }{
		"rewritten column": {"ALTER TABLE t ALTER n TYPE int USING -n", "TABLE t"},
		"replaced column":  {"ALTER TABLE t DROP list, ADD list int[] DEFAULT '{1}'; UPDATE t SET n = 0 WHERE id = 1", "TABLE t"},
		"replaced table":   {"DROP TABLE t; CREATE TABLE t AS SELECT 1 id, 2 n, '' note, '{3}'::int[] list; ALTER PUBLICATION p ADD TABLE t", "TABLE t"},
		"row filter":       {"ALTER PUBLICATION p SET TABLE t WHERE (id > 10), other", "SELECT * FROM t WHERE id > 10"},
		"gap in table":     {"ALTER PUBLICATION p DROP TABLE t; DELETE FROM t WHERE id < 5; ALTER PUBLICATION p ADD TABLE t", "TABLE t"},
		"gap in deletes": {`ALTER PUBLICATION p SET (publish = 'insert'); DELETE FROM t WHERE id < 5;
			ALTER PUBLICATION p SET (publish = 'insert, update, delete, truncate')`, "TABLE t"},
		"gap in publication": {"DROP PUBLICATION p; DELETE FROM t WHERE id < 5; CREATE PUBLICATION p FOR TABLE t, other", "TABLE t"},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPair(t, twoTables)
			p.subscribe()
			p.source.run("INSERT INTO other VALUES (1); " + c.source + "; INSERT INTO other VALUES (2)")
			p.equalTo("SELECT * FROM t", c.rows)
			p.equal("other")
		})
	}
}

func TestLocalDDLIsUndone(t *testing.T) {
	p := newPair(t, twoTables)
	p.subscribe()
	for _, sql := range []string{"ALTER TABLE t ALTER n TYPE int USING 0", "ALTER TABLE t DROP list, ADD list int[] DEFAULT '{0}'", "TRUNCATE t", "DROP TABLE t",
		"ALTER TABLE t RENAME n TO x; ALTER TABLE t RENAME id TO n; ALTER TABLE t RENAME x TO id"} {
		p.local.run("ALTER SUBSCRIPTION s DISABLE; " + sql)
		p.source.run("UPDATE t SET n = n + 1 WHERE id = 20; INSERT INTO other SELECT count(*) FROM other")
		p.local.run("ALTER SUBSCRIPTION s ENABLE")
		p.equalTo("SELECT id, n, note, list FROM t", "TABLE t")
		p.equal("other")
	}
}

func TestTablesComeAndGo(t *testing.T) {
	slow(t)
	p := newPair(t, twoTables)
	p.subscribe()
	p.source.run("CREATE TABLE late (id int PRIMARY KEY); INSERT INTO late VALUES (1); ALTER PUBLICATION p ADD TABLE late; INSERT INTO late VALUES (2)")
	p.equal("late")
	p.source.run("ALTER TABLE late RENAME TO later; DELETE FROM later WHERE id = 1")
	p.stops(`table "late" is no longer published`)
	p.local.run("ALTER TABLE late RENAME TO later; ALTER SUBSCRIPTION s ENABLE")
	p.equal("later")
	p.source.run("ALTER PUBLICATION p DROP TABLE later; INSERT INTO other VALUES (1)")
	p.remedy(p.stops(`table "later" is no longer published`))
	p.equal("other")
	p.local.run("DELETE FROM later")
}

func TestLostSlots(t *testing.T) {
	slow(t)
	p := newPair(t, twoTables)
	p.subscribe()
	for _, c := range []struct{ call, words string }{
		{"pg_drop_replication_slot('%')", "does not exist"},
		{"pg_replication_slot_advance('%', pg_current_wal_lsn())", "has been advanced"},
		{"pg_drop_replication_slot('%'), pg_create_logical_replication_slot('%', 'pgoutput')", "has been advanced"},
		{"pg_drop_replication_slot('%'), pg_create_physical_replication_slot('%')", "not for pgoutput"},
	} {
		p.local.run("ALTER SUBSCRIPTION s DISABLE")
		p.source.becomes("SELECT active FROM pg_replication_slots WHERE slot_name = current_database()", "f")
		p.source.run("UPDATE t SET n = n + 1")
		p.source.run("SELECT " + strings.ReplaceAll(c.call, "%", p.database))
		p.local.run("ALTER SUBSCRIPTION s ENABLE")
		p.remedy(p.stops(c.words))
		p.equal("t")
	}
}

// Were the copy to go on, a policy would hide rows that the stream then changes.
func TestRowSecurityIsAnError(t *testing.T) {
	p := newPair(t, twoTables)
	role := p.database + "_reader"
	p.source.run("CREATE ROLE " + role + " LOGIN REPLICATION; GRANT SELECT ON t, other TO " + role + "; ALTER TABLE t ENABLE ROW LEVEL SECURITY")
	p.local.run(p.creation("user=" + role))
	p.await(func(_, problem string) bool { return strings.Contains(problem, "row-level security") })
	p.source.run("ALTER ROLE " + role + " BYPASSRLS")
	p.equal("t")
}
