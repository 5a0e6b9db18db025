package ops

import (
	"testing"

	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

func TestAdvisoryLocks(t *testing.T) {
	s := testserver.Start(t, server.Config{})
	a, b := connect(t, s.Address), connect(t, s.Address)

	// A session's lock is counted, and outlasts a rollback.
	a.expect("BEGIN; SELECT pg_advisory_lock(1), pg_advisory_lock(1); ROLLBACK", "ok")
	b.expect("SELECT pg_try_advisory_lock(1), pg_try_advisory_lock_shared(1), pg_try_advisory_xact_lock(0, 1), pg_advisory_unlock(1)", "f f t f")
	a.expect("SELECT pg_advisory_unlock_shared(1), pg_advisory_unlock(1)", "f t")
	b.expect("SET LOCAL lock_timeout = 1; SELECT pg_advisory_lock(1)", "55P03")
	finish := b.start("SELECT count(pg_advisory_lock_shared(1))")
	a.await(b.activity("wait_event_type"), "Lock")
	a.expect("SELECT pg_advisory_unlock(1)", "t")
	finish("1")
	a.expect("SELECT pg_try_advisory_xact_lock_shared(1), pg_try_advisory_lock(1), pg_try_advisory_lock(NULL) IS NULL", "t f t")

	// A transaction's lock ends with its savepoint, and does not depend on the session's.
	a.expect("BEGIN; SELECT pg_advisory_lock(2), pg_advisory_xact_lock(2); SAVEPOINT s; SELECT pg_advisory_xact_lock(3); ROLLBACK TO s", "ok")
	a.expect("SELECT pg_advisory_unlock(2), pg_advisory_unlock(2)", "t f")
	b.expect("SELECT pg_try_advisory_lock(2), pg_try_advisory_lock(3)", "f t")

	finish = b.start("SELECT count(pg_advisory_lock(2))")
	watcher := connect(t, s.Address)
	watcher.await(b.activity("wait_event_type"), "Lock")
	a.expect("SELECT pg_advisory_lock(3)", "40P01")
	a.expect("ROLLBACK", "ok")
	finish("1")

	b.expect("DISCARD ALL", "ok")
	a.expect("SELECT pg_try_advisory_lock(1), pg_try_advisory_lock(2), pg_try_advisory_lock(3)", "t t t")
	must(t, a.Close(t.Context()))
	b.expect("SELECT count(pg_advisory_lock(n)) FROM generate_series(1, 3) n", "3")
}
