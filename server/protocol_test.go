package server

import (
	"bytes"
	"fmt"
	"net"
	"strings"
	"testing"
	"testing/iotest"

	wire "github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/testing/testenv"
)

const (
	threeRows = "SELECT generate_series(1, 3)"
	newTable  = "DROP TABLE IF EXISTS t; CREATE TABLE t (k int PRIMARY KEY)"
	copyInto  = "COPY t FROM STDIN"
	count     = "SELECT count(*) FROM t"
)

func params(values ...string) (b [][]byte) {
	for _, v := range values {
		b = append(b, []byte(v))
	}
	return b
}

// dialogues start after the login, with an empty table t. PostgreSQL gives the same answers.
var dialogues = []struct {
	name string
	sent messages
	want string
}{
	{"empty queries", messages{query(""), query(" ; "), query("-- ping"), parse(""), bind, &wire.Describe{ObjectType: 'P'}, execute, syncUp},
		"I Z(I) I Z(I) I Z(I) 1 2 n I Z(I)"},
	{"a Query is one transaction", messages{query("INSERT INTO t VALUES (1); INSERT INTO t VALUES (1); SELECT 1"), query(count)},
		`C(INSERT 0 1) E(23505) Z(I) T D["0"] C(SELECT 1) Z(I)`},
	{"a syntax error stops all of a Query", messages{query("INSERT INTO t VALUES (1); COMMIT; SELEC"), query(count)},
		`E(42601) Z(I) T D["0"] C(SELECT 1) Z(I)`},
	{"all up to a Sync is one transaction", messages{parse("INSERT INTO t VALUES (1)"), bind, execute, bind, execute, bind, execute, query("SELECT 1"), syncUp, query(count)},
		`1 2 C(INSERT 0 1) 2 E(23505) Z(I) T D["0"] C(SELECT 1) Z(I)`},
	{"transaction status", messages{query("BEGIN"), query("SELEC"), query("SELECT 1"), parse("SELECT 1"), syncUp, query("COMMIT")},
		"C(BEGIN) Z(T) E(42601) Z(E) E(25P02) Z(E) E(25P02) Z(E) C(ROLLBACK) Z(I)"},
	{"Flush without Sync", messages{parse("SELECT k FROM t WHERE k = $1 LIMIT $2"), &wire.Describe{ObjectType: 'S'}, &wire.Flush{}, query("SELECT")},
		"1 t[23 20] T T D[] C(SELECT 1) Z(I)"},
	{"row limits", messages{parse(threeRows), bind, &wire.Execute{MaxRows: 2}, &wire.Execute{MaxRows: 1}, &wire.Execute{MaxRows: 1}, execute, syncUp},
		`1 2 D["1"] D["2"] s D["3"] s C(SELECT 0) C(SELECT 0) Z(I)`},
	{"a row limit does not cut a write short", messages{parse("INSERT INTO t " + threeRows), bind, &wire.Execute{MaxRows: 1}, syncUp},
		"1 2 C(INSERT 0 3) Z(I)"},
	{"nor one that returns rows", messages{parse("INSERT INTO t " + threeRows + " RETURNING k"), bind, &wire.Execute{MaxRows: 1}, syncUp, query(count)},
		`1 2 D["1"] s Z(I) T D["3"] C(SELECT 1) Z(I)`},
	{"a write runs once", messages{parse("DELETE FROM t"), bind, execute, execute, syncUp}, "1 2 C(DELETE 0) E(55000) Z(I)"},
	{"a portal lasts as long as its transaction", messages{
		query("BEGIN"), parse(threeRows), &wire.Bind{DestinationPortal: "p"}, syncUp, &wire.Execute{Portal: "p", MaxRows: 1}, syncUp,
		query("FETCH 1 FROM p"), query("COMMIT"), &wire.Execute{Portal: "p"}, syncUp},
		`C(BEGIN) Z(T) 1 2 Z(T) D["1"] s Z(T) T D["2"] C(FETCH 1) Z(T) C(COMMIT) Z(I) E(34000) Z(I)`},
	{"a failed portal cannot go on", messages{
		query("BEGIN"), parse("SELECT 1/(g-1) FROM generate_series(1, 3) g"), &wire.Bind{DestinationPortal: "p"}, syncUp, query("SAVEPOINT s"),
		&wire.Execute{Portal: "p", MaxRows: 1}, syncUp, query("ROLLBACK TO s"), &wire.Execute{Portal: "p"}, syncUp},
		"C(BEGIN) Z(T) 1 2 Z(T) C(SAVEPOINT) Z(T) E(22012) Z(E) C(ROLLBACK) Z(T) E(55000) Z(E)"},
	{"nor a failed cursor", messages{
		query("BEGIN; DECLARE c CURSOR FOR SELECT 1/(g-1) FROM generate_series(1, 3) g; SAVEPOINT s; MOVE 1 FROM c"), query("ROLLBACK TO s; MOVE 1 FROM c")},
		"C(BEGIN) C(DECLARE CURSOR) C(SAVEPOINT) E(22012) Z(E) C(ROLLBACK) E(55000) Z(E)"},
	{"two portals of a statement with a large value", messages{
		parse("SELECT length($1::text)"), &wire.Bind{DestinationPortal: "p", Parameters: params("a")}, &wire.Bind{Parameters: params(strings.Repeat("x", 1<<20))},
		&wire.Execute{Portal: "p"}, execute, &wire.Bind{Parameters: params("ab")}, execute, syncUp},
		`1 2 2 D["1"] C(SELECT 1) D["1048576"] C(SELECT 1) 2 D["2"] C(SELECT 1) Z(I)`},
	{"a query's snapshot is from its Bind", messages{
		query("BEGIN; INSERT INTO t VALUES (1)"), parse(count), &wire.Bind{DestinationPortal: "p"}, syncUp, query("DELETE FROM t"), &wire.Execute{Portal: "p"}, syncUp},
		`C(BEGIN) C(INSERT 0 1) Z(T) 1 2 Z(T) C(DELETE 1) Z(T) D["1"] C(SELECT 1) Z(T)`},
	{"a write's is from its Execute", messages{
		query("BEGIN"), parse("DELETE FROM t"), &wire.Bind{DestinationPortal: "p"}, syncUp, query("INSERT INTO t VALUES (1)"), &wire.Execute{Portal: "p"}, syncUp},
		"C(BEGIN) Z(T) 1 2 Z(T) C(INSERT 0 1) Z(T) C(DELETE 1) Z(T)"},
	{"no DDL under an open portal", messages{
		query("BEGIN; DECLARE c CURSOR FOR TABLE t; SAVEPOINT s; TRUNCATE t"), query("ROLLBACK TO s; ALTER TABLE t ADD n int"), query("ROLLBACK TO s; CLOSE c"),
		parse(count), &wire.Bind{DestinationPortal: "p"}, syncUp, query("DROP TABLE t"), query("ROLLBACK TO s; DROP TABLE t")},
		"C(BEGIN) C(DECLARE CURSOR) C(SAVEPOINT) E(55006) Z(E) C(ROLLBACK) E(55006) Z(E) C(ROLLBACK) C(CLOSE CURSOR) Z(T) 1 2 Z(T) E(55006) Z(E) C(ROLLBACK) C(DROP TABLE) Z(T)"},
	{"Describe after DDL", messages{
		&wire.Parse{Name: "s", Query: "TABLE t"}, syncUp, query("ALTER TABLE t ADD n int"), &wire.Describe{ObjectType: 'S', Name: "s"}, syncUp},
		"1 Z(I) C(ALTER TABLE) Z(I) t[] E(0A000) Z(I)"},
	{"DISCARD ALL keeps the unnamed statement", messages{parse("DISCARD ALL"), bind, execute, bind, syncUp}, "1 2 C(DISCARD ALL) 2 Z(I)"},
	{"a cursor WITH HOLD outlasts commits, rollbacks and its table", messages{
		query("INSERT INTO t " + threeRows + "; DECLARE c CURSOR WITH HOLD FOR TABLE t; FETCH c"), query("TRUNCATE t"),
		query("BEGIN; FETCH c; ROLLBACK"), query("FETCH ALL c"), query("DISCARD ALL"), query("FETCH c")},
		`C(INSERT 0 3) C(DECLARE CURSOR) T D["1"] C(FETCH 1) Z(I) C(TRUNCATE TABLE) Z(I) C(BEGIN) T D["2"] C(FETCH 1) C(ROLLBACK) Z(I) ` +
			`T D["3"] C(FETCH 1) Z(I) C(DISCARD ALL) Z(I) E(34000) Z(I)`},
	{"but not the rollback of its own transaction", messages{query("BEGIN; DECLARE c CURSOR WITH HOLD FOR TABLE t; ROLLBACK; FETCH c")},
		"C(BEGIN) C(DECLARE CURSOR) C(ROLLBACK) E(34000) Z(I)"},
	{"and its error fails the commit", messages{
		query("BEGIN; INSERT INTO t VALUES (0); DECLARE c CURSOR WITH HOLD FOR SELECT 1/k FROM t; COMMIT"), query(count), query("FETCH c")},
		`C(BEGIN) C(INSERT 0 1) C(DECLARE CURSOR) E(22012) Z(I) T D["0"] C(SELECT 1) Z(I) E(34000) Z(I)`},
	{"what a session keeps is in the catalog", messages{
		query("PREPARE p (int) AS SELECT $1; DECLARE c CURSOR WITH HOLD FOR SELECT 1"),
		query("SELECT p.name, parameter_types, from_sql, c.name, is_holdable FROM pg_prepared_statements p, pg_cursors c")},
		`C(PREPARE) C(DECLARE CURSOR) Z(I) T D["p" "{integer}" "t" "c" "t"] C(SELECT 1) Z(I)`},
	{"rows before an error are sent", messages{query("SELECT 10 / (3 - n) FROM generate_series(1, 5) n")}, `T D["5"] D["10"] E(22012) Z(I)`},
	{"READ ONLY ends with its savepoint", messages{query("BEGIN; SAVEPOINT s; SET TRANSACTION READ ONLY; RELEASE s; DELETE FROM t")},
		"C(BEGIN) C(SAVEPOINT) C(SET) C(RELEASE) C(DELETE 0) Z(T)"},
	{"names", messages{
		&wire.Parse{Name: "a-1", Query: "SELECT 1"}, &wire.Parse{Name: "a-1", Query: "SELECT 2"}, syncUp,
		&wire.Bind{DestinationPortal: "p", PreparedStatement: "a-1"}, &wire.Bind{DestinationPortal: "p", PreparedStatement: "a-1"}, syncUp,
		&wire.Close{ObjectType: 'S', Name: "a-1"}, &wire.Close{ObjectType: 'S', Name: "none"}, &wire.Close{ObjectType: 'P', Name: "none"},
		&wire.Bind{PreparedStatement: "a-1"}, syncUp, &wire.Describe{ObjectType: 'P', Name: "p"}, syncUp},
		"1 E(42P05) Z(I) 2 E(42P03) Z(I) 3 3 3 E(26000) Z(I) E(34000) Z(I)"},
	{"a Query drops the unnamed statement", messages{parse("SELECT 1"), syncUp, query(""), bind, syncUp}, "1 Z(I) I Z(I) E(26000) Z(I)"},
	{"one statement to a Parse", messages{parse("SELECT 1; SELECT 2"), syncUp}, "E(42601) Z(I)"},
	{"one format for all, or one each", messages{
		parse("SELECT $1::int2, $2::int2"),
		&wire.Bind{ParameterFormatCodes: []int16{1}, Parameters: params("\x00\x01", "\x00\x02"), ResultFormatCodes: []int16{0, 1}}, execute,
		&wire.Bind{ParameterFormatCodes: []int16{0, 1}, Parameters: [][]byte{[]byte("3"), nil}, ResultFormatCodes: []int16{1}}, execute, syncUp},
		`1 2 D["1" "\x00\x02"] C(SELECT 1) 2 D["\x00\x03" ""] C(SELECT 1) Z(I)`},
	{"bad parameters", messages{
		parse("SELECT $1::int2"), syncUp, bind, syncUp, &wire.Bind{Parameters: params("x")}, syncUp,
		&wire.Bind{ParameterFormatCodes: []int16{1}, Parameters: params("\x00\x00\x01")}, syncUp,
		&wire.Bind{ParameterFormatCodes: []int16{0, 0}, Parameters: params("1")}, syncUp,
		&wire.Bind{ParameterFormatCodes: []int16{2}, Parameters: params("1")}, syncUp,
		&wire.Bind{Parameters: params("1"), ResultFormatCodes: []int16{0, 0}}, syncUp},
		"1 Z(I) E(08P01) Z(I) E(22P02) Z(I) E(22P03) Z(I) E(08P01) Z(I) E(22023) Z(I) E(08P01) Z(I)"},
	{"malformed bodies", messages{
		parse("SELECT $1::int2"), syncUp, framed("B", "\x00\x00\x00\x00\x00\x01"+number(-2)+"\x00\x00"), syncUp,
		framed("E", "\x00"), syncUp, framed("D", "X\x00"), syncUp, framed("P", "a"), syncUp, framed("Q", "SELECT 1\x00more")},
		"1 Z(I) E(08P01) Z(I) E(08P01) Z(I) E(08P01) Z(I) E(08P01) Z(I) E(08P01) Z(I)"},
	{"bytes that are not UTF-8", messages{query("SELECT '\xff'"), parse("SELECT $1::text"), &wire.Bind{Parameters: params("a\x00")}, syncUp},
		"E(22021) Z(I) 1 E(22021) Z(I)"},
	{"an unknown message", messages{framed("?", ""), query("SELECT 1")}, "E(FATAL 08P01)"},
	{"Terminate while skipping", messages{parse("SELEC"), &wire.Terminate{}, syncUp}, "E(42601)"},
	{"COPY rows across messages", messages{query(copyInto), data("1\n2"), &wire.Flush{}, syncUp, data(""), data("2\n3"), &wire.CopyDone{}, query("SELECT sum(k) FROM t")},
		`G C(COPY 3) Z(I) T D["26"] C(SELECT 1) Z(I)`},
	{"CopyFail", messages{query(copyInto), data("1\n"), &wire.CopyFail{Message: "no"}, query(count)}, `G E(57014) Z(I) T D["0"] C(SELECT 1) Z(I)`},
	{"the rest of a failed COPY is dropped", messages{query("COPY none FROM STDIN"), data("1\n"), &wire.CopyDone{}, query("")}, "E(42P01) Z(I) I Z(I)"},
	{"COPY by Execute", messages{parse(copyInto), bind, execute, syncUp, data("1\n"), &wire.CopyDone{}, syncUp, query("COPY t TO STDOUT")},
		"1 2 G C(COPY 1) Z(I) H d c C(COPY 1) Z(I)"},
}

