package table

import (
	"maps"
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// LockMode is the strength of a lock on a name, numbered as in PostgreSQL.
type LockMode uint8

// The modes that statements take by themselves. LOCK TABLE can name the others.
const (
	AccessShare       LockMode = 1 // reading
	RowShare          LockMode = 2 // SELECT FOR UPDATE
	RowExclusive      LockMode = 3 // writing rows
	Share             LockMode = 5 // a shared advisory lock
	ShareRowExclusive LockMode = 6 // building an index
	Exclusive         LockMode = 7 // checking a table
	AccessExclusive   LockMode = 8 // all other DDL
)

// conflicts has, for each mode, a bit for each mode that it excludes; mode 1 is
// the rightmost.
var conflicts = [...]uint8{
	1: 0b10000000,
	2: 0b11000000,
	3: 0b11110000,
	4: 0b11111000,
	5: 0b11101100,
	6: 0b11111100,
	7: 0b11111110,
	8: 0b11111111,
}

// courtesy is how long a request that could be granted stays behind an earlier
// one that cannot. It keeps a stream of readers from starving DDL, and being
// bounded, it cannot be part of a deadlock.
const courtesy = time.Second

// lock is the requests for one name, in order of arrival.
type lock struct {
	name     string
	requests []request
}

type request struct {
	tx      *Tx
	mode    LockMode
	granted bool
	lasting bool // see LockLasting
}

type heldLock struct {
	*lock
	mode LockMode
}

// Lock takes a lock on a name until the transaction ends. If wait is false and
// the lock is not free, the error is LockNotAvailable.
func (tx *Tx) Lock(name string, mode LockMode, wait bool) error {
	// A statement mostly repeats one of the last few locks, and needs no mutex to see that.
	const few = 8
	for _, h := range tx.held[max(0, len(tx.held)-few):] {
		if h.mode == mode && h.name == name {
			return nil
		}
	}

	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	l := tx.store.lockNamed(name)
	if slices.Contains(l.requests, request{tx: tx, mode: mode, granted: true}) {
		return nil
	}
	if err := tx.acquire(l, request{tx: tx, mode: mode}, wait); err != nil {
		return err
	}
	tx.held = append(tx.held, heldLock{l, mode})
	return nil
}

// lockNamed is called under waitMu.
func (s *Store) lockNamed(name string) *lock {
	l := s.locks[name]
	if l == nil {
		l = &lock{name: name}
		s.locks[name] = l
	}
	return l
}

// acquire adds a request to a lock, and returns when it is granted. It holds waitMu.
func (tx *Tx) acquire(l *lock, me request, wait bool) error {
	holds := slices.ContainsFunc(l.requests, func(r request) bool { return r.tx == tx })
	l.requests = append(l.requests, me)
	if err := tx.queue(l, me, wait, wait && !holds); err != nil {
		l.remove(me)
		tx.wakeWaiters()
		return err
	}
	l.requests[slices.Index(l.requests, me)].granted = true
	return nil
}

// queue returns when me may be granted. A polite request stays behind earlier ones for a while.
func (tx *Tx) queue(l *lock, me request, wait, polite bool) error {
	var deadline, yieldUntil time.Time
	for {
		holders, ahead := l.rivals(me)
		if len(holders) == 0 && (len(ahead) == 0 || !polite) {
			return nil
		}
		if !wait {
			return sqlerr.New(sqlerr.LockNotAvailable, `could not obtain lock on relation "%s"`, l.name)
		}
		if yieldUntil.IsZero() {
			deadline = tx.lockDeadline()
			yieldUntil = time.Now().Add(courtesy)
		}
		if len(holders) == 0 {
			tx.park(ahead, yieldUntil)
			polite = time.Now().Before(yieldUntil) && tx.Err() == nil
			continue
		}
		if err := tx.waitFor(holders, deadline); err != nil {
			return err
		}
	}
}

// rivals returns who holds the lock in a mode that excludes me, and who asked
// for such a mode earlier and still waits.
func (l *lock) rivals(me request) (holders, ahead []*Tx) {
	earlier := true
	for _, r := range l.requests {
		switch {
		case r.tx == me.tx:
			earlier = earlier && r != me
		case conflicts[me.mode]>>(r.mode-1)&1 == 0:
		case r.granted:
			holders = append(holders, r.tx)
		case earlier:
			ahead = append(ahead, r.tx)
		}
	}
	return holders, ahead
}

func (l *lock) remove(r request) {
	i := slices.Index(l.requests, r)
	l.requests = slices.Delete(l.requests, i, i+1)
}

// release gives up all but the first keep locks, and wakes whoever waits for
// the transaction, be it for a name or for a row.
func (tx *Tx) release(keep int) {
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	for _, h := range tx.held[keep:] {
		h.remove(request{tx: tx, mode: h.mode, granted: true})
	}
	tx.held = truncate(tx.held, keep)
	tx.wakeWaiters()
}

// sweepLocks forgets unused locks. Release leaves them, so that the next
// statement allocates nothing.
func (s *Store) sweepLocks() {
	s.waitMu.Lock()
	defer s.waitMu.Unlock()
	maps.DeleteFunc(s.locks, func(_ string, l *lock) bool { return len(l.requests) == 0 })
}
