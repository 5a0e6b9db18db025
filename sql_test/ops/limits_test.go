package ops

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestConnectionLimit(t *testing.T) {
	s := testserver.Start(t, server.Config{MaxConnections: 100})
	admin := connect(t, s.Address)
	admin.expect("CREATE USER app", "ok")
	for range 98 {
		connect(t, s.Address, "user=app")
	}
	equal(t, "the superuser's place", login(s.Address, "user=app"), "53300")
	last := connect(t, s.Address)
	equal(t, "one too many", login(s.Address), "53300")

	finish := last.start("SELECT pg_sleep(600)")
	admin.await(last.activity("wait_event"), "PgSleep")
	must(t, last.CancelRequest(t.Context()))
	finish("57014")
	must(t, last.Close(t.Context()))
	eventually(t, "a place that is given up", "ok", func() string { return login(s.Address) })
}

// hasError reads to the end of a connection, and looks for a SQLSTATE.
func hasError(t *testing.T, conn io.Reader, code string) {
	t.Helper()
	if rest, err := io.ReadAll(conn); !bytes.Contains(rest, []byte("\x00C"+code)) {
		t.Errorf("want %s, got %.200q, %v", code, rest, err)
	}
}

func TestSilentSocketsKeepNobodyOut(t *testing.T) {
	s := testserver.Start(t, server.Config{MaxConnections: 2, AuthTimeout: time.Hour})
	first := socket(t, s.Address)
	for range 300 {
		socket(t, s.Address)
	}
	equal(t, "a login", login(s.Address), "ok")
	hasError(t, first, "53300")
}

func TestTimeToLogIn(t *testing.T) {
	s := testserver.Start(t, server.Config{AuthTimeout: 200 * time.Millisecond})
	var c client
	eventually(t, "a login in time", "ok", func() string {
		conn, err := dial(s.Address)
		c = client{conn, t}
		return outcome(err)
	})
	defer c.Close(t.Context())
	hasError(t, socket(t, s.Address), "57014")
	c.expect("SELECT 1", "1")
}

func TestIdleTransactionsEnd(t *testing.T) {
	s := testserver.Start(t, server.Config{IdleInTransactionTimeout: 50 * time.Millisecond})
	const exempt = "idle_in_transaction_session_timeout=0"
	admin, idle, patient := connect(t, s.Address, exempt), connect(t, s.Address), connect(t, s.Address, exempt)
	admin.expect("CREATE TABLE t (k int)", "ok")
	patient.expect("BEGIN", "ok")

	inBlock := connect(t, s.Address)
	inBlock.expect("BEGIN; INSERT INTO t VALUES (1); SELECT pg_sleep(0.2); SHOW idle_in_transaction_session_timeout", "50ms")
	hasError(t, inBlock.Conn(), "25P03")
	for _, stalled := range []string{"COPY t FROM STDIN", "INSERT INTO t VALUES (1); SELECT generate_series(1, 1000000000)"} {
		c := connect(t, s.Address)
		c.send(stalled)
		admin.await(c.activity("count(*)"), "0")
	}
	admin.expect("LOCK t NOWAIT; SELECT count(*) FROM t", "0")
	idle.expect("SELECT 1", "1")
	patient.expect("SET idle_in_transaction_session_timeout = 1", "ok")
	hasError(t, patient.Conn(), "25P03")
}

// send sends a query, and reads nothing.
func (c client) send(sql string) {
	c.Frontend().Send(&pgproto3.Query{String: sql})
	must(c.t, c.Frontend().Flush())
}

func TestAClientThatStopsReadingStallsNobody(t *testing.T) {
	s := testserver.Start(t, server.Config{DataDir: t.TempDir()})
	admin, stalled := connect(t, s.Address), connect(t, s.Address)
	admin.expect("CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t SELECT generate_series(1, 10000)", "ok")
	stalled.send("SELECT k, repeat('x', 1000), generate_series(1, 1000) FROM t WHERE k > 0 ORDER BY k")
	admin.await(stalled.activity("state, wait_event"), "active ClientWrite")
	for _, sql := range []string{"UPDATE t SET k = -k", "CREATE INDEX ON t USING btree (k)", "DELETE FROM t", "VACUUM", "CHECKPOINT"} {
		admin.expect(sql, "ok")
	}
	admin.expect(fmt.Sprintf("SELECT pg_terminate_backend(%d, 60000)", stalled.PID()), "t")
	admin.expect("DROP TABLE t", "ok")
}

func TestAStatementStopsWhileItWaitsForItsClient(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin := connect(t, s.Address)
	admin.expect("CREATE TABLE t (k int); INSERT INTO t VALUES (1)", "ok")
	for sql, event := range map[string]string{
		"COPY t FROM STDIN": "ClientRead",
		"SELECT repeat('x', 100000), generate_series(1, 1000000) FROM t": "ClientWrite",
	} {
		stalled := connect(t, s.Address)
		stalled.send(sql)
		admin.await(stalled.activity("state, wait_event"), "active "+event)
		must(t, stalled.CancelRequest(t.Context()))
		admin.expect("LOCK t; SELECT 1", "1")
		equal(t, sql, stalled.outcome(), "57014")
		stalled.expect("SELECT 2", "2")
	}
}

