package catalog_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

const setup = `CREATE TABLE t (id serial PRIMARY KEY, k bigint CHECK (k > 0), note varchar(9) UNIQUE);
	INSERT INTO t (k) SELECT generate_series(1, 1000);
	CREATE TABLE "A b" (n integer GENERATED ALWAYS AS IDENTITY); CREATE TABLE pg_class ();
	CREATE ROLE reader LOGIN; GRANT pg_read_all_data TO reader; CREATE ROLE guest LOGIN`

func start(t *testing.T) (url string, conn *pgx.Conn) {
	url = testserver.Start(t, server.Config{}).URL()
	conn = testenv.Connect(t, url)
	expect(t, conn, setup, "")
	return url, conn
}

// ask returns the rows of some statements, as "a|b c|d", or an error's SQLSTATE.
func ask(t *testing.T, conn *pgx.Conn, sql string) string {
	t.Helper()
	results, err := conn.PgConn().Exec(t.Context(), sql).ReadAll()
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	if err != nil {
		t.Fatal(err)
	}
	var rows []string
	for _, result := range results {
		for _, row := range result.Rows {
			var texts []string
			for _, text := range row {
				texts = append(texts, string(text))
			}
			rows = append(rows, strings.Join(texts, "|"))
		}
	}
	return strings.Join(rows, " ")
}

func expect(t *testing.T, conn *pgx.Conn, sql, want string) {
	t.Helper()
	if got := ask(t, conn, sql); got != want {
		t.Errorf("%s\n got %s\nwant %s", sql, got, want)
	}
}

// functions has PostgreSQL's answers.
var functions = map[string]string{
	`SELECT 't'::regclass, 'PUBLIC."A b"'::regclass, 'pg_class'::regclass::oid, 'public.pg_class'::regclass`:         `t|"A b"|1259|public.pg_class`,
	`SELECT 'information_schema.tables'::regclass, 99::regclass, 0::regclass`:                                        "information_schema.tables|99|-",
	`SET LOCAL search_path = ''; SELECT 'public.t'::regclass, pg_table_is_visible('public.t'::regclass)`:             "public.t|f",
	`SELECT 'int'::regtype, ' character varying(3) []'::regtype, '"char"'::regtype, 'pg_catalog.int8'::regtype::oid`: `integer|character varying[]|"char"|20`,
	`SELECT 'public'::regnamespace::oid, 11::regnamespace, pg_typeof(now())`:                                         "2200|pg_catalog|timestamp with time zone",
	`SELECT to_regclass('t'), to_regclass('u'), to_regclass('no.t'), to_regtype('no'), to_regnamespace('no')`:        "t||||",
	`SELECT 'pg_catalog.LEFT(text, int4)'::regprocedure, 'now()'::regprocedure::regproc`:                             "\"left\"(text,integer)|now",
	`SELECT typinput = 'array_in(cstring,oid,integer)'::regprocedure FROM pg_type WHERE typname = '_int4'`:           "t",
	`SELECT 'now'::regprocedure`:                 "22P02",
	`SELECT 'now(int)'::regprocedure`:            "42883",
	`SELECT pg_get_functiondef(0) IS NULL`:       "t",
	`SELECT 'u'::regclass`:                       "42P01",
	`SELECT 'no.t'::regclass`:                    "3F000",
	`SELECT 'no'::regtype`:                       "42704",
	`SELECT 'no'::regnamespace`:                  "3F000",
	`SELECT 'int, 1'::regtype`:                   "42601",
	`SELECT 'int)::text::varchar(3'::regtype`:    "42601",
	`SELECT 'int) FROM (SELECT 1) s(a'::regtype`: "42601",

	`SELECT format_type(1043, 13), format_type(1042, -1), format_type(1042, NULL), format_type(99, -1), format_type(NULL, 1)`: "character varying(9)|bpchar|character|???|",
	`SELECT pg_get_indexdef('t_note_key'::regclass), pg_get_indexdef('t_note_key'::regclass, 1, true)`:                        "CREATE UNIQUE INDEX t_note_key ON public.t USING dili (note)|note",
	`SELECT pg_get_indexdef('t'::regclass), pg_get_indexdef('t_pkey'::regclass, 2, true), pg_get_constraintdef(1)`:            "||",
	`SELECT pg_get_constraintdef(oid), pg_get_constraintdef(oid, true) FROM pg_constraint WHERE conname = 't_k_check'`:        "CHECK ((k > 0))|CHECK (k > 0)",
	`SELECT pg_get_serial_sequence('"A b"', 'n'), pg_get_serial_sequence('t', 'k')`:                                           `public."A b_n_seq"|`,
	`SELECT pg_get_serial_sequence('t', 'no')`:                                                                                "42703",
	`SELECT pg_get_userbyid(10), pg_get_userbyid(1), pg_encoding_to_char(6)`:                                                  "postgres|unknown (OID=1)|UTF8",
	`SELECT catcode FROM pg_get_keywords() WHERE word IN ('select', 'vacuum', 'int', 'ident') ORDER BY word`:                  "C R U",

	`SELECT pg_relation_size(1), pg_indexes_size('t_pkey'), pg_total_relation_size('t') = pg_table_size('t') + pg_indexes_size('t')`: "|0|t",
	`SELECT pg_relation_size('t', 'no')`: "22023",
	`SELECT pg_database_size('no')`:      "3D000",

	`SELECT has_table_privilege('reader', 't', 'select'), has_table_privilege('reader', 't', 'INSERT, DELETE')`:  "t|f",
	`SELECT has_table_privilege('guest', 't', 'select'), has_table_privilege('guest', 'pg_class', 'select')`:     "f|t",
	`SELECT has_table_privilege('t', 'truncate'), has_table_privilege(0, 'select')`:                              "t|",
	`SELECT has_schema_privilege('guest', 'public', 'usage'), has_schema_privilege('guest', 'public', 'create')`: "t|f",
	`SELECT pg_has_role('reader', 'pg_read_all_data', 'member'), pg_has_role('guest', 'reader', 'usage')`:        "t|f",
	`SELECT has_table_privilege('t', 'fly')`:                                                                     "22023",
	`SELECT has_table_privilege('no', 't', 'select')`:                                                            "42704",
	`SELECT roleid FROM pg_auth_members JOIN pg_roles r ON r.oid = member WHERE rolname = 'reader'`:              "6181",
}

