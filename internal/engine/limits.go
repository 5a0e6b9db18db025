package engine

import (
	"time"

	"github.com/dilidb/dilidb/internal/memory"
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

// About how much memory these take. The heap is measured, so rough figures do.
const (
	sessionSize   = 128 << 10
	preparedSize  = 16 << 10
	portalSize    = 16 << 10
	savepointSize = 256
)

// need asks for memory for the running statement.
func (s *Session) need(bytes int) error {
	s.borrowed += bytes
	if s.borrowed < memory.Free {
		return nil
	}
	if err := s.tx.Err(); err != nil {
		return err
	}
	return s.memory.Hold(s.borrowed, bytes)
}

// Borrow asks for the memory of a buffer, which it takes to be needed.
func (s *Session) Borrow(bytes int) error { return s.memory.Hold(max(bytes, memory.Free), bytes) }

// roomFor checks that the session may keep one more of some things, each of a size.
func (s *Session) roomFor(things string, have, limit, size int) error {
	if have >= limit {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session cannot have more than %d %s", limit, things)
	}
	return s.memory.Hold((have+1)*size, size)
}

// shedPlan follows each statement. A plan keeps the last values that it saw, so
// if they were large, or memory is short, it is emptied.
func (s *Session) shedPlan() {
	const trifle = 1 << 10
	last := s.lastPlan
	s.lastPlan = nil
	if last == nil || s.borrowed < trifle {
		return
	}
	if s.borrowed >= memory.Small || s.memory.BorrowSmall(s.borrowed) != nil {
		last.shed()
	}
}

// Decode turns a text that the client has sent into UTF-8.
func (s *Session) Decode(raw []byte) (string, error) {
	size := len(raw)
	if !s.Charset.IsUTF8() {
		size *= 8 // up to three bytes for each, in a buffer that grows and is then copied
	}
	if err := s.memory.Hold(size, size); err != nil {
		return "", err
	}
	return s.Charset.Decode(raw)
}

// Interrupted returns the error with which the running statement must stop, if any.
func (s *Session) Interrupted() error { return s.tx.Err() }
