package catalog_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

// as returns a server's URL for another role and database.
func as(url, role, database string) string {
	url = strings.Replace(url, "postgres@", role+"@", 1)
	server, _, _ := strings.Cut(strings.TrimPrefix(url, "postgres://"), "/")
	return "postgres://" + server + "/" + database + "?sslmode=disable"
}

// startApp adds the role app and its database, and connects as it too.
func startApp(t *testing.T) (url string, root, app *pgx.Conn) {
	url, root = start(t)
	expect(t, root, "CREATE ROLE app LOGIN", "")
	expect(t, root, "CREATE DATABASE app OWNER app TEMPLATE template0 ENCODING 'UTF8'", "")
	return url, root, testenv.Connect(t, as(url, "app", "app"))
}

func TestDatabasesAreApart(t *testing.T) {
	_, root, app := startApp(t)
	table, sequence := ask(t, root, "SELECT 't'::regclass::oid"), ask(t, root, "SELECT 't_id_seq'::regclass::oid")
	check := ask(t, root, "COMMENT ON TABLE t IS 'secret'; SELECT oid FROM pg_constraint WHERE contype = 'c'")
	expect(t, root, "GRANT pg_read_all_data, pg_write_all_data TO app", "")
	for sql, want := range map[string]string{
		"TABLE t":                 "42P01",
		"TABLE postgres.public.t": "0A000",
		"SELECT count(*) FROM pg_class WHERE oid >= 16384":                                                    "0",
		"SELECT count(*) FROM pg_description WHERE description = 'secret'":                                    "0",
		"SELECT nextval(" + sequence + ")":                                                                    "42P01",
		"SELECT " + table + "::regclass":                                                                      table,
		"SELECT pg_relation_size(" + table + "), obj_description(" + table + ")":                              "|",
		"SELECT pg_get_constraintdef(" + check + ")":                                                          "",
		"CREATE TABLE u (n int DEFAULT nextval('" + sequence + "'::regclass))":                                "42P01",
		"SELECT datname, pg_get_userbyid(datdba) FROM pg_database":                                            "postgres|postgres app|app",
		"SELECT DISTINCT table_catalog, current_database() FROM information_schema.tables":                    "app|app",
		"CREATE TABLE t (word text); INSERT INTO app.public.t VALUES ('x'); TABLE t; DROP TABLE t":            "x",
		"SELECT has_schema_privilege('public', 'create'), has_database_privilege('postgres', 'create, temp')": "t|f",
	} {
		expect(t, app, sql, want)
	}
	expect(t, root, "SELECT count(*) FROM t", "1000")
}

// definitions is DDL on what setup makes.
var definitions = []string{
	"CREATE TABLE u ()", "CREATE TABLE u AS SELECT 1", "CREATE TEMP TABLE u ()", "CREATE SEQUENCE u", "CREATE SCHEMA u",
	"CREATE DATABASE u", "CREATE INDEX ON t (k)", "ALTER TABLE t ADD u int", "ALTER TABLE t RENAME TO u",
	"ALTER TABLE t OWNER TO CURRENT_USER", "ALTER TABLE t SET SCHEMA public", "ALTER INDEX t_pkey RENAME TO u",
	"ALTER SEQUENCE t_id_seq RESTART", "ALTER SCHEMA public RENAME TO u", "ALTER SCHEMA public OWNER TO CURRENT_USER",
	"ALTER DATABASE postgres OWNER TO CURRENT_USER", "ALTER DATABASE postgres RENAME TO u", "DROP TABLE t",
	"DROP INDEX t_pkey", "DROP SEQUENCE t_id_seq CASCADE", "DROP SCHEMA public CASCADE", "DROP DATABASE postgres", "TRUNCATE t",
	"REINDEX TABLE t", "REINDEX SCHEMA public", "REINDEX DATABASE postgres", "COMMENT ON TABLE t IS ''",
	"COMMENT ON COLUMN t.k IS ''", "COMMENT ON SCHEMA public IS ''", "COMMENT ON DATABASE postgres IS ''", "COMMENT ON ROLE guest IS ''",
}

