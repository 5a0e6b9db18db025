package follow

import (
	"context"
	"fmt"
	"regexp"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// nudgeInterval is how often a waiting client reminds the stream of itself, and looks for a cancel.
const nudgeInterval = 25 * time.Millisecond

// nudge is a waiting client's word to the stream.
type nudge struct {
	lsn pglogrepl.LSN
	// overdue is set if the client has been waiting for some time.
	overdue bool
}

var lsnText = regexp.MustCompile(`^[[:xdigit:]]{1,8}/[[:xdigit:]]{1,8}$`)

// Wait reports whether a subscription applies the source's log up to a position, DDL
// included, within a time. An interrupt of tx ends the wait with its error.
func (f *Followers) Wait(tx *table.Tx, view *catalog.View, subscription, position string, timeout time.Duration) (bool, error) {
	lsn, err := pglogrepl.ParseLSN(position)
	if err != nil || !lsnText.MatchString(position) {
		return false, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type pg_lsn: "%s"`, position)
	}
	start := time.Now()
	for overdue := false; tx.Err() == nil; overdue = true {
		if sub := view.Subscription(subscription); sub == nil || sub.Database != view.CurrentDatabase().OID {
			return false, undefined(subscription)
		}
		// Each round asks anew for the worker, which ALTER SUBSCRIPTION replaces.
		w := f.worker(subscription)
		if w == nil {
			return false, undefined(subscription)
		}
		left := timeout - time.Since(start)
		if w.await(nudge{lsn, overdue}, start, min(left, nudgeInterval)) {
			return true, nil
		}
		if left <= nudgeInterval { // no time is left for one more check
			return lsn <= w.report.read().checked, nil
		}
	}
	return false, tx.Err()
}

// await is one round of a Wait that began at start.
func (w *worker) await(n nudge, start time.Time, limit time.Duration) bool {
	if w.report.read().has(n.lsn, start) {
		return true
	}
	w.waiters.Add(1)
	defer w.waiters.Add(-1)
	timer := time.NewTimer(limit)
	defer timer.Stop()
	for nudges := w.nudges; ; {
		p, checked := w.report.readAndWatch()
		if p.has(n.lsn, start) {
			return true
		}
		select {
		case nudges <- n:
			nudges = nil
		case <-checked:
		case <-timer.C:
			return false
		}
	}
}

// has reports whether a client that has waited since start may read what the source had
// at lsn. The stream can pass a DDL's commit a moment before the source's catalog shows
// it. So a recent position counts only with a check of the catalog from after the start.
func (p progress) has(lsn pglogrepl.LSN, start time.Time) bool {
	return lsn <= p.settled || lsn <= p.checked && p.checkedAt.After(start)
}

// flushQuery has the source flush its log, if that is what keeps a position from being
// sent: the position is past the flushed log, or in a record that goes on past a flushed
// page. A transaction with an empty message is the least that does so.
const flushQuery = `SELECT pg_logical_emit_message(true, 'dilidb', '') FROM (SELECT '%s'::pg_lsn AS wanted) w
	WHERE CASE WHEN NOT pg_is_in_recovery() THEN wanted <= pg_current_wal_insert_lsn() AND
		(wanted > pg_current_wal_flush_lsn() OR (wanted - '0/0') %% current_setting('wal_block_size')::int = 0) END`

// hurry does what the stream can for a waiting client.
func (s *stream) hurry(ctx context.Context, n nudge) error {
	if n.lsn <= s.seen {
		s.due = true
		return nil
	}
	if !n.overdue || time.Since(s.lastFlush) < nudgeInterval {
		return nil
	}
	s.lastFlush = time.Now()
	_, err := s.catalog.query(ctx, fmt.Sprintf(flushQuery, n.lsn))
	if sourceCode(err) == sqlerr.InsufficientPrivilege { // the source then flushes in its own time
		return nil
	}
	return err
}
