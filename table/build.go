package table

import (
	"cmp"
	"slices"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// CreateIndex bulk-loads an index, which goes again if tx rolls back. No other
// transaction may have uncommitted writes in the table. Old versions are indexed
// too, so the index serves every snapshot. If a unique index would have a key
// twice, the error is a *Conflict.
//
// During recovery tx is nil, and several indexes of a table may be built at once.
func (t *Table) CreateIndex(tx *Tx, spec IndexSpec) (*Index, error) {
	ix := &Index{spec: spec, table: t}
	ix.enforced.Store(spec.Unique)
	attach := func(s *shape) { s.indexes = append(s.indexes, ix) }
	if tx == nil {
		if err := ix.load(); err != nil {
			return nil, err
		}
		t.reshape(attach)
		return ix, nil
	}
	tx.hold() // others may still lock rows, and so empty pages under the scan
	defer tx.letGo()
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	if err := cmp.Or(ix.load(), tx.Err()); err != nil {
		return nil, err
	}
	t.reshapeLocked(attach)
	tx.OnRollback(func() { ix.discard(tx.store) })
	return ix, nil
}

// pairs is keys and their rows, side by side.
type pairs[K int64 | string] struct {
	keys []K
	ids  []uint64
}

func (ix *Index) load() error {
	if ix.spec.Encoded {
		p, err := collect(ix, encodedKeys, sortStrings)
		ix.tree = loadBTree(encodedKeys, p.keys, p.ids)
		return err
	}
	p, err := collect(ix, intKeys, sortInts)
	if err != nil || !ix.spec.Dili {
		ix.tree = loadBTree(intKeys, p.keys, p.ids)
		return err
	}
	learned, err := dili.BuildConcurrent(p.keys, p.ids, ix.spec.Options...)
	ix.tree = newDiliTree(learned)
	return err
}

// collect returns what the tree is to hold, and makes the posting lists.
func collect[K int64 | string](ix *Index, form keyForm[K], sort func(pairs[K]) pairs[K]) (pairs[K], error) {
	h, layout := &ix.table.heap, ix.table.Layout()
	p := pairs[K]{make([]K, 0, ix.table.Rows()), make([]uint64, 0, ix.table.Rows())}
	var scratch []byte
	for id, last := RowID(1), RowID(h.lastID.Load()); id <= last; id++ {
		for v := range h.chain(h.head(id), 0) {
			if body := v.body(); isTuple(body) {
				if key := ix.key(layout, body, &scratch); key.Null {
					ix.add(ix.stripe(key), key, id)
				} else {
					p.keys, p.ids = append(p.keys, form.unwrap(key)), append(p.ids, uint64(id))
				}
			}
		}
	}
	if !slices.IsSorted(p.keys) {
		p = sort(p)
	}
	n := 0
	for i, end := 0, 0; i < len(p.keys); i, n = end, n+1 {
		for end = i + 1; end < len(p.keys) && p.keys[end] == p.keys[i]; {
			end++
		}
		id := p.ids[i]
		if p.ids[end-1] != id {
			if err := ix.loadList(layout, form.wrap(p.keys[i]), p.ids[i:end]); err != nil {
				return pairs[K]{}, err
			}
			id = uint64(many)
		}
		p.keys[n], p.ids[n] = p.keys[i], id
	}
	return pairs[K]{p.keys[:n], p.ids[:n]}, nil
}

// loadList makes the posting list of a key from its sorted rows.
func (ix *Index) loadList(layout *tuple.Layout, key key.Key, sorted []uint64) error {
	ids := make([]RowID, len(sorted))
	for i, id := range sorted {
		ids[i] = RowID(id)
	}
	ids = slices.Compact(ids)
	ix.stripe(key).setList(key, newPostings(ids))
	if ix.spec.KeepDuplicates {
		return nil
	}
	return ix.checkUnique(layout, key, ids)
}

// checkUnique returns a *Conflict if two of the rows have a unique key now.
func (ix *Index) checkUnique(layout *tuple.Layout, key key.Key, ids []RowID) error {
	if !ix.enforced.Load() {
		return nil
	}
	var scratch []byte
	taken := false
	for _, id := range ids {
		body := ix.table.newest(id)
		if isTuple(body) && !ix.hasNull(layout, body) && ix.hasKey(layout, body, key, &scratch) {
			if taken {
				return &Conflict{Index: ix, Row: id, Tuple: body}
			}
			taken = true
		}
	}
	return nil
}

// newest returns the body of a row's newest version, committed or not.
func (t *Table) newest(id RowID) tuple.Tuple {
	for v := range t.heap.chain(t.heap.head(id), 0) {
		if body := v.body(); !isLock(body) {
			return body
		}
	}
	return nil
}

func sortStrings(p pairs[string]) pairs[string] {
	entries := make([]entry, len(p.keys))
	for i, key := range p.keys {
		entries[i] = entry{key: value.OfText(key), row: RowID(p.ids[i])}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		return cmp.Or(cmp.Compare(a.key.S, b.key.S), cmp.Compare(a.row, b.row))
	})
	for i, e := range entries {
		p.keys[i], p.ids[i] = e.key.S, uint64(e.row)
	}
	return p
}

func sortInts(p pairs[int64]) pairs[int64] {
	key.SortInts(p.keys, p.ids)
	return p
}
