package ops

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestRoleCommands(t *testing.T) {
	admin := connect(t, testserver.Start(t, server.Config{}).Address)
	for _, step := range [][2]string{
		{"CREATE ROLE a NOSUPERUSER INHERIT NOCREATEDB NOCREATEROLE NOREPLICATION NOBYPASSRLS CONNECTION LIMIT -1 IN ROLE pg_read_all_data", "ok"},
		{"CREATE ROLE a", "42710"}, {"CREATE ROLE postgres", "42710"}, {"CREATE ROLE pg_x", "42939"}, {"CREATE ROLE b LOGIN NOLOGIN", "42601"},
		{"CREATE ROLE b SUPERUSER", "0A000"}, {"CREATE ROLE b VALID UNTIL '2000-01-01'", "0A000"}, {"CREATE ROLE b CONNECTION LIMIT 1", "0A000"},
		{"CREATE ROLE b ROLE a", "0A000"}, {"CREATE ROLE b PASSWORD 'md5" + strings.Repeat("0", 32) + "'", "0A000"},
		{"ALTER ROLE b LOGIN", "42704"}, {"ALTER ROLE postgres PASSWORD 'x'", "0A000"}, {"ALTER ROLE a SET work_mem = 1", "0A000"},
		{"ALTER ROLE a RENAME TO b", "0A000"}, {"ALTER GROUP a ADD USER postgres", "0A000"},
		{"GRANT b TO a", "42704"}, {"GRANT pg_read_all_data TO public", "42704"}, {"GRANT postgres TO a", "0A000"},
		{"GRANT pg_write_all_data TO a WITH ADMIN OPTION", "0A000"}, {"REVOKE ADMIN OPTION FOR pg_read_all_data FROM a", "0A000"},
		{"BEGIN READ ONLY; CREATE ROLE b", "25006"}, {"ROLLBACK; BEGIN; CREATE ROLE b; DROP ROLE a; ROLLBACK", "ok"},
		{"SELECT rolname, rolcanlogin, pg_has_role(rolname, 'pg_read_all_data', 'member') FROM pg_roles WHERE oid >= 16384", "a f t"},
		{"DROP ROLE postgres", "55006"}, {"DROP ROLE CURRENT_USER", "22023"}, {"DROP ROLE a, b", "42704"}, {"DROP ROLE IF EXISTS a, b", "ok"}, {"DROP ROLE a", "42704"},
	} {
		admin.expect(step[0], step[1])
	}
}

func TestRolesAreDurable(t *testing.T) {
	cfg := server.Config{DataDir: t.TempDir(), Password: "one"}
	s := testserver.Start(t, cfg)
	hashed, err := access.NewVerifier("three")
	must(t, err)
	connect(t, s.Address, "password=one").expect(`CREATE TABLE t (k int); CREATE USER gone PASSWORD 'two'; CREATE USER app PASSWORD 'two';
		GRANT pg_read_all_data, pg_write_all_data TO app; COMMIT; CHECKPOINT;
		DROP ROLE gone; REVOKE pg_write_all_data FROM app; ALTER ROLE app PASSWORD '`+hashed.String()+"'", "ok")
	must(t, s.Shutdown(t.Context()))

	s = testserver.Start(t, cfg)
	equal(t, "a dropped role", login(s.Address, "user=gone password=two"), "28P01")
	app := connect(t, s.Address, "user=app password=three")
	app.expect("SELECT count(*) FROM t", "0")
	app.expect("INSERT INTO t VALUES (1)", "42501")
}

