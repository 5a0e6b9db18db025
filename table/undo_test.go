package table

import (
	"slices"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

func TestRollbackRunsInReverse(t *testing.T) {
	f := newFixture(t, IndexSpec{})
	tx := f.store.NewTx()
	defer tx.Close()
	var rows []int
	for i := range 3 {
		f.insert(tx.Snapshot(), numbered(i, 0))
		tx.OnRollback(func() { rows = append(rows, f.Rows()) })
	}
	tx.Rollback()
	if !slices.Equal(rows, []int{3, 2, 1}) {
		t.Errorf("the hooks saw %v rows", rows)
	}
}

// Vacuum works beside a transaction that changes the columns, and must find the
// keys of old versions as they were.
func TestSetColumnsKeepsOldKeys(t *testing.T) {
	f := newFixture(t, IndexSpec{})
	id := f.load(1, "")[0]
	added := tuple.Column{Type: value.Int8, Missing: value.OfInt(5)}
	f.commit(func(s Snapshot) {
		f.SetColumns(s.tx, append(slices.Clone(columns), added))
		f.build(s.tx, len(columns))
		f.done(f.Update(s, id, append(numbered(0, 0).row(), value.OfInt(7))))
	})

	tx := f.store.NewTx()
	defer tx.Close()
	dropped := tuple.Column{Type: value.Int8, Missing: value.Null}
	f.SetColumns(tx, append(slices.Clone(columns), dropped, added))
	f.store.Vacuum(true)
	tx.Rollback()
	f.must(f.Check())
}
