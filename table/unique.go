package table

import (
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// Conflict is the error for a key that a unique index has twice.
type Conflict struct {
	Index *Index
	// Row has the key already, in Tuple.
	Row   RowID
	Tuple tuple.Tuple
	stamp uint64
}

// After reports whether the row got the key in a commit that s does not see.
func (c *Conflict) After(s Snapshot) bool { return c.stamp > s.time && c.stamp < pending }

func (*Conflict) Error() string { return "duplicate key in a unique index" }

// obstacle is what stands in a writer's way: a conflict, a version whose fate
// must be awaited, another transaction's lock on a row's key, or a load to finish.
type obstacle struct {
	conflict *Conflict
	version  version
	stamp    uint64
	keyLock  keyLock
	load     *load
}

// await returns nil when the write is worth another try.
func (o *obstacle) await(tx *Tx) error {
	if o.conflict != nil {
		return o.conflict
	}
	if o.load != nil {
		return o.load.finish(tx)
	}
	if o.keyLock.holder != nil {
		return tx.awaitKeyLock(o.keyLock)
	}
	return tx.awaitWriter(o.version, o.stamp)
}

// keyChange is a key that a write gives its row.
type keyChange struct {
	index  *Index
	key    key.Key
	stripe *stripe
	unique bool
}

// keyChanges returns the keys of body that differ from those of old, if any.
func (tx *Tx) keyChanges(s *shape, old, body tuple.Tuple) []keyChange {
	tx.changes = tx.changes[:0]
	for _, ix := range s.indexes {
		if old == nil || !ix.sameValues(s.layout, old, body) {
			key := ix.key(s.layout, body, &tx.key)
			unique := ix.enforced.Load() && !ix.hasNull(s.layout, body)
			tx.changes = append(tx.changes, keyChange{ix, key, ix.stripe(key), unique})
		}
	}
	return tx.changes
}

// lockStripes keeps other writers from the keys, from checkKeys to addKeys.
func lockStripes(changes []keyChange) {
	for i := range changes {
		changes[i].stripe.Lock()
	}
}

func unlockStripes(changes []keyChange) {
	for i := range changes {
		changes[i].stripe.Unlock()
	}
}

// checkKeys looks for a row other than self that has one of the unique keys.
// Nothing is written before all keys are known to be free, so two writers that
// wait for a third never find each other in the way.
func (t *Table) checkKeys(tx *Tx, layout *tuple.Layout, changes []keyChange, self RowID) *obstacle {
	if l := t.load.Load(); l != nil {
		return &obstacle{load: l}
	}
	for _, c := range changes {
		if c.unique {
			if o := t.findRival(tx, layout, c, self); o != nil {
				return o
			}
		}
	}
	return nil
}

func addKeys(changes []keyChange, id RowID) {
	for _, c := range changes {
		c.index.add(c.stripe, c.key, id)
	}
}

// FindConflict is Insert's check of one unique index, without the insert. It
// returns nil, a *Conflict, or the error that ended a wait.
func (t *Table) FindConflict(s Snapshot, ix *Index, row []value.Value) error {
	tx, layout := s.tx, t.Layout()
	body, err := tx.encode(t.shape.Load(), row)
	check := func() *obstacle {
		changes := tx.keyChanges(&shape{layout, []*Index{ix}}, nil, body)
		lockStripes(changes)
		defer unlockStripes(changes)
		return t.checkKeys(tx, layout, changes, 0)
	}
	for err == nil {
		o := check()
		if o == nil {
			return nil
		}
		err = o.await(tx)
	}
	return err
}

// findRival is checkKeys for one key. The caller has locked its stripe.
func (t *Table) findRival(tx *Tx, layout *tuple.Layout, c keyChange, self RowID) *obstacle {
	tx.rivals = c.index.rowsLocked(c.stripe, c.key, 0, false, tx.rivals[:0], math.MaxInt)
	for _, id := range slices.Backward(tx.rivals) {
		if id != self {
			if o := t.rival(tx, layout, c, id); o != nil {
				return o
			}
		}
	}
	return nil
}

// rival returns an obstacle if a row has the key, or will have if its present
// writer commits, or rolls back to some point.
func (t *Table) rival(tx *Tx, layout *tuple.Layout, c keyChange, id RowID) *obstacle {
	var undecided *obstacle
	for v := range t.heap.chain(t.heap.head(id), 0) {
		body := v.body()
		stamp := v.stamp().Load()
		if isLock(body) {
			continue
		}
		decided := tx.decided(stamp)
		if !decided && undecided == nil {
			undecided = &obstacle{version: v, stamp: stamp}
		}
		has := isTuple(body) && c.index.hasKey(layout, body, c.key, &tx.key)
		switch {
		case has && undecided == nil:
			return &obstacle{conflict: &Conflict{c.index, id, body, stamp}}
		case has:
			return undecided
		case decided:
			return nil
		}
	}
	return nil
}
