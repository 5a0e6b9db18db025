package table

import (
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/storage/interval"
)

// spanIndex finds the rows whose intervals meet a range. An index gets one for a
// Span when it is first searched that way, so that only such searches pay for it.
//
// It is a few interval sets, each much smaller than the one before. A writer only
// notes its row's id. The next reader has a refresh make a set of those rows,
// together with the rows of the sets that are not much larger. A set has the
// intervals of all versions of its rows at the time, so the sets together have
// every version that the reader can see. They may have more, and the same one
// twice. When too many of their intervals are gone, a refresh starts anew.
type spanIndex struct {
	span  Span
	index *Index
	next  *spanIndex // of the same index

	state atomic.Pointer[spanState] // nil before the first refresh, and after forget
	noted atomic.Uint64             // counts the changes that a reader must see
	// removed counts the keys that left the index, and wasted the rows that
	// searches fetched in vain, since the last refresh that started anew.
	removed, wasted atomic.Int64

	mu      sync.Mutex // guards the rest, and is held to change noted
	changed []uint64   // the rows noted since the last refresh began
	anew    bool       // changed is not kept, and the next refresh reads all rows
	running *refresh
}

// spanState is immutable.
type spanState struct {
	sets  []*interval.Set
	noted uint64 // the changes that it has
}

const (
	// setRatio is how many times larger each set is than the next.
	setRatio = 8
	// Up to fewIntervals are not worth a set of their own, or a new start.
	fewIntervals = 64
)

// spanIndex returns the one for a span, which it makes if need be.
func (ix *Index) spanIndex(span Span) *spanIndex {
	for {
		old := ix.spans.Load()
		for x := old; x != nil; x = x.next {
			if x.span == span {
				return x
			}
		}
		ix.spans.CompareAndSwap(old, &spanIndex{span: span, index: ix, anew: true, next: old})
	}
}

// note says that a row has a new key. Its version is in the heap already.
func (x *spanIndex) note(id RowID) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.noted.Add(1)
	switch {
	case x.anew:
	case len(x.changed) > fewIntervals+x.index.table.Rows()/2:
		x.forgetLocked() // nobody is searching
	default:
		x.changed = append(x.changed, uint64(id))
	}
}

// forget has the next refresh read all rows.
func (x *spanIndex) forget() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.noted.Add(1)
	x.forgetLocked()
}

func (x *spanIndex) forgetLocked() {
	x.anew, x.changed = true, nil
	x.state.Store(nil)
}

// sets returns sets that have all changes up to now.
func (x *spanIndex) sets(tx *Tx) ([]*interval.Set, error) {
	needed := x.noted.Load()
	for {
		if state := x.state.Load(); state != nil && state.noted >= needed {
			if x.stale(state) {
				x.startRefresh(tx.store)
			}
			return state.sets, nil
		}
		r := x.startRefresh(tx.store)
		if err := tx.await(r.done); err != nil {
			return nil, err
		}
		if r.err != nil {
			return nil, r.err
		}
	}
}

// stale reports whether intervals that are gone have cost, or take, enough to pay for a new start.
func (x *spanIndex) stale(state *spanState) bool {
	removed := x.removed.Load()
	size := int64(fewIntervals + state.sets[0].Len())
	return removed > size/4 || removed > 0 && x.wasted.Load() > 4*size
}

func (x *spanIndex) bytes() (bytes int64) {
	if state := x.state.Load(); state != nil {
		for _, set := range state.sets {
			bytes += set.Bytes()
		}
	}
	return bytes
}
