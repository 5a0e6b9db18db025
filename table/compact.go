package table

// A compaction starts when a quarter of a heap is dead space, and moves the rows out of
// its sparse pages. Random updates thin all pages alike, and a page outlives the move, so
// to move all at once would double the table. Each pass takes a share of the pages.
const (
	compactionPasses = 16
	minPassBytes     = 16 * maxPageSize
)

type compaction struct {
	nextPage uint64 // where the compaction under way goes on, or 0
	lastPass uint64 // when the last pass ended; a snapshot from before keeps its pages, and would keep the next one's
	stuck    int    // dead bytes that the last one could not free
}

// pageSet is indexed by a page's number.
type pageSet []bool

func (s pageSet) holds(a address) bool { return int(a>>offsetBits) < len(s) && s[a>>offsetBits] }

// sparsePages returns the pages for a pass, if one is due. It ends before page len(sparse).
func (h *heap) sparsePages(horizon uint64) (sparse pageSet) {
	h.mu.Lock()
	defer h.mu.Unlock()
	dead, share := h.size-h.live, max(h.size/compactionPasses, minPassBytes)
	h.stuck = min(h.stuck, dead)
	if horizon <= h.lastPass || h.nextPage == 0 && dead-h.stuck < max(h.size/4, 2*maxPageSize) {
		return nil
	}
	sparse = make(pageSet, h.nextPage, h.lastPage+1)
	for moved := 0; moved < share && len(sparse) < cap(sparse); {
		p := h.pages.at(uint64(len(sparse))).Load()
		worth := p != nil && p != h.current && p.live > 0 && p.live < len(p.bytes)*4/5
		sparse = append(sparse, worth)
		if worth {
			moved += p.live
		}
	}
	return sparse
}

// passed ends a pass, and reports whether the compaction has more.
func (h *heap) passed(sparse pageSet, now uint64) (more bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.nextPage, h.lastPass = uint64(len(sparse)), now
	if len(sparse) == cap(sparse) {
		// What open transactions hold in place must not ask for one compaction after another.
		h.nextPage, h.stuck = 0, h.size-h.live
	}
	return h.nextPage > 0
}

// compact makes a pass, and reports whether another should follow. Pages do not
// know their rows, so it reads the whole directory.
func (s *Store) compact(t *Table, horizon uint64, wait bool) (more bool) {
	sparse := t.heap.sparsePages(horizon)
	if sparse == nil {
		return false
	}
	for id := RowID(1); id <= RowID(t.heap.lastID.Load()); {
		if !t.step(wait, func() {
			for end := id + stepRows; id < end && id <= RowID(t.heap.lastID.Load()); id++ {
				if sparse.holds(t.heap.head(id)) {
					t.move(id, sparse)
				}
			}
		}) {
			return false
		}
	}
	return t.heap.passed(sparse, s.clock.Load())
}

// move takes a row out of a sparse page. It moves only a committed head, which
// nothing but the directory points to; the versions under it will die anyway.
func (t *Table) move(id RowID, sparse pageSet) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	h := &t.heap
	if head := h.head(id); sparse.holds(head) {
		if v := h.version(head); v.stamp().Load() < pending {
			h.push(id, v.stamp().Load(), v.older(), v.body())
			h.release(v)
		}
	}
}
