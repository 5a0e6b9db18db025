package engine

import (
	"fmt"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// An advisory lock is an ordinary lock, on a name that no relation can have.

// advisoryLockSize is about the memory that one takes.
const advisoryLockSize = 512

// advisory is one of the functions that take or give up an advisory lock.
type advisory struct {
	*Session
	mode table.LockMode
	// take is the Tx's method for a lock of the session, or for one of the transaction.
	take func(name string, mode table.LockMode, wait bool) error
}

func (s *Session) defineAdvisoryLocks() {
	// The key is a bigint or two integers.
	define := func(name string, result value.Type, call func([]value.Value) (value.Value, error)) {
		s.function(name, builtin.Volatile, result, call, value.Int8)
		s.function(name, builtin.Volatile, result, call, value.Int4, value.Int4)
	}
	for suffix, mode := range map[string]table.LockMode{"": table.Exclusive, "_shared": table.Share} {
		ofSession, ofTransaction := advisory{s, mode, s.tx.LockLasting}, advisory{s, mode, s.tx.Lock}
		define("pg_advisory_lock"+suffix, value.Void, ofSession.lock)
		define("pg_try_advisory_lock"+suffix, value.Bool, ofSession.try)
		define("pg_advisory_unlock"+suffix, value.Bool, ofSession.unlock)
		define("pg_advisory_xact_lock"+suffix, value.Void, ofTransaction.lock)
		define("pg_try_advisory_xact_lock"+suffix, value.Bool, ofTransaction.try)
	}
	s.function("pg_advisory_unlock_all", builtin.Volatile, value.Void, func([]value.Value) (value.Value, error) {
		s.tx.UnlockAll()
		return value.Value{}, nil
	})
}

// name keeps the locks of each database, and the two forms of key, apart.
func (a advisory) name(key []value.Value) string {
	name := fmt.Sprint("\x00advisory ", a.Backend.DatabaseOID)
	for _, part := range key {
		name += fmt.Sprint(" ", part.N)
	}
	return name
}

func (a advisory) acquire(key []value.Value, wait bool) error {
	if a.catalog.Guest() { // or it could keep another role's migration waiting
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied for advisory locks").
			WithHint("The role must own a database, or be granted pg_read_all_data or pg_write_all_data.")
	}
	if err := a.memory.Borrow(advisoryLockSize); err != nil {
		return err
	}
	return a.take(a.name(key), a.mode, wait)
}

func (a advisory) lock(key []value.Value) (value.Value, error) {
	return value.Value{}, a.acquire(key, true)
}

func (a advisory) try(key []value.Value) (value.Value, error) {
	err := a.acquire(key, false)
	if sqlerr.Is(err, sqlerr.LockNotAvailable) {
		return value.OfBool(false), nil
	}
	return value.OfBool(true), err
}

func (a advisory) unlock(key []value.Value) (value.Value, error) {
	held := a.tx.Unlock(a.name(key), a.mode)
	if !held && a.mode == table.Share {
		a.warn(sqlerr.Warning, "you don't own a lock of type ShareLock")
	} else if !held {
		a.warn(sqlerr.Warning, "you don't own a lock of type ExclusiveLock")
	}
	return value.OfBool(held), nil
}
