// Package activity is what sessions show of themselves to other goroutines, and
// how those stop them: pg_stat_activity, cancelling, timeouts and the statements'
// latency. It calls a session a backend, as PostgreSQL does.
//
// A Registry is safe for concurrent use. A Backend's methods are for its
// session's goroutine, but for those that say otherwise.
package activity

import (
	"errors"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Work is what a backend runs. Any goroutine may call its methods.
type Work interface {
	// Interrupt makes the work fail with cause, until it is called with nil.
	Interrupt(cause error)
	// Err returns the cause.
	Err() error
	// Waiting reports whether the work waits for a lock.
	Waiting() bool
}

// Identity says whose a backend is.
type Identity struct {
	User, Database       string
	RoleOID, DatabaseOID uint32
	Superuser            bool
	Address              net.Addr
	// Hangup, if set, has the backend's owner terminate and close it. Any goroutine may call it.
	Hangup func(cause error)
}

// Backend is the part of a session that other goroutines see. A statement
// writes only here, so sessions share no cache line and the lock is all but free.
type Backend struct {
	Identity
	// PID names the backend among the open ones.
	PID int32

	work             Work
	connected        time.Time
	statementTimeout time.Duration
	// wait is a Wait, plus waitKinds for each wait that has begun.
	wait    atomic.Uint64
	watched watched
	// endedAt is the value of wait when the latest statement ended.
	endedAt uint64

	mu sync.Mutex // guards the rest; the session's own goroutine reads without it
	status
	// fatal, once set, interrupts every statement.
	fatal error
	// timer is the statement_timeout that is running, if any.
	timer   *time.Timer
	latency Latency
}

// State is a backend's state in pg_stat_activity.
type State string

// The states. A backend is Active from a client's first message to the answer that it waits for.
const (
	Active        State = "active"
	Idle          State = "idle"
	InTransaction State = "idle in transaction"
	Aborted       State = "idle in transaction (aborted)"
)

// status is what a backend is doing.
type status struct {
	state              State
	application, query string
	// started and took are the latest statement's. While it runs, took is 0.
	started time.Time
	took    time.Duration
	// txStart is a timestamptz, or 0 outside a transaction.
	txStart     int64
	idleTimeout time.Duration
	// deleting is set for a statement that will free memory.
	deleting bool
}

// Wait is something other than a lock that a backend waits for.
type Wait uint64

// The kinds of Wait.
const (
	NoWait Wait = iota
	ClientRead
	ClientWrite
	Sleep
	waitKinds
)

// Await says what the backend waits for from now on.
func (b *Backend) Await(w Wait) {
	count := Wait(b.wait.Load())/waitKinds + 1
	b.wait.Store(uint64(count*waitKinds + w))
}

var (
	errCanceled = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to user request")
	errTimeout  = sqlerr.New(sqlerr.QueryCanceled, "canceling statement due to statement timeout")
	// ErrTerminated is why a session ends at a shutdown or by pg_terminate_backend.
	ErrTerminated = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command")
)

// Cancel ends the statement that is running, if any. Any goroutine may call it.
func (b *Backend) Cancel() { b.interrupt(errCanceled) }

func (b *Backend) interrupt(cause error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.state == Active && b.fatal == nil {
		b.work.Interrupt(cause)
	}
}

// Terminate makes the running statement, and each later one, fail with cause.
// Any goroutine may call it.
func (b *Backend) Terminate(cause error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.fatal = cause
	b.work.Interrupt(cause)
}

// Configure takes the session's settings. A timeout of 0 is none.
func (b *Backend) Configure(application string, statementTimeout, idleTimeout time.Duration) {
	b.statementTimeout = statementTimeout
	b.mu.Lock()
	defer b.mu.Unlock()
	b.application = application
	b.idleTimeout = idleTimeout
}

// Now returns the time. Statements that follow each other with no wait between,
// as in a pipeline, spare a look at the clock: one starts when the last has ended.
func (b *Backend) Now() time.Time {
	if b.took > 0 && b.state == Active && b.endedAt == b.wait.Load() {
		return b.started.Add(b.took)
	}
	return time.Now()
}

// StartStatement makes the backend active, and starts its statement_timeout.
func (b *Backend) StartStatement(now time.Time, txStart int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state = Active
	b.started, b.took = now, 0
	b.txStart = txStart
	if b.statementTimeout > 0 {
		b.startTimer()
	}
}

// SetQuery says which text the backend works on.
func (b *Backend) SetQuery(sql string) {
	if b.query == sql {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.query = sql
}

// Query returns as much of that text as may be shown or logged.
func (b *Backend) Query() string { return showable(b.query) }

// SetDeleting says whether the statement will free memory.
func (b *Backend) SetDeleting(deleting bool) {
	if b.deleting == deleting {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.deleting = deleting
}

// EndStatement returns how long the statement took.
func (b *Backend) EndStatement() time.Duration {
	took := time.Since(b.started)
	b.endedAt = b.wait.Load()
	b.mu.Lock()
	b.took = took
	b.latency.add(took)
	b.mu.Unlock()
	b.StopTimer()
	return took
}

// Rest says that the client has its answers. A cancel that came too late is forgotten.
func (b *Backend) Rest(state State, txStart int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state = state
	b.txStart = txStart
	if len(b.query) > 16*maxShown { // or an idle session would keep it all
		b.query = strings.Clone(b.query[:maxShown])
	}
	b.work.Interrupt(b.fatal)
}

// startTimer is called under b.mu.
func (b *Backend) startTimer() {
	var timer *time.Timer
	timer = time.AfterFunc(b.statementTimeout, func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		if b.timer == timer && b.fatal == nil {
			b.work.Interrupt(errTimeout)
		}
	})
	b.timer = timer
}

// StopTimer stops the statement_timeout, and forgets it if it has just passed.
func (b *Backend) StopTimer() {
	if b.timer == nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.timer.Stop()
	b.timer = nil
	if errors.Is(b.work.Err(), errTimeout) {
		b.work.Interrupt(b.fatal)
	}
}

// observe returns the status to another goroutine.
func (b *Backend) observe() status {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.status
}

// MayControl reports whether b may see what another backend does, and stop it.
func (b *Backend) MayControl(other *Backend) bool { return b.Superuser || b.RoleOID == other.RoleOID }
