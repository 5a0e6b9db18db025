package follow

import (
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

const (
	userTables = `SELECT quote_ident(schemaname) || '.' || quote_ident(tablename) FROM pg_tables
		WHERE schemaname NOT IN ('pg_catalog', 'information_schema') ORDER BY 1`
	userColumns = `SELECT table_schema, table_name, column_name, data_type, character_maximum_length FROM information_schema.columns
		WHERE table_schema NOT IN ('pg_catalog', 'information_schema') ORDER BY table_schema, table_name, ordinal_position`
	// usedEnums has the labels of the enums that columns are made of, in order.
	usedEnums = `SELECT typname, enumlabel FROM pg_enum JOIN pg_type t ON t.oid = enumtypid
		WHERE EXISTS (SELECT FROM pg_attribute WHERE atttypid IN (t.oid, t.typarray)) ORDER BY typname, enumsortorder`
	userIndexes = "SELECT replace(replace(indexdef, 'USING btree ', ''), 'USING dili ', '') FROM pg_indexes WHERE schemaname <> 'pg_catalog'"
)

// contents returns every table's name, columns and rows, as one transaction sees them.
func (d db) contents() string {
	d.t.Helper()
	d.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
	defer d.run("ROLLBACK")
	parts := []string{d.run(userColumns), d.run(usedEnums)}
	for name := range strings.Lines(d.run(userTables)) {
		name = strings.TrimSpace(name)
		parts = append(parts, name, d.sorted("TABLE "+name))
	}
	return strings.Join(parts, "\n")
}

// mirrored waits for the follower, and then expects it to have the source's tables and rows.
func (p *pair) mirrored() {
	p.t.Helper()
	p.catchUp()
	if got, want := p.local.contents(), p.source.contents(); got != want {
		p.t.Fatalf("the mirror has\n%s\nthe source has\n%s", got, want)
	}
}

const twoSchemas = `CREATE SCHEMA "Other"; CREATE TABLE t (id int PRIMARY KEY, n int, note varchar(10)); CREATE TABLE "Other".t (id int PRIMARY KEY);
	INSERT INTO t SELECT g, g * 2, 'row ' || g FROM generate_series(1, 20) g; INSERT INTO "Other".t VALUES (1);
	CREATE PUBLICATION p FOR ALL TABLES`

// migrations apply in this order to twoSchemas.
var migrations = []string{
	"ALTER TABLE t ADD plain int",
	"ALTER TABLE t ADD fixed text NOT NULL DEFAULT 'x'; UPDATE t SET fixed = 'y' WHERE id = 1",
	"ALTER TABLE t ADD drawn float8 DEFAULT random(), ADD stamp timestamptz DEFAULT now(), ADD counted serial",
	"ALTER TABLE t DROP plain, DROP drawn",
	"ALTER TABLE t RENAME n TO x; ALTER TABLE t RENAME counted TO n; ALTER TABLE t RENAME x TO counted",
	"ALTER TABLE t ALTER counted TYPE text USING counted || '!', ALTER note TYPE varchar(20)",
	"ALTER TABLE t ADD brief int DEFAULT 1; UPDATE t SET n = -n; ALTER TABLE t DROP brief",
	"CREATE SCHEMA late; CREATE TABLE late.u AS SELECT id, note FROM t; DELETE FROM t WHERE id > 10",
	"ALTER TABLE t DROP CONSTRAINT t_pkey, REPLICA IDENTITY FULL; INSERT INTO t (id) VALUES (1), (1)",
	"DELETE FROM t WHERE note IS NULL; ALTER TABLE t ADD PRIMARY KEY (note), REPLICA IDENTITY DEFAULT; UPDATE t SET id = 0",
	"ALTER TABLE late.u SET SCHEMA public; ALTER TABLE t RENAME TO x; ALTER TABLE u RENAME TO t; ALTER TABLE x RENAME TO u",
	`DROP TABLE t; CREATE TABLE t (other_id bigint); INSERT INTO t VALUES (7); ALTER SCHEMA "Other" RENAME TO renamed`,
	"CREATE TYPE renamed.mood AS ENUM ('sad', 'it''s fine'); ALTER TABLE u ADD m renamed.mood DEFAULT 'sad', ADD ms renamed.mood[] DEFAULT '{sad}'",
	"ALTER TYPE renamed.mood ADD VALUE 'low' BEFORE 'sad'; ALTER TYPE renamed.mood ADD VALUE 'glad'",
	"CREATE INDEX ON u (m); UPDATE u SET m = 'low', ms = '{glad,NULL}' WHERE note = 'row 2'",
	"ALTER TYPE renamed.mood RENAME VALUE 'sad' TO 'blue'",
	"ALTER TYPE renamed.mood RENAME TO old; CREATE TYPE renamed.mood AS ENUM ('low', 'blue'); ALTER TABLE u ALTER m DROP DEFAULT, ALTER m TYPE renamed.mood USING m::text::renamed.mood",
	"ALTER TABLE u DROP ms; DROP TYPE renamed.old",
	"DROP TABLE u; DROP TYPE renamed.mood",
	"DROP TABLE t, renamed.t",
}

func TestMirrorFollowsEachMigration(t *testing.T) {
	slow(t)
	p := newMirror(t, twoSchemas)
	p.subscribe()
	for _, sql := range migrations {
		p.source.run(sql)
		p.mirrored()
	}
	p.local.is("SELECT count(*) FROM pg_enum", "0")
}

func TestMirrorFollowsMigrationsMadeWhileItIsDown(t *testing.T) {
	p := newMirror(t, twoSchemas)
	p.subscribe()
	p.local.run("ALTER SUBSCRIPTION s DISABLE")
	for _, sql := range migrations[:len(migrations)-2] {
		p.source.run(sql)
	}
	p.local.run("ALTER SUBSCRIPTION s ENABLE")
	p.mirrored()
}

func TestMirrorIndexes(t *testing.T) {
	p := newMirror(t, `CREATE TABLE t (id int PRIMARY KEY, a int UNIQUE, b text, c int, spot point);
		CREATE INDEX both_ways ON t (b DESC, a NULLS FIRST) INCLUDE (c); CREATE INDEX folded ON t (lower(b));
		CREATE INDEX some_rows ON t (c) WHERE c > 0; CREATE INDEX near ON t USING gist (spot);
		INSERT INTO t VALUES (1, 1, 'x', 1, '(1,2)'); CREATE PUBLICATION p FOR ALL TABLES`)
	said := notices(t, p.localURL, p.creation(""))
	for _, words := range []string{`index "folded"`, `index "some_rows"`, `index "near"`, `column "spot" of public.t becomes text`} {
		if !strings.Contains(said, words) {
			t.Errorf("no notice of %s in:\n%s", words, said)
		}
	}
	has := func(indexes ...string) {
		t.Helper()
		p.catchUp()
		got := strings.NewReplacer("CREATE ", "", "INDEX ", "", "ON public.", "").Replace(p.local.sorted(userIndexes))
		if want := strings.Join(indexes, "\n"); got != want {
			t.Fatalf("got\n%s\nwant\n%s", got, want)
		}
	}
	has("both_ways t (b DESC, a NULLS FIRST)", "t_a_key t (a)", "UNIQUE t_pkey t (id)")
	p.local.is("SELECT DISTINCT amname FROM pg_class JOIN pg_am a ON a.oid = relam WHERE relkind = 'i' AND relnamespace = 2200", "dili")

	p.local.run("CREATE INDEX mine ON t USING btree (c DESC, a); CREATE INDEX clash ON t (b)")
	p.source.run("DROP INDEX both_ways; CREATE INDEX clash ON t USING hash (c)")
	has("clash t (b)", "mine t (c DESC, a)", "t_a_key t (a)", "t_c_idx t (c)", "UNIQUE t_pkey t (id)")

	p.source.run("DROP INDEX clash, some_rows; ALTER TABLE t DROP b, ALTER c TYPE text; ALTER TABLE t RENAME c TO b; ALTER TABLE t RENAME TO u")
	has("mine u (b DESC, a)", "t_a_key u (a)", "UNIQUE t_pkey u (id)")
	p.local.is("SELECT indexname FROM pg_indexes WHERE indexdef LIKE '%USING btree%' AND schemaname = 'public'", "mine")

	p.source.run("ALTER TABLE u ALTER a SET NOT NULL, REPLICA IDENTITY USING INDEX t_a_key; UPDATE u SET id = 2")
	has("mine u (b DESC, a)", "t_pkey u (id)", "UNIQUE t_a_key u (a)")
}

// In the source, a name that one index gives up may go at once to a table or to another index.
func TestMirrorPassesOnTheNamesOfIndexes(t *testing.T) {
	p := newMirror(t, `CREATE TABLE a (n int); CREATE TABLE z (id int PRIMARY KEY, n int); INSERT INTO z VALUES (1, 1);
		CREATE INDEX one ON z (n); CREATE INDEX two ON z (n); CREATE INDEX three ON z (n); CREATE PUBLICATION p FOR ALL TABLES`)
	p.subscribe()
	const names = "SELECT tablename, indexname FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1, 2"
	for _, sql := range []string{
		"DROP INDEX one; CREATE INDEX one ON a (n)",
		"DROP INDEX two; CREATE TABLE two (n int)",
		"ALTER INDEX three RENAME TO four; ALTER TABLE two RENAME TO three",
		"ALTER TABLE three RENAME TO five; CREATE INDEX three ON z (n)",
		"UPDATE z SET n = 2; ALTER INDEX z_pkey RENAME TO old; CREATE TABLE b (id int CONSTRAINT z_pkey PRIMARY KEY); UPDATE z SET id = 3",
	} {
		p.source.run(sql)
		p.mirrored()
		p.local.is(names, p.source.run(names))
	}
}

func TestMirrorSaysThatInheritanceIsLeftOut(t *testing.T) {
	p := newMirror(t, `CREATE TABLE parent (n int); CREATE TABLE child () INHERITS (parent); INSERT INTO child VALUES (1);
		CREATE PUBLICATION p FOR ALL TABLES`)
	said := notices(t, p.localURL, p.creation(""))
	if !strings.Contains(said, "public.child does not inherit here, so a query of public.parent") {
		t.Errorf("no notice of the inheritance in:\n%s", said)
	}
	p.catchUp()
	p.local.is("SELECT (SELECT count(*) FROM parent), (SELECT count(*) FROM child)", "0|1")
}

// A reader that is older than a new copy keeps the old tables, be they replaced, renamed or dropped.
func TestMirrorKeepsOldTablesForOldSnapshots(t *testing.T) {
	p := newMirror(t, twoSchemas)
	p.subscribe()
	reader := connect(t, p.localURL)
	reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
	p.source.run(`ALTER TABLE t DROP n; DELETE FROM t WHERE id > 1; ALTER TABLE "Other".t RENAME TO u`)
	p.mirrored()
	reader.is(`SELECT sum(n), (SELECT n FROM t WHERE id = 5), (TABLE "Other".t) FROM t`, "420|10|1")
	reader.fails(`TABLE "Other".u`, "42P01", "")
	reader.is("ROLLBACK; TABLE t", "1|row 1")
}

func TestMirroredEnums(t *testing.T) {
	p := newMirror(t, `CREATE TYPE mood AS ENUM ('sad', 'fine'); CREATE TABLE t (m mood PRIMARY KEY, n int); INSERT INTO t VALUES ('sad');
		CREATE PUBLICATION p FOR TABLE t`)
	p.subscribe()
	p.local.fails("ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'", "55000", `subscription "s" follows`)
	p.local.run("CREATE TABLE mine (m mood); INSERT INTO mine VALUES ('fine')")
	p.source.run("ALTER TYPE mood ADD VALUE 'low' BEFORE 'fine'")
	p.source.run("INSERT INTO t VALUES ('low')")
	p.catchUp()
	p.source.run("UPDATE t SET n = 1 WHERE m = 'low'")
	p.catchUp()
	p.local.is("SELECT t.* FROM t JOIN mine ON t.m < mine.m ORDER BY 1", "sad|NULL\nlow|1")

	p.source.run("ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'")
	p.stops("table mine")
	reader := connect(t, p.localURL)
	reader.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
	p.local.run("DROP TABLE mine; ALTER SUBSCRIPTION s ENABLE")
	p.mirrored()
	reader.is("SELECT m FROM t WHERE m = 'sad'", "sad")
}

func TestMirrorStopsOnlyForWhatIsWrongHere(t *testing.T) {
	p := newMirror(t, twoTables)
	p.local.run("CREATE TABLE t (n int, id serial); CREATE INDEX mine ON t (n); CREATE TABLE late AS SELECT 1 AS id")
	p.subscribe()
	p.local.is("SELECT indexname FROM pg_indexes WHERE tablename = 't' ORDER BY 1", "mine\nt_pkey")

	p.source.run("DROP PUBLICATION p; DELETE FROM t WHERE id > 5")
	p.await(func(state, problem string) bool {
		return state == "retrying" && strings.Contains(problem, `publication "p"`)
	})
	p.source.run("CREATE TABLE late AS SELECT 2 AS id; CREATE PUBLICATION p FOR TABLE t, late")
	p.remedy(p.stops(`table "late" has rows`))
	p.equal("t", "late")
	p.local.fails("TABLE other", "42P01", "")

	// The column stays text through later migrations.
	p.source.run("UPDATE t SET list = '{{1}, {2}}' WHERE id = 3")
	p.remedy(p.stops(`column "list"`))
	p.source.run("ALTER TABLE t RENAME list TO matrix")
	p.equal("t")
}

func TestMirrorInAnotherDatabase(t *testing.T) {
	p := newMirror(t, twoSchemas)
	config := server.Config{DataDir: t.TempDir()}
	srv := testserver.Start(t, config)
	connect(t, srv.URL()).run("CREATE DATABASE second")
	p.local = connect(t, srv.URL()+"&dbname=second")
	p.subscribe()
	must(t, srv.Shutdown(t.Context()))

	p.source.run(migrations[1])
	srv = testserver.Start(t, config)
	p.local = connect(t, srv.URL()+"&dbname=second")
	p.mirrored()
	first := connect(t, srv.URL())
	if _, err := first.try("DROP DATABASE second WITH (FORCE)"); err == nil {
		t.Error("a database was dropped with its subscription")
	}
	p.local = connect(t, srv.URL()+"&dbname=second")
	first.is(userTables, "")
	first.fails("SELECT dilidb_wait('s', '0/1', 0)", "42704", "")
	for _, sql := range []string{`DROP SCHEMA "Other" CASCADE`, `ALTER SCHEMA "Other" RENAME TO x`, `ALTER TABLE "Other".t SET SCHEMA public`} {
		p.local.fails(sql, "55000", `subscription "s" follows`)
	}
}
