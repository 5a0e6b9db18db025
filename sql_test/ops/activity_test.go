package ops

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestActivityAndSignals(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin, holder, waiter := connect(t, s.Address), connect(t, s.Address, "application_name=holder"), connect(t, s.Address)
	const columns = "state, wait_event_type, xact_start IS NOT NULL, query"
	cancel := fmt.Sprintf("SELECT pg_cancel_backend(%d)", waiter.PID())
	admin.expect("CREATE TABLE t (k int); INSERT INTO t VALUES (1)", "ok")
	admin.expect(holder.activity("datname, usename, application_name, client_addr, query_start IS NULL"), "postgres postgres holder 127.0.0.1 t")
	admin.await(holder.activity(columns), "idle Client f ")
	holder.expect("BEGIN; DELETE FROM t", "ok")
	admin.await(holder.activity(columns), "idle in transaction Client t BEGIN; DELETE FROM t")

	admin.expect(cancel, "t") // an idle session has nothing to cancel, now or later
	finish := waiter.start("BEGIN; UPDATE t SET k = 2")
	admin.await(waiter.activity(columns), "active Lock t BEGIN; UPDATE t SET k = 2")
	admin.expect(cancel, "t")
	finish("57014")
	admin.expect(waiter.activity("state"), "idle in transaction (aborted)")
	waiter.expect("ROLLBACK", "ok")

	finish = waiter.start("UPDATE t SET k = 2 RETURNING k")
	admin.await(waiter.activity("wait_event_type"), "Lock")
	admin.expect(fmt.Sprintf("SELECT pg_terminate_backend(%d), pg_cancel_backend(0), pg_terminate_backend(0)", holder.PID()), "t f f")
	finish("2")
	hasError(t, holder.Conn(), "57P01")
	waiter.expect("DELETE FROM t; SELECT pg_terminate_backend(pg_backend_pid()); COMMIT", "57P01")
	admin.expect("SELECT k FROM t", "2")
}

func TestCancelRequestsNeedTheKey(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	admin, c := connect(t, s.Address), connect(t, s.Address)
	admin.expect("CREATE TABLE t (k int); COMMIT; BEGIN; LOCK t", "ok")
	finish := c.start("SELECT count(*) FROM t")
	admin.await(c.activity("wait_event_type"), "Lock")
	request, _ := (&pgproto3.CancelRequest{ProcessID: c.PID(), SecretKey: append([]byte{^c.SecretKey()[0]}, c.SecretKey()[1:]...)}).Encode(nil)
	stranger := socket(t, s.Address)
	_, err := stranger.Write(request)
	must(t, err)
	_, err = io.ReadAll(stranger)
	must(t, err)
	admin.expect("COMMIT", "ok")
	finish("0")

	const endless = "SELECT count(*) FROM generate_series(1, 1000000000000)"
	finish = c.start(endless)
	admin.await(c.activity("state"), "active")
	must(t, c.CancelRequest(t.Context()))
	finish("57014")
	c.expect("SET statement_timeout = 20; "+endless, "57014")

	finish = c.start(endless)
	admin.await(c.activity("state"), "active")
	must(t, s.Shutdown(t.Context()))
	finish("57P01")
}

func TestSlowQueriesAreLogged(t *testing.T) {
	for threshold, want := range map[time.Duration]int{10 * time.Millisecond: 2, time.Hour: 0, -1: 0} {
		var log logbook
		c := connect(t, testserver.Start(t, server.Config{SlowQuery: threshold, Logger: log.logger()}).Address)
		const sql = "SELECT pg_sleep(0.01)\n"
		c.answer(sql)
		must(t, c.ExecParams(t.Context(), sql, nil, nil, nil, nil).Read().Err)
		equal(t, log.String(), strings.Count(log.String(), `"query":"SELECT pg_sleep(0.01)\n","message":"slow query"`), want)
	}
}

func TestMetrics(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	monitor := s.Monitor()
	get := func(path string) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		monitor.ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
		return w
	}
	gone := connect(t, s.Address)
	gone.expect(`CREATE TABLE "a""b" (k int); INSERT INTO "a""b" VALUES (1), (2)`, "ok")
	gone.expect(subscribe(s.Address), "ok")
	gone.expect("SELECT 1/0", "22012")
	must(t, gone.Close(t.Context()))
	connect(t, s.Address).expect("BEGIN", "ok")
	for _, line := range []string{
		`dilidb_connections{state="idle"} 0`, `dilidb_connections{state="idle in transaction"} 1`, `dilidb_table_rows{table="a\"b"} 2`,
		`dilidb_errors_total{sqlstate="22012"} 1`, "dilidb_statement_seconds_count 5",
		`dilidb_subscription_state{state="disabled",subscription="s"} 1`,
	} {
		eventually(t, line, "true", func() string { return fmt.Sprint(strings.Contains(get("/metrics").Body.String(), "\n"+line+"\n")) })
	}
	equal(t, "lag", strings.Contains(get("/metrics").Body.String(), `dilidb_subscription_lag_seconds{subscription="s"} `), true)
	equal(t, "health", get("/health").Code, http.StatusOK)
	must(t, s.Shutdown(t.Context()))
	equal(t, "health after a shutdown", get("/health").Code, http.StatusServiceUnavailable)
}
