package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// A lock on a row's key keeps other transactions from deleting the row, and from
// changing a column of a unique index, but not from other updates. Many may share
// it, so it cannot be a version. Each transaction has a set of row ids instead.

type keyMode int

const (
	keyShared keyMode = iota
	// keyExclusive is implied by a version that takes the key away, and then is in no set.
	keyExclusive
)

// rowSet has a bit for each row, in blocks by id/rowsPerBlock.
type rowSet map[RowID]*[rowsPerBlock / 64]uint64

const rowsPerBlock = 512

// place returns a row's word and bit. The word is nil if the set has no block for it.
func (s rowSet) place(id RowID) (word *uint64, bit uint64) {
	if block := s[id/rowsPerBlock]; block != nil {
		word = &block[id%rowsPerBlock/64]
	}
	return word, 1 << (id % 64)
}

func (s rowSet) has(id RowID) bool {
	word, bit := s.place(id)
	return word != nil && *word&bit != 0
}

// remove takes out a row that the set has.
func (s rowSet) remove(id RowID) {
	word, bit := s.place(id)
	*word &^= bit
}

// add reports whether the row is new to the set.
func (s rowSet) add(id RowID) bool {
	word, bit := s.place(id)
	if word == nil {
		s[id/rowsPerBlock] = new([rowsPerBlock / 64]uint64)
		word, bit = s.place(id)
	}
	added := *word&bit == 0
	*word |= bit
	return added
}

// keyHolder is the key locks of one transaction in one table.
type keyHolder struct {
	tx    *Tx
	table *Table
	rows  [2]rowSet // by mode
}

// keyLock is one of them.
type keyLock struct {
	holder *keyHolder
	mode   keyMode
	row    RowID
}

// keyLocks is all the key locks of a transaction.
type keyLocks struct {
	holders map[*Table]*keyHolder
	// taken lists those since the first savepoint, if there has been one.
	taken     []keyLock
	savepoint bool
}

// ShareKeys locks the keys of rows that s has seen, waiting for whoever may be
// taking one away. It stops at a row whose key a commit has taken away, and
// returns how many it has locked; for a repeatable transaction that is an error.
func (t *Table) ShareKeys(s Snapshot, rows []Row) (locked int, err error) {
	for {
		n, outcome, obstacle := t.tryShareKeys(s, rows[locked:])
		locked += n
		if outcome != Busy {
			if outcome != Done && s.tx.Repeatable {
				return locked, ErrSerialization(Changed)
			}
			return locked, nil
		}
		if err := obstacle.await(s.tx); err != nil {
			return locked, err
		}
	}
}

func (t *Table) tryShareKeys(s Snapshot, rows []Row) (int, Outcome, *obstacle) {
	t.keyMu.Lock()
	defer t.keyMu.Unlock()
	holder := s.tx.keyHolder(t)
	for i := range rows {
		id := rows[i].ID
		if outcome, obstacle := t.fateOfKey(s, id, rows[i].Tuple); outcome != Done {
			return i, outcome, obstacle
		}
		if held := t.keyLockAgainst(s.tx, id, keyShared); held.holder != nil {
			return i, Busy, &obstacle{keyLock: held}
		}
		holder.add(keyShared, id)
	}
	return len(rows), Done, nil
}

// fateOfKey looks for a version, newer than the tuple that s sees, that takes a
// row's key away. The outcome is Done if there is none.
func (t *Table) fateOfKey(s Snapshot, id RowID, seen tuple.Tuple) (Outcome, *obstacle) {
	for v := range t.heap.chain(t.heap.head(id), 0) {
		stamp := v.stamp().Load()
		body := v.body()
		switch {
		case isLock(body):
		case s.sees(stamp):
			return Done, nil
		case isTuple(body) && t.sameKeys(seen, body):
		case s.tx.decided(stamp):
			return Changed, nil
		default:
			return Busy, &obstacle{version: v, stamp: stamp}
		}
	}
	return Deleted, nil
}

func (t *Table) sameKeys(a, b tuple.Tuple) bool {
	shape := t.shape.Load()
	return !slices.ContainsFunc(shape.indexes, func(ix *Index) bool {
		return ix.spec.Unique && !ix.sameValues(shape.layout, a, b)
	})
}

// keyLockAgainst returns another transaction's lock that excludes a mode, or the
// zero keyLock. It needs keyMu.
func (t *Table) keyLockAgainst(tx *Tx, id RowID, mode keyMode) keyLock {
	opposite := keyExclusive - mode // two exclusive ones meet at the row's own lock
	for _, h := range t.keyHolders {
		if h.tx != tx && h.rows[opposite].has(id) {
			return keyLock{h, opposite, id}
		}
	}
	return keyLock{}
}

// keyHolder returns the transaction's locks in a table. It needs the table's keyMu.
func (tx *Tx) keyHolder(t *Table) *keyHolder {
	if h := tx.keyLocks.holders[t]; h != nil {
		return h
	}
	if tx.keyLocks.holders == nil {
		tx.keyLocks.holders = map[*Table]*keyHolder{}
	}
	h := &keyHolder{tx: tx, table: t}
	tx.keyLocks.holders[t] = h
	t.keyHolders = append(t.keyHolders, h)
	return h
}

func (h *keyHolder) add(mode keyMode, id RowID) {
	if h.rows[mode] == nil {
		h.rows[mode] = rowSet{}
	}
	locks := &h.tx.keyLocks
	if h.rows[mode].add(id) && locks.savepoint {
		locks.taken = append(locks.taken, keyLock{h, mode, id})
	}
}

// awaitKeyLock waits until another transaction has released a lock.
func (tx *Tx) awaitKeyLock(l keyLock) error {
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	// The holder changes its set first, and then takes waitMu to wake us.
	for deadline := tx.lockDeadline(); l.held(); {
		if err := tx.waitFor([]*Tx{l.holder.tx}, deadline); err != nil {
			return err
		}
	}
	return nil
}

func (l keyLock) held() bool {
	l.holder.table.keyMu.Lock()
	defer l.holder.table.keyMu.Unlock()
	return l.holder.rows[l.mode].has(l.row)
}

// mark returns the present moment, for releaseSince.
func (k *keyLocks) mark() int {
	k.savepoint = true
	return len(k.taken)
}

func (k *keyLocks) releaseSince(mark int) {
	for _, l := range k.taken[mark:] {
		l.holder.table.keyMu.Lock()
		l.holder.rows[l.mode].remove(l.row)
		l.holder.table.keyMu.Unlock()
	}
	k.taken = truncate(k.taken, mark)
}

func (k *keyLocks) releaseAll() {
	for t, h := range k.holders {
		t.keyMu.Lock()
		h.rows = [2]rowSet{}
		t.keyHolders = slices.DeleteFunc(t.keyHolders, func(other *keyHolder) bool { return other == h })
		t.keyMu.Unlock()
	}
	*k = keyLocks{}
}
