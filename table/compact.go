package table

import "time"

// packing says how much dead space a heap may keep. A compaction starts when one
// part in heapShare of the heap is dead, and empties each page of which one part
// in pageShare is.
type packing struct {
	heapShare, pageShare int
	// passes is how many it is spread over. Random updates thin all pages alike, and a
	// page outlives the move, so to move all rows at once would double the table.
	passes int
	// patience is how long a pass waits for the readers of the one before.
	patience time.Duration
}

var (
	loose = packing{heapShare: 4, pageShare: 5, passes: 16}                                    // while there is memory to spare
	tight = packing{heapShare: 20, pageShare: 64, passes: 32, patience: 20 * time.Millisecond} // when there is not
	dense = packing{heapShare: 128, pageShare: 128, passes: 32, patience: time.Second}         // on request
)

// minPassBytes is the least that is worth reading the directory for.
const minPassBytes = 4 * maxPageSize

// compaction is a heap's progress in moving rows out of its sparse pages.
type compaction struct {
	packing  packing // of the one under way, or else of the last
	nextPage uint64  // where the one under way goes on, or 0
	// lastPass is when the last pass ended. A snapshot from before keeps its pages,
	// and would keep the next one's.
	lastPass uint64
	stuck    int // dead bytes that the last one could not free
	died     int // bytes of the versions that have died since it started
}

// pageSet is indexed by a page's number.
type pageSet []bool

func (s pageSet) holds(a address) bool { return int(a>>offsetBits) < len(s) && s[a>>offsetBits] }

// passIsDue starts a compaction if there is enough dead space, or starts over if
// the one under way is too lax. It needs mu.
func (h *heap) passIsDue(p packing) bool {
	dead := h.size - h.live
	if h.current != nil {
		dead -= len(h.current.bytes) - h.current.used
	}
	h.stuck = min(h.stuck, dead)
	stricter := p.pageShare > h.packing.pageShare
	if h.nextPage != 0 && !stricter {
		return true
	}
	if !stricter && p != dense {
		dead -= h.stuck
	}
	if dead < max(h.size, 8*maxPageSize)/p.heapShare {
		return h.nextPage != 0
	}
	h.packing, h.nextPage, h.died = p, 0, 0
	return true
}

// sparsePages returns the pages for a pass, if one is due. The pass ends before
// page len(sparse), and the compaction before page cap(sparse).
func (h *heap) sparsePages(p packing, horizon uint64) (sparse pageSet) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if horizon <= h.lastPass || !h.passIsDue(p) {
		return nil
	}
	share := max(h.size/h.packing.passes, minPassBytes)
	sparse = make(pageSet, h.nextPage, h.lastPage+1)
	for moved := 0; moved < share && len(sparse) < cap(sparse); {
		p := h.pages.at(uint64(len(sparse))).Load()
		worth := p != nil && p != h.current && p.live > 0 && p.used-p.live > p.used/h.packing.pageShare
		sparse = append(sparse, worth)
		if worth {
			moved += p.live
		}
	}
	return sparse
}

// endPass reports whether the compaction has more passes.
func (h *heap) endPass(sparse pageSet, now uint64) (more bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.nextPage, h.lastPass = uint64(len(sparse)), now
	if len(sparse) == cap(sparse) {
		// What open transactions hold in place must not ask for one compaction after another.
		h.nextPage, h.stuck = 0, max(0, h.size-h.live-h.died)
	}
	return h.nextPage > 0
}

// compact makes as many passes as are due, and as the readers allow.
func (v *vacuum) compact(t *Table) {
	if !t.compacting.TryLock() {
		if !v.await(t.compacting.TryLock, v.packing.patience*time.Duration(v.packing.passes)) {
			return
		}
		v.outlastReaders() // of the other vacuum's last pass
	}
	defer t.compacting.Unlock()
	for {
		more := v.pass(t)
		if pages := t.heap.takeEmptied(); len(pages) > 0 {
			v.store.retire(func() { t.heap.drop(pages) })
		}
		if !more {
			return
		}
		v.outlastReaders()
	}
}

// pass empties some sparse pages, and reports whether another should follow.
// Pages do not know their rows, so it reads the whole directory.
func (v *vacuum) pass(t *Table) (more bool) {
	h := &t.heap
	sparse := h.sparsePages(v.packing, v.horizon)
	if sparse == nil {
		return false
	}
	// To ask makes the pass wait for the collector, which it would otherwise outrun
	// and so have statements refused. It frees more than it takes, so it goes on either way.
	_ = v.store.Memory.Borrow(minPassBytes)
	for first := RowID(1); first <= RowID(h.lastID.Load()); first += stepRows {
		moveSome := func() {
			for id := first; id < first+stepRows && id <= RowID(h.lastID.Load()); id++ {
				if sparse.holds(h.head(id)) {
					t.move(id, sparse)
				}
			}
		}
		if !v.step(t, moveSome) {
			return false
		}
	}
	return h.endPass(sparse, v.store.clock.Load())
}

// move takes a row out of a sparse page. It moves only a committed head, which
// nothing but the directory points to; the versions under it will die anyway.
func (t *Table) move(id RowID, sparse pageSet) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	h := &t.heap
	head := h.head(id)
	if !sparse.holds(head) {
		return
	}
	if v := h.version(head); v.stamp().Load() < pending {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.setHead(id, h.store(v.stamp().Load(), v.older(), v.body()))
		h.vacate(v)
	}
}
