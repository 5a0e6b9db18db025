package table

import "github.com/dilidb/dilidb/internal/storage/tuple"

// Snapshot is one statement's view: the commits up to a time, and the earlier
// statements of its own transaction. It never sees what is written through it.
type Snapshot struct {
	tx      *Tx
	time    uint64
	command uint64
}

// Snapshot starts a statement. The snapshot is good until it is released or the
// transaction ends.
func (tx *Tx) Snapshot() Snapshot {
	now := tx.hold()
	if tx.began == 0 {
		tx.began = now
		if tx.Repeatable {
			tx.began = tx.freeze()
		}
	}
	if tx.Repeatable {
		now = tx.began
	}
	tx.command += commandStep
	return Snapshot{tx, now, tx.command}
}

// Current is Snapshot, but sees all commits so far even in a repeatable transaction.
func (tx *Tx) Current() Snapshot {
	s := tx.Snapshot()
	s.time = tx.store.clock.Load()
	return s
}

// freeze holds a time to the end of the transaction.
func (tx *Tx) freeze() uint64 {
	tx.store.hookMu.RLock()
	defer tx.store.hookMu.RUnlock()
	if tx.AtSnapshot != nil {
		tx.AtSnapshot()
	}
	return tx.hold()
}

// Started reports whether the transaction has taken a snapshot.
func (tx *Tx) Started() bool { return tx.began != 0 }

// Release ends the use of a snapshot, before its transaction ends.
func (s Snapshot) Release() { s.tx.letGo() }

// Latest returns a snapshot that also sees every commit there has been or will
// be. It is for writing a row that Lock has returned.
func (s Snapshot) Latest() Snapshot {
	s.time = pending - 1
	return s
}

// hold keeps vacuum from all that is reachable now, and returns the time.
func (tx *Tx) hold() uint64 {
	tx.snapshots++
	if tx.snapshots == 1 {
		tx.pin.Store(tx.store.clock.Load())
	}
	// A vacuum that missed the pin read the clock before this does.
	return tx.store.clock.Load()
}

// letGo ends one hold.
func (tx *Tx) letGo() {
	tx.snapshots--
	if tx.snapshots == 0 {
		tx.pin.Store(0)
	}
}

// horizon returns a time that no snapshot in use, or to come, is before.
func (s *Store) horizon() uint64 {
	horizon := s.clock.Load()
	s.waitMu.Lock()
	defer s.waitMu.Unlock()
	for _, tx := range s.txs {
		if tx != nil {
			if pin := tx.pin.Load(); pin != 0 {
				horizon = min(horizon, pin)
			}
		}
	}
	return horizon
}

// sees reports whether a stamp is of a commit in time, or of an earlier statement of its own.
func (s *Snapshot) sees(stamp uint64) bool {
	return stamp <= s.time || stamp-s.tx.own < s.command
}

// wrote reports whether a stamp is of one of the transaction's own statements.
func (tx *Tx) wrote(stamp uint64) bool { return stamp-tx.own < 1<<commandBits }

// decided reports whether a version's fate is in no other transaction's hands.
func (tx *Tx) decided(stamp uint64) bool { return tx.wrote(stamp) || stamp <= tx.store.clock.Load() }

// read returns the tuple that s sees in the chain at a, or nil.
func (s *Snapshot) read(h *heap, a address) tuple.Tuple {
	for a != 0 {
		v := h.version(a)
		if s.sees(v.stamp().Load()) {
			body := v.body()
			if isTuple(body) {
				return body
			}
			if isDeleted(body) {
				return nil
			}
		}
		a = v.older()
	}
	return nil
}
