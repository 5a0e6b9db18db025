package table

import (
	"math"
	"time"
)

// vacuum is one run of reclaiming the versions, index entries and pages that no
// snapshot needs.
type vacuum struct {
	store   *Store
	packing packing
	// wait makes it wait for an index that is being built, and not pass over the table.
	wait bool
	// tx, if set, ends the run when it is interrupted.
	tx      *Tx
	horizon uint64
}

func (s *Store) newVacuum(tx *Tx, wait bool) *vacuum {
	v := &vacuum{store: s, packing: loose, wait: wait, tx: tx, horizon: s.horizon()}
	if s.Memory.Short() {
		v.packing = tight
	}
	return v
}

// Vacuum reclaims the versions, index entries and pages that no snapshot needs.
// Unless wait is set, it passes over a table on which an index is being built.
func (s *Store) Vacuum(wait bool) {
	s.sweepLocks()
	s.newVacuum(nil, wait).run(s.allTables())
}

// Vacuum is Store.Vacuum for some tables, and ends early if tx is interrupted. If
// full is set, it wins back their dead space however little there is.
func (tx *Tx) Vacuum(tables []*Table, full bool) error {
	v := tx.store.newVacuum(tx, false)
	if full {
		v.packing = dense
		v.outlastCheckpoint(time.Hour)
	}
	v.run(tables)
	return tx.Err()
}

func (v *vacuum) run(tables []*Table) {
	for _, t := range tables {
		v.pruneDue(t, math.MaxInt)
		v.compact(t)
	}
	v.store.freeRetired()
}

// outlastReaders frees the pages that a pass of compaction has emptied, so that
// the next has their room. Where memory matters, it gives the statements that are
// under way a moment to end.
func (v *vacuum) outlastReaders() {
	passed := v.store.clock.Load()
	ended := func() bool {
		v.store.freeRetired()
		v.horizon = v.store.horizon()
		return v.horizon > passed
	}
	v.await(ended, v.packing.patience)
}

// outlastCheckpoint waits for a checkpoint that is under way, whose snapshot holds vacuum back.
func (v *vacuum) outlastCheckpoint(patience time.Duration) {
	if v.await(v.store.checkpointMu.TryLock, patience) {
		v.store.checkpointMu.Unlock()
	}
	v.horizon = v.store.horizon()
}

// await reports whether a condition has come true in time.
func (v *vacuum) await(condition func() bool, patience time.Duration) bool {
	deadline := time.Now().Add(patience)
	for !condition() {
		if v.interrupted() || !time.Now().Before(deadline) {
			return false
		}
		time.Sleep(time.Millisecond)
	}
	return true
}

func (v *vacuum) interrupted() bool { return v.tx != nil && v.tx.Err() != nil }

// stepRows is how many rows vacuum handles at a time.
const stepRows = 1 << 12

// step does some of vacuum's work, unless it would have to wait and may not.
// Upkeep is let go between steps, since a commit may be waiting for it.
func (v *vacuum) step(t *Table, work func()) (done bool) {
	if v.interrupted() {
		return false
	}
	if v.wait {
		t.upkeep.RLock()
	} else if !t.upkeep.TryRLock() {
		return false
	}
	defer t.upkeep.RUnlock()
	work()
	return true
}

// pruneDue prunes up to limit of the rows whose garbage is due.
func (v *vacuum) pruneDue(t *Table, limit int) {
	var sweep sweeper
	for more := true; more && limit > 0; limit -= stepRows {
		more = false
		v.step(t, func() {
			for _, id := range t.garbage.take(v.horizon, min(limit, stepRows)) {
				t.prune(id, v.horizon, &sweep)
				more = true
			}
		})
	}
}

// prune cuts a row's chain below the version that the horizon sees, and frees
// the row if that one is its deletion.
func (t *Table) prune(id RowID, horizon uint64, sweep *sweeper) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	head := t.heap.head(id)
	for v := range t.heap.chain(head, 0) {
		if v.stamp().Load() > horizon {
			continue
		}
		dead := v.older()
		sweep.removeKeys(t, id, span{dead, 0}, span{head, dead})
		if isDeleted(v.body()) {
			dead = head
			t.cut(id, 0)
		} else {
			v.setOlder(0)
		}
		for v := range t.heap.chain(dead, 0) {
			t.heap.release(v)
		}
		return
	}
}
