package table

import (
	"slices"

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
	attach := func(ix *Index) func(*shape) {
		return func(s *shape) { s.indexes = append(s.indexes, ix) }
	}
	if tx == nil {
		ix, err := t.recoverIndex(spec)
		if err != nil {
			return nil, err
		}
		t.reshape(attach(ix))
		return ix, nil
	}
	tx.hold() // others may still lock rows, and so empty pages under the scan
	defer tx.letGo()
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	ix, err := t.build(tx, spec)
	if err != nil {
		return nil, err
	}
	t.reshapeLocked(attach(ix))
	tx.OnRollback(func() { ix.discard(tx.store) })
	return ix, nil
}

// What a key takes while its index is built, beside its own bytes.
const (
	pairBytes        = 24
	intBuildBytes    = 56
	encodedWorkBytes = 104
)

// builder makes an index that nobody else can see yet.
type builder struct {
	*Index
	tx     *Tx
	layout *tuple.Layout
	pairs
	keyBytes int
}

func (t *Table) build(tx *Tx, spec IndexSpec) (*Index, error) {
	b := builder{Index: &Index{spec: spec, table: t}, tx: tx, layout: t.Layout()}
	b.enforced.Store(spec.Unique)
	if err := b.collect(); err != nil {
		return nil, err
	}
	work := len(b.ids) * intBuildBytes
	if spec.Encoded {
		work = len(b.ids)*encodedWorkBytes + b.keyBytes
	}
	if err := tx.store.Memory.Grow(work); err != nil {
		return nil, err
	}
	if err := tx.Compute(b.sort); err != nil {
		return nil, err
	}
	if err := b.makeLists(); err != nil {
		return nil, err
	}
	var built tree
	var buildErr error
	if err := tx.Compute(func() { built, buildErr = newTree(&spec, b.pairs) }); err != nil {
		return nil, err
	}
	b.current.Store(&built)
	return b.Index, buildErr
}

// collect gathers the key of every version, in the order of the rows.
func (b *builder) collect() error {
	h, limit := &b.table.heap, b.tx.store.Memory
	rows := b.table.Rows()
	if err := limit.Grow(rows * pairBytes); err != nil {
		return err
	}
	b.ids = make([]uint64, 0, rows)
	if b.spec.Encoded {
		b.encoded = make([]string, 0, rows)
	} else {
		b.ints = make([]int64, 0, rows)
	}
	var pool key.Pool
	var scratch []byte
	for id, last := RowID(1), RowID(h.lastID.Load()); id <= last; id++ {
		if err := b.tx.Err(); err != nil {
			return err
		}
		for v := range h.chain(h.head(id), 0) {
			body := v.body()
			if !isTuple(body) {
				continue
			}
			if !b.spec.Encoded {
				b.addInt(b.layout.Get(body, b.spec.Columns[0]), id)
				continue
			}
			if err := b.roomForKey(body, &scratch); err != nil {
				return err
			}
			k := b.encode(b.layout, body, &scratch)
			if err := limit.Grow(len(k)); err != nil {
				return err
			}
			b.keyBytes += len(k)
			b.noteKeyLength(len(k))
			b.encoded = append(b.encoded, pool.Add(k))
			b.ids = append(b.ids, uint64(id))
		}
	}
	return nil
}

// roomForKey grows scratch for a tuple's key, which can be many times as long as the tuple.
func (b *builder) roomForKey(body tuple.Tuple, scratch *[]byte) error {
	const marks = 1024 // is enough for what a key has beside its values' strings
	size := marks
	for _, c := range b.spec.Columns {
		size += value.KeySize(b.layout.Type(c), b.layout.Get(body, c))
	}
	if size <= cap(*scratch) {
		return nil
	}
	size += marks // or each key that is a little longer would move it
	if err := b.tx.store.Memory.Grow(size); err != nil {
		return err
	}
	*scratch = make([]byte, 0, size)
	return nil
}

func (b *builder) addInt(k key.Key, id RowID) {
	if k.Null {
		b.add(b.stripe(k), k, id)
		return
	}
	b.ints = append(b.ints, k.N)
	b.ids = append(b.ids, uint64(id))
}

// sort keeps the rows of each key in their order.
func (b *builder) sort() {
	if !slices.IsSorted(b.ints) {
		key.SortInts(b.ints, b.ids)
	}
	if !slices.IsSorted(b.encoded) {
		key.SortEncoded(b.encoded, b.ids)
	}
}

// makeLists leaves each key in pairs once, and gives those with several rows a posting list.
func (b *builder) makeLists() (err error) {
	if b.spec.Encoded {
		b.encoded, err = makeLists(b, encodedKeys, b.encoded)
	} else {
		b.ints, err = makeLists(b, intKeys, b.ints)
	}
	return err
}

func makeLists[K int64 | string](b *builder, form keyForm[K], keys []K) ([]K, error) {
	n := 0
	for from := 0; from < len(keys); n++ {
		to := from + 1
		for to < len(keys) && keys[to] == keys[from] {
			to++
		}
		id := b.ids[from]
		if b.ids[to-1] != id {
			if err := b.makeList(form.wrap(form.detach(keys[from])), b.ids[from:to]); err != nil {
				return nil, err
			}
			id = uint64(many)
		}
		keys[n], b.ids[n] = keys[from], id
		from = to
	}
	b.ids = b.ids[:n]
	return keys[:n], nil
}

// makeList makes the posting list of a key from its sorted rows.
func (b *builder) makeList(k key.Key, sorted []uint64) error {
	if err := b.tx.Err(); err != nil {
		return err
	}
	if err := b.tx.store.Memory.Grow(listSize + len(k.S) + len(sorted)*wordSize); err != nil {
		return err
	}
	ids := make([]RowID, len(sorted))
	for i, id := range sorted {
		ids[i] = RowID(id)
	}
	ids = slices.Compact(ids)
	b.stripe(k).setList(k, newPostings(ids))
	if b.spec.KeepDuplicates {
		return nil
	}
	return b.checkUnique(b.layout, k, ids)
}

// checkUnique returns a *Conflict if two of the rows have a unique key now.
func (ix *Index) checkUnique(layout *tuple.Layout, k key.Key, ids []RowID) error {
	if !ix.enforced.Load() {
		return nil
	}
	var scratch []byte
	taken := false
	for _, id := range ids {
		body := ix.table.newest(id)
		if isTuple(body) && !ix.hasNull(layout, body) && ix.hasKey(layout, body, k, &scratch) {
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
