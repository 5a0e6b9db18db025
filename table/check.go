package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Check verifies the heap, each index, and that they agree. Nobody may be
// writing to the table, or locking its rows.
func (t *Table) Check() error { return t.CheckUnless(func() error { return nil }) }

// CheckUnless is Check, but ends with the first error of interrupted.
func (t *Table) CheckUnless(interrupted func() error) error {
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	if err := t.checkHeap(interrupted); err != nil {
		return err
	}
	for _, ix := range t.shape.Load().indexes {
		if err := ix.check(interrupted); err != nil {
			return fmt.Errorf("index on columns %v: %w", ix.spec.Columns, err)
		}
	}
	return nil
}

func (t *Table) checkHeap(interrupted func() error) error {
	h := &t.heap
	rows, live := 0, 0
	for id := RowID(1); id <= RowID(h.lastID.Load()); id++ {
		if err := interrupted(); err != nil {
			return err
		}
		if h.head(id) != 0 {
			rows++
		}
		newer := uint64(math.MaxUint64)
		for v := range h.chain(h.head(id), 0) {
			stamp := v.stamp().Load()
			body := v.body()
			if stamp > newer && stamp < pending {
				return fmt.Errorf("row %d: versions are out of order", id)
			}
			if isTuple(body) && !t.Layout().Valid(body) {
				return fmt.Errorf("row %d does not fit the table's columns", id)
			}
			newer = stamp
			live = live + versionSize(body)
		}
	}
	if rows != t.Rows() || live != h.live {
		return fmt.Errorf("the heap has %d rows in %d bytes, but counts %d in %d", rows, live, t.Rows(), h.live)
	}
	return nil
}

// check finds every version's key in the index, and then counts the index's
// entries to see that it has no others.
func (ix *Index) check(interrupted func() error) error {
	if err := ix.tree().check(); err != nil {
		return err
	}
	h := &ix.table.heap
	var sweep sweeper
	var ids []RowID
	want := 0
	for id := RowID(1); id <= RowID(h.lastID.Load()); id++ {
		if err := interrupted(); err != nil {
			return err
		}
		sweep.going = sweep.keys(ix, span{h.head(id), 0}, sweep.going[:0])
		for _, key := range sweep.going {
			ids = ix.rows(key, id-1, false, ids[:0], 1)
			if !slices.Contains(ids, id) {
				return fmt.Errorf("row %d is missing", id)
			}
		}
		want += len(sweep.going)
	}
	got := len(ix.rows(value.Null, 0, false, nil, math.MaxInt))
	for e := range ix.entries {
		if err := interrupted(); err != nil {
			return err
		}
		ids = ix.rows(e.key, 0, false, ids[:0], math.MaxInt)
		if e.row == many != (len(ids) > 1) {
			return fmt.Errorf("key %v: the tree and the posting list disagree", e.key)
		}
		if err := ix.checkUnique(ix.table.Layout(), e.key, ids); err != nil {
			return fmt.Errorf("key %v: %w", e.key, err)
		}
		got += len(ids)
	}
	if got != want {
		return fmt.Errorf("%d entries for %d keys of rows", got, want)
	}
	return nil
}

// entries yields all of the tree's, and holds only a few of them at a time.
func (ix *Index) entries(yield func(entry) bool) {
	rest := key.AllInts
	if ix.spec.Encoded {
		rest = key.Range{Hi: value.OfText(key.Above)}
	}
	limit := min(ix.batchLimit(), stepRows)
	cursor := Cursor{index: ix}
	var found []entry
	for {
		found = ix.tree().scan(&cursor.batch, rest, false, found[:0], limit)
		for _, e := range found {
			if !yield(e) {
				return
			}
		}
		if len(found) < limit || !cursor.skipPast(&rest, found[limit-1].key) {
			return
		}
	}
}
