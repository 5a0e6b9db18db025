package table

import "github.com/dilidb/dilidb/internal/storage/wal"

const (
	// A commit of bulkBytes or more is written to a file of its own.
	bulkBytes = 1 << 20
	// A commit of largeWrites or more stamps its versions while others commit.
	largeWrites = 1 << 15
	// headStart is how many of those may go before it, until they have to wait.
	headStart = 1 << 20
)

// Commit makes the transaction durable and then visible. If it fails, the
// transaction is rolled back, though a restart may yet find it in the log.
func (tx *Tx) Commit() error {
	if len(tx.writes.runs)+len(tx.ops)+len(tx.hooks) > 0 {
		tx.hold() // it may have locked rows in a table that it drops
		if err := tx.logAndPublish(); err != nil {
			tx.Rollback()
			return diskError(err)
		}
		tx.undoWrites(0) // those that have no commit time only lock their rows
	}
	tx.finish()
	return nil
}

// logAndPublish does all that takes long before it holds anything that other commits need.
func (tx *Tx) logAndPublish() error {
	s := tx.store
	record := logRecord{log: s.log}
	defer record.discard()
	if err := record.fill(tx); err != nil {
		return err
	}

	large := tx.writes.atLeast(largeWrites)
	if large {
		s.largeMu.Lock()
		defer s.largeMu.Unlock()
	}
	s.gate.RLock()
	defer s.gate.RUnlock()
	if err := record.append(!tx.Async); err != nil {
		return err
	}
	if large {
		tx.publishLarge()
	} else {
		tx.publishSmall()
	}
	return nil
}

func (tx *Tx) publishSmall() {
	s := tx.store
	s.commitMu.Lock()
	defer s.commitMu.Unlock()
	now := s.nextTime()
	tx.stampWrites(now)
	tx.publish(now)
}

// publishLarge stamps with a time well ahead of the clock, which no snapshot sees
// yet. Other commits meanwhile take the times before it.
func (tx *Tx) publishLarge() {
	s := tx.store
	s.commitMu.Lock()
	time := s.clock.Load() + headStart
	s.reserved = time
	s.commitMu.Unlock()

	tx.stampWrites(time)

	s.commitMu.Lock()
	defer s.commitMu.Unlock()
	tx.publish(time)
	s.reserved = 0
	s.published.Broadcast()
}

// nextTime returns the time to move the clock to. It needs commitMu.
func (s *Store) nextTime() uint64 {
	for s.clock.Load()+1 == s.reserved {
		s.published.Wait()
	}
	return s.clock.Load() + 1
}

// awaitTime waits until a commit that is stamping its versions has published them.
func (s *Store) awaitTime(time uint64) {
	s.commitMu.Lock()
	defer s.commitMu.Unlock()
	for s.clock.Load() < time {
		s.published.Wait()
	}
}

// stampWrites gives the writes their commit time. It passes over the locks of rows
// that were not changed, and keeps the list if there are any. A lock under a later
// version stays in the chain until vacuum cuts it off.
func (tx *Tx) stampWrites(time uint64) {
	locks := false
	for w, v := range tx.writes.since(0) {
		if isLock(v.body()) && w.table.heap.head(w.row) == w.at {
			locks = true
			continue
		}
		if v.older() != 0 && w.table.garbage.add(w.row, time) {
			tx.debt.owePruning(w.table)
		}
		v.stamp().Store(time)
	}
	if !locks {
		tx.writes.cut(0)
	}
}

// publish applies the changes other than to rows, and moves the clock. It needs commitMu.
func (tx *Tx) publish(time uint64) {
	s := tx.store
	if err := s.Replay(tx.ops); err != nil {
		panic(err) // SetNote and Drop wrote these bytes
	}
	if len(tx.hooks) > 0 {
		s.hookMu.Lock()
		defer s.hookMu.Unlock()
	}
	for _, h := range tx.hooks {
		if h.onCommit {
			h.run()
		}
	}
	s.clock.Store(time)
}

// logRecord is a transaction on its way to the log: in bulk if it is large, or
// else in small. Both are empty if there is no log, or nothing has changed.
type logRecord struct {
	log     *wal.Log
	purpose wal.Purpose
	small   []byte
	bulk    *wal.Bulk
}

func (r *logRecord) fill(tx *Tx) error {
	if r.log == nil {
		return nil
	}
	r.purpose = tx.purpose()
	out := partWriter{part: tx.part[:0]}
	limit := bulkBytes
	for w, v := range tx.writes.since(0) {
		if body := v.body(); !isLock(body) && !w.table.temporary {
			out.add(w.table, w.row, body)
		}
		if len(out.part) >= limit {
			if err := r.spill(out.take()); err != nil {
				return err
			}
			limit = partSize
		}
	}
	// A table is dropped after its rows are written, or they would bring it back.
	tx.part = append(out.take(), tx.ops...)
	if r.bulk == nil && len(tx.part) < bulkBytes {
		r.small = tx.part
		return nil
	}
	if err := r.spill(tx.part); err != nil {
		return err
	}
	return r.bulk.Seal()
}

// purpose says whether the transaction only removes data, and so may commit on a full disk.
func (tx *Tx) purpose() wal.Purpose {
	removes := tx.drops
	for w, v := range tx.writes.since(0) {
		if w.table.temporary {
			continue
		}
		if isTuple(v.body()) {
			return wal.Ordinary
		}
		removes = removes || isDeleted(v.body())
	}
	if removes {
		return wal.Freeing
	}
	return wal.Ordinary
}

func (r *logRecord) spill(part []byte) error {
	if r.bulk == nil {
		r.bulk = r.log.NewBulk(r.purpose)
	}
	return r.bulk.Write(part)
}

func (r *logRecord) append(sync bool) error {
	var lsn wal.LSN
	var err error
	switch {
	case r.bulk != nil:
		lsn, err = r.bulk.Append()
	case len(r.small) > 0:
		lsn, err = r.log.Append(r.small, r.purpose)
	default:
		return nil
	}
	if err != nil || !sync {
		return err
	}
	return r.log.Sync(lsn)
}

func (r *logRecord) discard() {
	if r.bulk != nil {
		r.bulk.Discard()
	}
}
