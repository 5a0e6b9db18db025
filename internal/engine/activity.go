package engine

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// activity is the part of a session that other goroutines see. A statement
// writes only here, so sessions share no cache line and the lock is all but free.
type activity struct {
	// wait is a Wait in its low bits, under a count of the waits begun.
	wait atomic.Uint64

	mu sync.Mutex // guards the rest; the session's own goroutine reads without it
	shown
	// fatal, once set, interrupts every statement.
	fatal error
	// timer is the statement_timeout that is running, if any.
	timer   *time.Timer
	latency Latency
}

// shown is what a session is doing.
type shown struct {
	// busy lasts from a client's first message to the Ready that answers it.
	busy bool
	// status is that of the last Ready.
	status             byte
	application, query string
	// started and ended are the latest statement's; txStart is 0 outside a transaction.
	started     time.Time
	ended       time.Duration // after started
	txStart     int64
	idleTimeout time.Duration
	deleting    bool
}

// Wait is something other than a lock that a session waits for.
type Wait uint64

// The kinds of Wait.
const (
	NoWait Wait = iota
	ClientRead
	ClientWrite
	sleeping
	waitKinds
)

// Await says what the session waits for from now on.
func (s *Session) Await(w Wait) {
	s.waits += waitKinds
	s.activity.wait.Store(uint64(s.waits + w))
}

var (
	errCanceled = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errTimeout  = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
	// ErrTerminated is why a session ends at a shutdown or by pg_terminate_backend.
	ErrTerminated = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command")
)

// Cancel ends the statement that is running, if any. Any goroutine may call it.
func (s *Session) Cancel() { s.interrupt(errCanceled) }

func (s *Session) interrupt(cause error) {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	if s.activity.busy && s.activity.fatal == nil {
		s.tx.Interrupt(cause)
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
	if s.inStatement {
		s.begin()
		return
	}
	now := time.Now()
	s.inStatement, s.needed, s.Context.StatementStart = true, 0, value.OfTime(now).N
	s.begin()
	a := &s.activity
	a.mu.Lock()
	a.busy, a.started, a.ended, a.txStart, a.idleTimeout = true, now, 0, s.Context.TxStart, s.settings.idleTimeout
	a.mu.Unlock()
	s.startTimer()
}

// announce says which text the session works on.
func (s *Session) announce(sql string) {
	if a := &s.activity; a.query != sql {
		a.mu.Lock()
		a.query = sql
		a.mu.Unlock()
	}
}

// announceDeleting says whether the statement will free memory.
func (s *Session) announceDeleting(deleting bool) {
	if a := &s.activity; a.deleting != deleting {
		a.mu.Lock()
		a.deleting = deleting
		a.mu.Unlock()
	}
}

// endStatement follows an Execute, each statement of a Query, and an error.
func (s *Session) endStatement() {
	if !s.inStatement {
		return
	}
	a := &s.activity
	took := time.Since(a.started)
	a.mu.Lock()
	a.ended = took
	a.latency.add(took)
	a.mu.Unlock()
	s.Pause()
	s.shedPlan()
	if limit := s.db.config.SlowQuery; limit > 0 && took >= limit {
		s.db.config.Log.Warn().Int32("pid", s.PID).Str("user", s.user).Str("application", a.application).
			Dur("elapsed", took).Str("query", showable(a.query)).Msg("slow query")
	}
}

// Pause stops the statement's clock. The client has its answers, and may take any time to go on.
func (s *Session) Pause() {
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
	a.timer.Stop()
	if s.tx.Err() == error(errTimeout) { //nolint:errorlint // identity is meant
		s.tx.Interrupt(a.fatal)
	}
	a.timer = nil
}

// Ready ends a round of requests. It reports the settings that the client must be
// told of, and returns the protocol's status: I when idle, T in a transaction
// block, and E in a failed one.
func (s *Session) Ready(report func(name, value string)) byte {
	s.Pause()
	a := &s.activity
	a.mu.Lock()
	a.busy, a.status, a.idleTimeout = false, s.status(), s.settings.idleTimeout
	a.txStart = s.Context.TxStart
	if !s.inBlock {
		a.txStart = 0
	}
	if len(a.query) > 16*maxShown { // or an idle session would keep it all
		a.query = strings.Clone(a.query[:maxShown])
	}
	s.tx.Interrupt(a.fatal)
	a.mu.Unlock()
	s.reportSettings(report)
	return a.status
}