func TestNoDDLInAnothersDatabase(t *testing.T) {
	url, root, _ := startApp(t)
	expect(t, root, "GRANT pg_write_all_data TO reader", "")
	// The refusal must come without a wait for any lock.
	expect(t, root, "BEGIN; LOCK t", "")
	for _, role := range []string{"app", "reader", "guest"} {
		conn := testenv.Connect(t, as(url, role, "postgres"))
		for _, sql := range definitions {
			expect(t, conn, sql, "42501")
		}
	}
}

func TestOwners(t *testing.T) {
	url, root, app := startApp(t)
	rootInApp := testenv.Connect(t, as(url, "postgres", "app"))
	expect(t, app, `CREATE SCHEMA app; CREATE TABLE t (id serial PRIMARY KEY); INSERT INTO t DEFAULT VALUES; CREATE TEMP TABLE u ();
		SELECT schemaname, tableowner FROM pg_tables WHERE tablename = 't'`, "app|app")
	expect(t, rootInApp, "CREATE TABLE given (id serial)", "")
	expect(t, app, "TABLE given", "42501")
	expect(t, app, "CREATE TABLE copied (LIKE given)", "42501")
	expect(t, app, "ALTER TABLE t OWNER TO guest", "42501")
	expect(t, app, "CREATE SCHEMA AUTHORIZATION guest", "42501")
	expect(t, rootInApp, "ALTER TABLE given OWNER TO app", "")
	expect(t, app, "INSERT INTO given DEFAULT VALUES RETURNING id", "1")
	expect(t, testenv.Connect(t, as(url, "guest", "app")), "TABLE given", "42501")
	expect(t, testenv.Connect(t, as(url, "reader", "app")), "TABLE given", "1")
	expect(t, root, "DROP ROLE app", "2BP01")

	expect(t, root, "ALTER ROLE app CREATEDB", "")
	expect(t, app, "CREATE DATABASE test OWNER guest", "42501")
	expect(t, app, "CREATE DATABASE test", "")
	expect(t, app, "ALTER DATABASE test RENAME TO test2", "")
	expect(t, app, "DROP DATABASE test2", "")
}

func TestDropDatabase(t *testing.T) {
	url, root, app := startApp(t)
	expect(t, app, "CREATE SCHEMA s; CREATE TABLE s.t (id serial); CREATE TEMP TABLE u ()", "")
	for sql, want := range map[string]string{
		"CREATE DATABASE app":                   "42P04",
		"CREATE DATABASE copy TEMPLATE app":     "0A000",
		"CREATE DATABASE latin ENCODING LATIN1": "0A000",
		"SELECT 1; CREATE DATABASE u":           "25001",
		"DROP DATABASE postgres":                "55006",
		"DROP DATABASE missing":                 "3D000",
		"DROP DATABASE IF EXISTS missing":       "",
	} {
		expect(t, root, sql, want)
	}
	expect(t, root, "SET statement_timeout = 50", "")
	expect(t, root, "DROP DATABASE app", "57014") // it waits for the session
	expect(t, root, "RESET statement_timeout", "")
	expect(t, root, "DROP DATABASE app WITH (FORCE)", "")
	_, err := pgconn.Connect(t.Context(), as(url, "app", "app"))
	if e, ok := errors.AsType[*pgconn.PgError](err); !ok || e.Code != "3D000" {
		t.Errorf("connecting gives %v", err)
	}
	expect(t, root, "DROP ROLE app; SELECT dilidb_check()", "3")
}

func TestTemporaryTablesEndWithTheSession(t *testing.T) {
	url, root := start(t)
	other := testenv.Connect(t, url)
	name := ask(t, other, "CREATE TEMP TABLE mine (id serial); SELECT pg_my_temp_schema()::regnamespace")
	expect(t, root, "TABLE "+name+".mine", "42P01")
	expect(t, root, "CREATE TABLE "+name+".theirs ()", "3F000")
	expect(t, root, "SELECT dilidb_check()", "4")

	expect(t, other, "BEGIN; DROP TABLE mine", "")
	expect(t, root, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid <> pg_backend_pid()", "t")
	for deadline := time.Now().Add(time.Minute); ask(t, root, "SELECT dilidb_check()") != "3"; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the table is still there")
		}
	}
}
