package engine

import (
	"maps"
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// One goroutine looks at every session now and then, so that a round trip needs
// no timer of its own.

// watched is what that goroutine remembers of a session.
type watched struct {
	wait      uint64
	waitSince time.Time
	// liveThen is the live heap when the statement that started then was first seen.
	started  time.Time
	liveThen int64
}

var (
	errIdle    = sqlerr.New(sqlerr.IdleInTransactionSessionTimeout, "terminating connection due to idle-in-transaction timeout")
	errStalled = sqlerr.New(sqlerr.IdleInTransactionSessionTimeout, "terminating connection because the client stalled in the middle of a statement")
)

func (db *DB) allSessions() []*Session {
	db.mu.Lock()
	defer db.mu.Unlock()
	return slices.Collect(maps.Values(db.sessions))
}

func (db *DB) watchSessions() {
	now, live := time.Now(), memory.Live()
	for _, s := range db.allSessions() {
		s.watch(now, live)
	}
}

func (s *Session) observe() shown {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	return s.activity.shown
}

func (s *Session) watch(now time.Time, live int64) {
	w, wait, doing := &s.watched, s.activity.wait.Load(), s.observe()
	if wait != w.wait {
		w.wait, w.waitSince = wait, now
	}
	if doing.started != w.started {
		w.started, w.liveThen = doing.started, live
	}
	switch Wait(wait) % waitKinds {
	case NoWait:
		if err := s.db.memory.Runaway(w.liveThen, live, doing.deleting); err != nil && !s.tx.Waiting() {
			s.interrupt(err)
		}
	case ClientRead, ClientWrite:
		limit, cause := doing.idleTimeout, errIdle
		if doing.busy { // in PostgreSQL the setting does not cover this, so it cannot shorten it
			limit, cause = max(limit, s.db.config.IdleTimeout), errStalled
		}
		applies := doing.txStart != 0 && doing.idleTimeout > 0 && (!doing.busy || s.db.config.IdleTimeout > 0)
		if applies && now.Sub(w.waitSince) > limit && s.activity.wait.Load() == wait {
			s.login.Hangup(cause)
		}
	}
}
