package engine

import (
	"fmt"
	"time"

	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// The functions by which SQL stops other sessions.

// findBackend returns the backend that is to be stopped, or nil after a warning.
func (s *Session) findBackend(pid int64, action string) (*activity.Backend, error) {
	other := s.db.backends.Find(int32(pid))
	if other == nil {
		s.warn(sqlerr.Warning, fmt.Sprintf("PID %d is not a PostgreSQL backend process", pid))
		return nil, nil
	}
	if !s.Backend.MayControl(other) {
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, "must be a superuser to %s of another role", action)
	}
	return other, nil
}

// cancelBackend is pg_cancel_backend(pid).
func (s *Session) cancelBackend(args []value.Value) (value.Value, error) {
	other, err := s.findBackend(args[0].N, "cancel a query")
	if other == nil {
		return value.OfBool(false), err
	}
	other.Cancel()
	return value.OfBool(true), nil
}

// terminateBackend is pg_terminate_backend(pid [, milliseconds to wait for its end]).
func (s *Session) terminateBackend(args []value.Value) (value.Value, error) {
	var patience int64
	if len(args) > 1 {
		patience = args[1].N
	}
	if patience < 0 {
		return value.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"timeout" must not be negative`)
	}
	other, err := s.findBackend(args[0].N, "terminate a session")
	if other == nil {
		return value.OfBool(false), err
	}
	other.Hangup(activity.ErrTerminated)

	start := time.Now()
	for patience > 0 && s.db.backends.Find(other.PID) == other {
		if time.Since(start).Milliseconds() >= patience {
			s.warn(sqlerr.Warning, fmt.Sprintf("backend with PID %d did not terminate within %d milliseconds", other.PID, patience))
			return value.OfBool(false), nil
		}
		if err := s.tx.Sleep(time.Millisecond); err != nil {
			return value.Null, err
		}
	}
	return value.OfBool(true), nil
}

// watchSessions enforces the limits that no statement checks for itself.
func (db *DB) watchSessions() { db.backends.Watch(time.Now(), db.config.IdleTimeout, db.memory) }
