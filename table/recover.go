package table

import "github.com/dilidb/dilidb/internal/sqlerr"

// recoverIndex builds an index of a recovered table. A bulk load needs several times
// the index's size for a moment. Where the limit has no room for that, the keys go
// in one by one, as they did when the rows were written.
func (t *Table) recoverIndex(spec IndexSpec) (*Index, error) {
	tx := t.store.NewTx()
	defer tx.Close()
	ix, err := t.build(tx, spec)
	if !sqlerr.Is(err, sqlerr.OutOfMemory) {
		return ix, err
	}

	empty, err := newTree(&spec, pairs{})
	if err != nil {
		return nil, err
	}
	ix = &Index{spec: spec, table: t}
	ix.current.Store(&empty)
	ix.enforced.Store(spec.Unique)
	only := &shape{layout: t.Layout(), indexes: []*Index{ix}}
	for id := RowID(1); id <= RowID(t.heap.lastID.Load()); id++ {
		body := t.Written(id)
		if body == nil {
			continue
		}
		// Nobody else knows of the index, so its stripes need no locking.
		changes := tx.keyChanges(only, nil, body)
		if !spec.KeepDuplicates {
			if found := t.checkKeys(tx, only.layout, changes, id); found != nil && found.conflict != nil {
				return nil, found.conflict
			}
		}
		addKeys(changes, id)
	}
	return ix, nil
}
