package engine

import (
	"time"

	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The defaults that the command line and server.Config share.
const (
	DefaultMaxConnections = 1000
	DefaultAuthTimeout    = time.Minute
	DefaultIdleTimeout    = time.Hour
	DefaultSlowQuery      = time.Second
)

// What a session may keep at once.
const (
	maxPrepared   = 10_000
	maxPortals    = 10_000
	maxSavepoints = 1_000_000
)

// A session gets this much however short memory is, so that small work goes on.
const (
	freeBytes  = 1 << 20 // for each statement
	freeThings = 8       // of each kind that it keeps
)

// need asks for memory for the running statement.
func (s *Session) need(bytes int) error {
	s.borrowed += bytes
	if s.borrowed < freeBytes {
		return nil
	}
	if err := s.tx.Err(); err != nil {
		return err
	}
	return s.db.memory.Borrow(bytes)
}

// shedPlan follows a statement that had large values. A plan keeps the last that
// it saw, so it is emptied, to be made anew if it is wanted again.
func (s *Session) shedPlan() {
	if s.lastPlan != nil && s.borrowed >= freeBytes {
		*s.lastPlan = compiled{plan: new(plan.Plan), epoch: shedEpoch}
		s.opened++ // so that a portal that is bound to it looks again
	}
	s.lastPlan = nil
}

// shedEpoch is never the cache's.
const shedEpoch = -1

// Borrow asks for memory for a large message.
func (s *Session) Borrow(bytes int) error { return s.db.memory.Borrow(bytes) }

// roomFor checks that the session may keep one more of some things.
func (s *Session) roomFor(things string, have, limit int) error {
	const roughSize = freeBytes / 4 // one may keep all that its statement got for free
	if have >= limit {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session cannot have more than %d %s", limit, things)
	}
	if have < freeThings {
		return nil
	}
	return s.db.memory.Borrow(roughSize)
}