func TestManyWritesAreUndoneAfterACancel(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin, writer := connect(t, s.Address), connect(t, s.Address)
	admin.expect("CREATE TABLE t (k int PRIMARY KEY, s text UNIQUE); INSERT INTO t VALUES (0, '')", "ok")
	const insert = "INSERT INTO t SELECT g, md5(g::text) FROM generate_series(1, 20000) g"
	const sleep = "SELECT pg_sleep(600)"
	cancel := func(send func()) {
		t.Helper()
		send()
		admin.await(writer.activity("wait_event"), "PgSleep")
		must(t, writer.CancelRequest(t.Context()))
		equal(t, "the error", writer.outcome(), "57014")
		admin.expect("LOCK t; SELECT count(*) FROM t", "1") // though the writer sends nothing more
	}

	cancel(func() { writer.send(insert + ";" + sleep) })
	cancel(func() {
		for _, sql := range []string{insert, sleep} {
			writer.Frontend().Send(&pgproto3.Parse{Query: sql})
			writer.Frontend().Send(&pgproto3.Bind{})
			writer.Frontend().Send(&pgproto3.Execute{})
		}
		writer.Frontend().Send(&pgproto3.Sync{})
		must(t, writer.Frontend().Flush())
	})

	// A statement that is on its way already must find the rows and the DDL undone.
	writer.expect("BEGIN; CREATE TABLE kept (); SAVEPOINT s", "ok")
	cancel(func() {
		writer.send("ALTER TABLE t ADD n int;" + insert + ";" + sleep)
		writer.send("ROLLBACK TO s; INSERT INTO kept DEFAULT VALUES; CREATE TABLE copied AS TABLE t; COMMIT")
	})
	equal(t, "the next statement", writer.outcome(), "")
	admin.expect("SELECT k, count(*), dilidb_check() FROM (TABLE copied) c, kept GROUP BY k", "0 1 3")
}

// outcome reads the answers to what was sent, and returns their SQLSTATE, if any.
func (c client) outcome() (code string) {
	for {
		m, err := c.Frontend().Receive()
		must(c.t, err)
		switch m := m.(type) {
		case *pgproto3.ErrorResponse:
			code = m.Code
		case *pgproto3.ReadyForQuery:
			return code
		}
	}
}

func TestARoleWithNoRightsBlocksNobody(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin := connect(t, s.Address, "lock_timeout=1")
	admin.expect("CREATE TABLE t (k serial); CREATE USER guest", "ok")
	for _, sql := range []string{
		"TABLE t", "PREPARE p AS TABLE t", "PREPARE p AS DELETE FROM t", "ANALYZE", "LOCK t", "SELECT nextval('t_k_seq')",
		"SELECT pg_relation_size('t')", "SELECT pg_advisory_lock(1)", "ALTER ROLE guest PASSWORD 'x'",
	} {
		guest := connect(t, s.Address, "user=guest")
		guest.answer("BEGIN; " + sql)
		if got := admin.answer("BEGIN; SELECT pg_advisory_xact_lock(1); DROP TABLE t; DROP ROLE guest"); got != "ok" {
			t.Errorf("after %s, the superuser gets %s", sql, got)
		}
		admin.expect("ROLLBACK", "ok")
	}
}

func TestNestingIsBoundedAndListsAreNot(t *testing.T) {
	c := connect(t, testserver.Start(t, server.Config{}).Address)
	const n = 100_000
	for _, link := range []string{"+1", "::int", "||'a'", " IS NULL", " UNION SELECT 1", " UNION SELECT 1, 2", ` COLLATE "C"`, " AT TIME ZONE 'UTC'"} {
		c.expect("SELECT 1"+strings.Repeat(link, n), "54001")
	}
	for _, link := range []string{"(", "NOT ", "- ", "abs(", "(SELECT ", "ARRAY[", "CASE WHEN true THEN ", "(true OR "} {
		c.expect("SELECT "+strings.Repeat(link, n)+"1", "54001")
	}
	c.expect("SELECT FROM t"+strings.Repeat(" JOIN t ON a AND b", n), "54001")
	c.expect("SELECT 0"+strings.Repeat("+1", 1000), "1000")
	c.expect("SELECT 1 IN (0"+strings.Repeat(",0", 10_000)+")"+strings.Repeat(" OR false", 10_000), "f")
}

func TestWhatASessionKeepsIsBounded(t *testing.T) {
	c := connect(t, testserver.Start(t, server.Config{}).Address)
	const limit = 10_000
	for _, message := range []func(name string) pgproto3.FrontendMessage{
		func(name string) pgproto3.FrontendMessage { return &pgproto3.Parse{Name: name, Query: "SELECT 1"} },
		func(name string) pgproto3.FrontendMessage {
			return &pgproto3.Bind{DestinationPortal: name, PreparedStatement: "0"}
		},
	} {
		for i := range limit + 1 {
			c.Frontend().Send(message(fmt.Sprint(i)))
		}
		c.Frontend().Send(&pgproto3.Sync{})
		must(t, c.Frontend().Flush())
		for i := range limit + 2 {
			m, err := c.Frontend().Receive()
			must(t, err)
			if e, refused := m.(*pgproto3.ErrorResponse); refused != (i == limit) || refused && e.Code != "54000" {
				t.Fatalf("answer %d is %+v", i, m)
			}
		}
	}
	c.expect("DEALLOCATE ALL; PREPARE p AS SELECT 1", "ok")
}