func TestDialogues(t *testing.T) {
	for _, d := range dialogues {
		t.Run(d.name, func(t *testing.T) {
			r := newRig(t, Config{})
			const made = "N C(DROP TABLE) C(CREATE TABLE) Z(I)"
			r.expect(made, query(newTable))
			r.expect(d.want, d.sent...)
			r.expect(made[2:], query(newTable))
			if got := afterLogin(r.play(iotest.OneByteReader(bytes.NewReader(encode(append(messages{hello}, d.sent...)...))))); got != d.want {
				t.Errorf("a byte at a time: got %s", got)
			}
		})
	}
}

func TestDialoguesWithPostgreSQL(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a PostgreSQL")
	}
	pg := testenv.Postgres(t)
	admin := testenv.Connect(t, pg.URL())
	for _, d := range dialogues {
		if _, err := admin.Exec(t.Context(), newTable); err != nil {
			t.Fatal(err)
		}
		socket, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", pg.Port))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := socket.Write(encode(hello, raw(encode(d.sent...)), &wire.Terminate{})); err != nil {
			t.Fatal(err)
		}
		if got := afterLogin(transcript(t, socket)); got != d.want {
			t.Errorf("%s:\n got %s\nwant %s", d.name, got, d.want)
		}
		socket.Close()
	}
}