func TestFunctions(t *testing.T) {
	_, conn := start(t)
	for sql, want := range functions {
		expect(t, conn, sql, want)
	}
}

func TestFunctionsOnPostgres(t *testing.T) {
	conn := testenv.Connect(t, testenv.Postgres(t, "fsync=off").URL())
	expect(t, conn, setup, "")
	for sql, want := range functions {
		expect(t, conn, sql, strings.ReplaceAll(want, "USING dili", "USING btree"))
	}
}

func TestEveryTableReadsAndKeepsSecrets(t *testing.T) {
	_, conn := start(t)
	expect(t, conn, "CREATE ROLE app LOGIN PASSWORD 'hunter2'", "")
	expect(t, conn, "SELECT count(*) = count(DISTINCT oid) FROM pg_class", "t")
	names := strings.Fields(ask(t, conn, "SELECT oid::regclass FROM pg_class WHERE relnamespace <> 2200"))
	if len(names) < 40 {
		t.Fatalf("only %q", names)
	}
	for _, name := range names {
		expect(t, conn, "SELECT count(*) >= 0 FROM "+name, "t")
		expect(t, conn, "DELETE FROM "+name, "42501")
		if rows := ask(t, conn, "SELECT * FROM "+name); strings.Contains(rows, "hunter2") || strings.Contains(rows, "SCRAM-SHA-256$") {
			t.Errorf("%s shows %s", name, rows)
		}
	}
}

func TestStandardViewsFollowPrivileges(t *testing.T) {
	url, _ := start(t)
	const sql = `SELECT count(*) FROM information_schema.columns WHERE table_schema = 'public';
		SELECT last_value FROM pg_sequences WHERE sequencename = 't_id_seq'`
	expect(t, testenv.Connect(t, url+"&user=reader"), sql, "4 1000")
	expect(t, testenv.Connect(t, url+"&user=guest"), sql, "0 ")
}

func TestDiliIndexes(t *testing.T) {
	_, conn := start(t)
	expect(t, conn, "CREATE INDEX squares ON t (k); CREATE INDEX other ON t USING btree (k)", "")
	expect(t, conn, `SELECT tablename, indexname, keys, min_height >= 1 AND mean_height BETWEEN min_height AND max_height,
		bytes BETWEEN 16 * keys AND pg_relation_size(indexrelid) FROM dili_indexes`, "t|t_pkey|1000|t|t t|t_note_key|1|t|t t|squares|1000|t|t")
	expect(t, conn, `INSERT INTO t (k) SELECT 2000 + g::bigint * g * g FROM generate_series(1, 20000) g;
		SELECT keys, conflicts > 0, max_height > min_height FROM dili_indexes WHERE indexname = 'squares'`, "21000|t|t")
}

func TestCatalogFollowsTransactions(t *testing.T) {
	url, conn := start(t)
	other := testenv.Connect(t, url)
	const list = "SELECT oid::regclass FROM pg_class WHERE relname IN ('u', 'v')"
	expect(t, conn, "BEGIN; CREATE TABLE u (); "+list, "u")
	expect(t, other, list, "")
	expect(t, other, "SET lock_timeout = '1min'; SELECT * FROM u", "42P01") // without waiting for its creator
	expect(t, conn, "SAVEPOINT s; ALTER TABLE u RENAME TO v; "+list, "v")
	expect(t, conn, "ROLLBACK TO s; "+list, "u")
	expect(t, conn, "COMMIT", "")
	expect(t, other, list, "u")
	expect(t, conn, "BEGIN; LOCK public.pg_class", "")
	expect(t, other, list, "u") // the user's pg_class is another name
	expect(t, conn, "ROLLBACK", "")
}

func TestRepeatableReadSeesOneCatalog(t *testing.T) {
	url, conn := start(t)
	const list = "SELECT tablename FROM pg_tables WHERE tablename IN ('t', 'u', 'v') ORDER BY 1"
	expect(t, conn, "BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1", "1")
	other := testenv.Connect(t, url)
	expect(t, other, "DROP TABLE t; CREATE TABLE u ()", "")
	expect(t, other, "VACUUM", "")
	expect(t, conn, "CREATE TABLE v (); "+list, "t v")
	expect(t, conn, "SELECT indexname, to_regclass('t'), to_regclass('u') FROM dili_indexes", "t_pkey||u t_note_key||u")
	expect(t, conn, "COMMIT; "+list, "u v")
}

func TestDefaultsDoNotDependOnTheSearchPath(t *testing.T) {
	_, conn := start(t)
	expect(t, conn, "SET search_path = ''; CREATE TABLE public.u (n bigint DEFAULT nextval('public.t_id_seq')); RESET search_path", "")
	expect(t, conn, "SELECT column_default FROM information_schema.columns WHERE table_name = 'u'", "nextval('t_id_seq'::regclass)")
}
