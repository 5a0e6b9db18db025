package activity

import (
	"time"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// watched is what Watch remembers of a backend.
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

// Watch ends the backends whose transactions have waited too long for their
// clients, and the statements whose memory runs away. One goroutine calls it now
// and then, so that a round trip needs no timer of its own. stallTimeout is the
// server's own limit on a wait in the middle of a statement, or 0.
func (r *Registry) Watch(now time.Time, stallTimeout time.Duration, limit *memory.Limit) {
	limit.Remeasure()
	live := memory.Live()
	for _, b := range r.All() {
		wait := b.wait.Load()
		doing := b.observe()
		w := &b.watched
		if wait != w.wait {
			w.wait, w.waitSince = wait, now
		}
		if doing.started != w.started {
			w.started, w.liveThen = doing.started, live
		}
		switch Wait(wait) % waitKinds {
		case NoWait:
			err := limit.Runaway(w.liveThen, live, doing.deleting)
			if err != nil && !b.work.Waiting() {
				b.interrupt(err)
			}
		case ClientRead, ClientWrite:
			cause := doing.overdue(now.Sub(w.waitSince), stallTimeout)
			if cause != nil && b.wait.Load() == wait {
				b.Hangup(cause)
			}
		}
	}
}

// overdue returns why a backend that has waited so long for its client must end, or nil.
func (s status) overdue(waited, stallTimeout time.Duration) error {
	if s.txStart == 0 || s.idleTimeout == 0 || waited <= s.idleTimeout {
		return nil
	}
	if s.state != Active {
		return errIdle
	}
	// In PostgreSQL the setting does not cover this wait, so it can only lengthen the server's limit.
	if stallTimeout == 0 || waited <= stallTimeout {
		return nil
	}
	return errStalled
}
