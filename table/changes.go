package table

import (
	"iter"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// This file lets the constraints that span rows be checked after the rows are written.

// Mark is a place in a transaction's list of writes. It is good until that place is rolled back.
type Mark int

// Mark returns the place of the next write.
func (tx *Tx) Mark() Mark { return Mark(tx.writes.mark()) }

// Change is a write to a row. Old is nil for an insert, and New for a delete.
type Change struct {
	Row      RowID
	Old, New tuple.Tuple
}

// Changes yields what tx wrote to the table between two marks, in order. The loop may write more.
func (t *Table) Changes(tx *Tx, from, to Mark) iter.Seq[Change] {
	return func(yield func(Change) bool) {
		tx.hold()
		defer tx.letGo()
		for _, r := range tx.writes.runs[from:to] {
			if r.first.table != t {
				continue
			}
			for w, v := range tx.writes.of(r) {
				body := v.body()
				if !isLock(body) && !yield(Change{w.row, t.tupleAt(v.older()), tupleOrNil(body)}) {
					return
				}
			}
		}
	}
}

// Written returns the newest tuple of a row that nobody else is writing, or nil if it is deleted.
func (t *Table) Written(id RowID) tuple.Tuple { return t.tupleAt(t.heap.head(id)) }

// tupleAt returns the row as of a version, which may be a lock or none.
func (t *Table) tupleAt(a address) tuple.Tuple {
	for a != 0 {
		v := t.heap.version(a)
		if body := v.body(); !isLock(body) {
			return tupleOrNil(body)
		}
		a = v.older()
	}
	return nil
}

func tupleOrNil(body tuple.Tuple) tuple.Tuple {
	if isDeleted(body) {
		return nil
	}
	return body
}

// MayBeDuplicate reports whether another row has, or may come to have, the key that a
// row has in an index. No other transaction may be writing that row.
func (t *Table) MayBeDuplicate(tx *Tx, ix *Index, id RowID) bool {
	return t.findDuplicate(tx, ix, id) != nil
}

// CheckDuplicate is MayBeDuplicate, but waits to be sure. It returns nil, a
// *Conflict, or the error that ended a wait.
func (t *Table) CheckDuplicate(tx *Tx, ix *Index, id RowID) error {
	for {
		obstacle := t.findDuplicate(tx, ix, id)
		if obstacle == nil {
			return nil
		}
		if err := obstacle.await(tx); err != nil {
			return err
		}
	}
}

func (t *Table) findDuplicate(tx *Tx, ix *Index, id RowID) *obstacle {
	layout := t.Layout()
	body := t.Written(id)
	if body == nil || ix.hasNull(layout, body) {
		return nil
	}
	key := ix.key(layout, body, &tx.key)
	stripe := ix.stripe(key)
	stripe.Lock()
	defer stripe.Unlock()
	return t.findRival(tx, layout, keyChange{index: ix, key: key, stripe: stripe}, id)
}