func TestAReaderCannotWrite(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin := connect(t, s.Address)
	admin.expect("CREATE TABLE t (k serial PRIMARY KEY, v int); INSERT INTO t (v) VALUES (1); CREATE USER reader IN ROLE pg_read_all_data; CREATE USER other", "ok")
	reader := connect(t, s.Address, "user=reader")
	for _, sql := range []string{
		"INSERT INTO t VALUES (2)", "UPDATE t SET v = 2", "DELETE FROM t", "TRUNCATE t", "COPY t FROM STDIN",
		"WITH d AS (DELETE FROM t RETURNING k) SELECT 1", "COPY (DELETE FROM t RETURNING k) TO STDOUT", "EXPLAIN ANALYZE DELETE FROM t",
		"PREPARE p AS DELETE FROM t; EXECUTE p", "EXPLAIN ANALYZE EXECUTE p", "BEGIN READ WRITE; DELETE FROM t",
		"SELECT * FROM t FOR UPDATE", "SELECT (SELECT k FROM t FOR UPDATE)", "BEGIN; DECLARE c CURSOR FOR SELECT * FROM t FOR UPDATE", "BEGIN; LOCK t",
		"SELECT nextval('t_k_seq')", "SELECT setval('t_k_seq', 9)", "PREPARE q (int8) AS SELECT $1; EXECUTE q (nextval('t_k_seq'))",
		"CREATE TABLE u (k int)", "CREATE TABLE u AS SELECT 1", "SELECT 1 INTO u", "CREATE INDEX ON t (v)", "CREATE SEQUENCE s", "REINDEX TABLE t",
		"ALTER TABLE t DROP v", "ALTER TABLE t RENAME TO u", "ALTER SEQUENCE t_k_seq RESTART", "DROP TABLE t", "CHECKPOINT", "SELECT dilidb_check()",
		subscribe(s.Address), "CREATE ROLE r", "DROP ROLE other", "ALTER ROLE other PASSWORD 'x'", "ALTER ROLE reader PASSWORD 'x' LOGIN", "GRANT pg_write_all_data TO reader",
		fmt.Sprintf("SELECT pg_cancel_backend(%d)", admin.PID()), fmt.Sprintf("SELECT pg_terminate_backend(%d)", connect(t, s.Address, "user=other").PID()),
	} {
		reader.expect(sql, "42501")
		reader.expect("ROLLBACK", "ok")
	}
	for _, sql := range []string{"SET ROLE postgres", "SET SESSION AUTHORIZATION postgres", "SET is_superuser = on", "EXPLAIN ANALYZE CREATE TABLE u AS SELECT 1"} {
		if reader.answer(sql) == "ok" {
			t.Errorf("%s was taken", sql)
		}
	}
	reader.expect("COPY t TO STDOUT; BEGIN; LOCK t IN ACCESS SHARE MODE; COMMIT; SELECT * FROM t", "1 1")
	reader.expect(admin.activity("usename, state, query"), "postgres  <insufficient privilege>")
	admin.expect("SELECT nextval('t_k_seq'), (SELECT count(*) FROM pg_tables WHERE schemaname = 'public')", "2 1")
}

func TestRightsChangeInOpenSessions(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin := connect(t, s.Address)
	admin.expect("CREATE TABLE t (k serial PRIMARY KEY, v int); CREATE USER app", "ok")
	app := connect(t, s.Address, "user=app")
	const read = "SELECT count(*) FROM t"
	app.expect(read, "42501")
	admin.expect("GRANT pg_write_all_data TO app", "ok")
	app.expect("INSERT INTO t (v) VALUES (1); UPDATE t SET v = 2", "ok")
	for _, reads := range []string{read, "COPY t TO STDOUT", "DELETE FROM t RETURNING *", "UPDATE t SET v = v + 1", "DELETE FROM t WHERE v = 2", "TRUNCATE t"} {
		app.expect(reads, "42501")
	}
	admin.expect("GRANT pg_read_all_data TO app", "ok")
	app.expect(read, "1")
	admin.expect("DROP ROLE app; CREATE USER app IN ROLE pg_read_all_data", "ok")
	app.expect(read, "42501")
	app.expect("ALTER ROLE app PASSWORD 'mine'", "42501")
}

func TestSQLReachesNoFileOrProgram(t *testing.T) {
	admin, file := connect(t, testserver.Start(t, server.Config{}).Address), filepath.Join(t.TempDir(), "file")
	admin.expect("CREATE TABLE t (k int)", "ok")
	for sql, want := range map[string]string{
		"COPY t TO '%s'": "0A000", "COPY t FROM '%s'": "0A000", "COPY t TO PROGRAM 'touch %s'": "0A000", "LOAD '%s'": "0A000",
		"CREATE TABLESPACE s LOCATION '%s'": "0A000", "CREATE FUNCTION f() RETURNS int AS '%s' LANGUAGE c": "0A000",
		"SELECT pg_read_file('%s')": "42883", "SELECT lo_export(1, '%s')": "42883", "SET TimeZone = '../../..%s'": "22023",
	} {
		if got := admin.answer(fmt.Sprintf(sql, file)); got != want && got != "0A000" {
			t.Errorf("%s: got %s, want %s", sql, got, want)
		}
	}
	if _, err := os.Stat(file); !os.IsNotExist(err) {
		t.Errorf("the file is there: %v", err)
	}
}
