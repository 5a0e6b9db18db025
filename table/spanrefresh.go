package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/interval"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// refresh is the making of a spanState. It has a goroutine of its own, so that it
// gets done even if each reader's timeout is shorter than it.
type refresh struct {
	done chan struct{}
	err  error

	old   *spanState // nil to start anew
	rows  []uint64
	noted uint64
}

// startRefresh returns the refresh that is under way, after starting one if there is none.
func (x *spanIndex) startRefresh(store *Store) *refresh {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.running != nil {
		return x.running
	}
	r := &refresh{done: make(chan struct{}), old: x.state.Load(), rows: x.changed, noted: x.noted.Load()}
	if x.anew || x.stale(r.old) {
		r.old = nil
		x.removed.Store(0)
		x.wasted.Store(0)
	}
	x.running, x.changed, x.anew = r, nil, false

	// The table may be dropped meanwhile, but its rows stay as long as this pin.
	pin := store.NewTx()
	pin.hold()
	reader := &spanReader{Span: x.span, columns: x.index.spec.Columns, layout: x.index.table.Layout()}
	go func() {
		sets, err := r.run(x.index.table, reader, store)
		pin.Close()
		x.endRefresh(sets, err)
	}()
	return r
}

func (x *spanIndex) endRefresh(sets []*interval.Set, err error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	r := x.running
	r.err, x.running = err, nil
	if err != nil {
		x.forgetLocked()
	} else {
		x.state.Store(&spanState{sets, r.noted})
	}
	close(r.done)
}

// run returns the old sets that stay, and a new one.
func (r *refresh) run(t *Table, reader *spanReader, store *Store) ([]*interval.Set, error) {
	var sets []*interval.Set
	rows := r.rows
	if r.old == nil {
		rows = make([]uint64, t.heap.lastID.Load())
		for i := range rows {
			rows[i] = uint64(1 + i)
		}
	} else {
		sets = r.old.sets
		for len(sets) > 0 && sets[len(sets)-1].Len() < max(fewIntervals, setRatio*len(rows)) {
			rows = sets[len(sets)-1].AppendIDs(rows)
			sets = sets[:len(sets)-1]
		}
		slices.Sort(rows)
		rows = slices.Compact(rows)
	}
	set, err := t.intervalSet(rows, reader, store.Memory)
	return append(slices.Clip(sets), set), err
}

// intervalSet returns the intervals of all versions of some rows.
func (t *Table) intervalSet(rows []uint64, reader *spanReader, limit *memory.Limit) (*interval.Set, error) {
	expected := min(len(rows), t.Rows())
	if err := limit.Borrow(expected * interval.ReserveBytes); err != nil {
		return nil, err
	}
	b := interval.Builder{Encoded: reader.Encoded}
	b.Reserve(expected)
	var tuples []tuple.Tuple
	cost := 0
	for _, id := range rows {
		tuples = t.appendTuples(tuples[:0], RowID(id))
		last := key.Range{Lo: value.Null} // no interval has that start
		for _, body := range tuples {
			start, end, ok := reader.read(body)
			if !ok || last == (key.Range{Lo: start, Hi: end}) {
				continue
			}
			if err := limit.Borrow(interval.Cost(start, end)); err != nil {
				return nil, err
			}
			b.Add(start, end, id)
			cost += interval.Cost(start, end)
			last = key.Range{Lo: start, Hi: end}
		}
	}
	if err := limit.Borrow(cost); err != nil {
		return nil, err
	}
	return b.Build(), nil
}

// appendTuples appends those of all versions of a row.
func (t *Table) appendTuples(dst []tuple.Tuple, id RowID) []tuple.Tuple {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	for v := range t.heap.chain(t.heap.head(id), 0) {
		if body := v.body(); isTuple(body) {
			dst = append(dst, body)
		}
	}
	return dst
}
