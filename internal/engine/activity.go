package engine

import (
	"sync"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// activity is the part of a session that other goroutines see.
type activity struct {
	mu sync.Mutex
	// busy lasts from a client's first message to the Ready that answers it.
	busy bool
	// fatal, once set, interrupts every statement.
	fatal error
	// timer is the statement_timeout that is running, if any.
	timer *time.Timer
}

var (
	errCanceled = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errTimeout  = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
)

// Cancel ends the statement that is running, if any. Any goroutine may call it.
func (s *Session) Cancel() {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	if s.activity.busy && s.activity.fatal == nil {
		s.tx.Interrupt(errCanceled)
	}
}

// Terminate makes the running statement, and each later one, fail with cause.
// Any goroutine may call it.
func (s *Session) Terminate(cause error) {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	s.activity.fatal = cause
	s.tx.Interrupt(cause)
}

// enter is the start of each request that does work.
func (s *Session) enter() {
	if a := &s.activity; !a.busy {
		a.mu.Lock()
		a.busy = true
		a.mu.Unlock()
	}
	if !s.inStatement {
		s.inStatement = true
		s.Context.StatementStart = value.OfTime(time.Now()).N
		s.startTimer()
	}
	s.begin()
}

// endStatement follows an Execute, each statement of a Query, and a Sync.
func (s *Session) endStatement() {
	s.inStatement = false
	s.stopTimer()
}

func (s *Session) startTimer() {
	if s.settings.statementTimeout == 0 {
		return
	}
	a := &s.activity
	a.mu.Lock()
	defer a.mu.Unlock()
	var timer *time.Timer
	timer = time.AfterFunc(s.settings.statementTimeout, func() {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.timer == timer && a.fatal == nil {
			s.tx.Interrupt(errTimeout)
		}
	})
	a.timer = timer
}

func (s *Session) stopTimer() {
	a := &s.activity
	if a.timer == nil {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.timer.Stop(); s.tx.Err() == error(errTimeout) { //nolint:errorlint // identity is meant
		s.tx.Interrupt(nil)
	}
	a.timer = nil
}

// Ready ends a round of requests. It reports the settings that the client must be
// told of, and returns the protocol's status: I when idle, T in a transaction
// block, and E in a failed one.
func (s *Session) Ready(report func(name, value string)) byte {
	s.endStatement()
	s.activity.mu.Lock()
	s.activity.busy = false
	s.tx.Interrupt(s.activity.fatal)
	s.activity.mu.Unlock()
	s.reportSettings(report)
	return s.status()
}
