package table

import (
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Interrupt makes Err return err, and ends any wait with it. Nil clears it. Any
// goroutine may call it.
func (tx *Tx) Interrupt(err error) {
	if err == nil {
		tx.interrupt.Store(nil)
		return
	}
	cause := err
	tx.interrupt.Store(&cause)
	tx.signal()
}

// Err returns the error of the last Interrupt. Long loops poll it.
func (tx *Tx) Err() error {
	if err := tx.interrupt.Load(); err != nil {
		return *err
	}
	return nil
}

// Sleep waits for d, or until an Interrupt.
func (tx *Tx) Sleep(d time.Duration) error {
	for end := time.Now().Add(d); tx.Err() == nil && time.Now().Before(end); {
		tx.block(end)
	}
	return tx.Err()
}

// Waiting reports whether the transaction waits for another. Any goroutine may call it.
func (tx *Tx) Waiting() bool {
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	return len(tx.blockers) > 0
}

// signal ends a block, or the next one.
func (tx *Tx) signal() {
	select {
	case tx.wake <- struct{}{}:
	default:
	}
}

// block waits for a signal, or until the deadline if there is one.
func (tx *Tx) block(deadline time.Time) {
	var expired <-chan time.Time
	if !deadline.IsZero() {
		expired = time.After(time.Until(deadline))
	}
	select {
	case <-tx.wake:
	case <-expired:
	}
}

func (tx *Tx) lockDeadline() time.Time {
	if tx.LockTimeout == 0 {
		return time.Time{}
	}
	return time.Now().Add(tx.LockTimeout)
}

// waitFor waits until one of blockers releases something, or less long, so the
// caller looks again. It holds waitMu, which is let go meanwhile.
//
// A cycle can only be closed by a new wait, so that is when deadlocks are
// looked for, and the newcomer is the victim.
func (tx *Tx) waitFor(blockers []*Tx, deadline time.Time) error {
	if err := tx.Err(); err != nil {
		return err
	}
	if !deadline.IsZero() && time.Now().After(deadline) {
		return sqlerr.New(sqlerr.LockNotAvailable, "canceling statement due to lock timeout")
	}
	if tx.awaitedBy(blockers, map[*Tx]bool{}) {
		return sqlerr.New(sqlerr.DeadlockDetected, "deadlock detected").
			WithDetail("This transaction would wait for another that is waiting for it.")
	}
	tx.blockers = blockers
	tx.park(blockers, deadline)
	tx.blockers = nil
	return nil
}

// park sleeps, without waitMu, until one of others wakes its waiters.
func (tx *Tx) park(others []*Tx, deadline time.Time) {
	for _, other := range others {
		if !slices.Contains(other.waiters, tx) {
			other.waiters = append(other.waiters, tx)
		}
	}
	tx.store.waitMu.Unlock()
	defer tx.store.waitMu.Lock()
	tx.block(deadline)
}

// awaitedBy reports whether any of others waits for tx, directly or not.
func (tx *Tx) awaitedBy(others []*Tx, seen map[*Tx]bool) bool {
	return slices.ContainsFunc(others, func(other *Tx) bool {
		if seen[other] {
			return false
		}
		seen[other] = true
		return other == tx || tx.awaitedBy(other.blockers, seen)
	})
}

// wakeWaiters has all who wait for tx look again. It needs waitMu.
func (tx *Tx) wakeWaiters() {
	for _, w := range tx.waiters {
		w.blockers = nil
		w.signal()
	}
	tx.waiters = truncate(tx.waiters, 0)
}

// awaitWriter waits until the transaction that wrote v, and was seen to stamp
// it so, has committed it or taken it back.
func (tx *Tx) awaitWriter(v version, stamp uint64) error {
	s := tx.store
	if stamp < pending { // stamped, and about to be published
		s.awaitTime(stamp)
		return nil
	}
	s.waitMu.Lock()
	defer s.waitMu.Unlock()
	// The writer changes the stamp first, and then takes waitMu to wake us.
	for deadline := tx.lockDeadline(); stamp != undone && v.stamp().Load() == stamp; {
		if err := tx.waitFor([]*Tx{s.txs[writerOf(stamp)-1]}, deadline); err != nil {
			return err
		}
	}
	return nil
}
