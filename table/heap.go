package table

import (
	"iter"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// RowID names a row across all its versions. It is never 0, and fits 48 bits.
type RowID uint64

const maxRowID RowID = 1<<48 - 1

// address locates a version: a page number and a word in the page. 0 is none.
type address uint64

const (
	offsetBits  = 15
	maxPageSize = wordSize << offsetBits
	minPageSize = 2 << 10
	// Ids are reused once this many, and a sixteenth of all, are free. That
	// bounds the search for one, and keeps a small table in insertion order.
	minFreeIDs = 1024
)

// page is filled once, front to back, and dropped when its last version is.
type page struct {
	block
	number uint64
	used   int // bytes handed out
	live   int // bytes of versions that are in a chain
}

// heap is a table's pages, and the directory of its rows' newest versions.
type heap struct {
	heads  vector[atomic.Uint64]
	pages  vector[atomic.Pointer[page]]
	lastID atomic.Uint64 // no greater id has been used
	rows   atomic.Int64  // ids in use, by dead and uncommitted rows too

	mu        sync.Mutex // guards the rest, and the pages' counts
	hand      RowID      // where the search for a free id goes on
	current   *page
	lastPage  uint64
	freePages []uint64
	emptied   []*page // in no chain any more, but a reader may still be on one
	size      int     // bytes of all pages but the emptied
	live      int     // bytes of versions that are in a chain
	bodies    int     // the part of live that is their bodies
	compaction
}

// head returns the address of a row's newest version, or 0 if there is no such row.
func (h *heap) head(id RowID) address { return address(h.heads.at(uint64(id)).Load()) }

func (h *heap) setHead(id RowID, a address) { h.heads.at(uint64(id)).Store(uint64(a)) }

func (h *heap) version(a address) version {
	return version{h.pages.at(uint64(a >> offsetBits)).Load(), int(a&(1<<offsetBits-1)) * wordSize}
}

// chain yields the versions from one address down to, but without, another.
func (h *heap) chain(from, to address) iter.Seq[version] {
	return func(yield func(version) bool) {
		for a := from; a != to; {
			v := h.version(a)
			if !yield(v) {
				return
			}
			a = v.older()
		}
	}
}

// insert stores the first version of a new row.
func (h *heap) insert(stamp uint64, body tuple.Tuple) (RowID, address) {
	h.mu.Lock()
	defer h.mu.Unlock()
	id := h.freeID()
	a := h.store(stamp, 0, body)
	h.setHead(id, a)
	h.rows.Add(1)
	return id, a
}

// push makes a new version the head of a row, whose latch the caller holds.
func (h *heap) push(id RowID, stamp uint64, older address, body tuple.Tuple) address {
	h.mu.Lock()
	defer h.mu.Unlock()
	a := h.store(stamp, older, body)
	h.setHead(id, a)
	return a
}

// freeID returns an id that no row has.
func (h *heap) freeID() RowID {
	last := RowID(h.lastID.Load())
	if free := last - RowID(h.rows.Load()); free < max(minFreeIDs, last/16) {
		h.reach(last + 1)
		return last + 1
	}
	for {
		h.hand = h.hand%last + 1
		if h.head(h.hand) == 0 {
			return h.hand
		}
	}
}

// reach extends the directory to an id.
func (h *heap) reach(id RowID) {
	if uint64(id) > h.lastID.Load() {
		h.heads.reach(uint64(id))
		h.lastID.Store(uint64(id))
	}
}

// store writes a version into a page. A large one gets a page to itself.
func (h *heap) store(stamp uint64, older address, body tuple.Tuple) address {
	size := versionSize(body)
	p := h.current
	switch {
	case size > maxPageSize/8:
		p = h.newPage(size)
	case p == nil || p.used+size > len(p.bytes):
		full := p
		p = h.newPage(min(max(minPageSize, size, h.size&^(wordSize-1)), maxPageSize))
		h.current = p
		if full != nil {
			h.retireIfEmpty(full)
		}
	}
	version{p, p.used}.write(stamp, older, body)
	a := address(p.number<<offsetBits) | address(p.used/wordSize)
	p.used += size
	p.live += size
	h.live += size
	h.bodies += len(body)
	return a
}

// newPage adds a page, under a number that is free.
func (h *heap) newPage(size int) *page {
	p := &page{block: newBlock(size)}
	if n := len(h.freePages); n > 0 {
		p.number, h.freePages = h.freePages[n-1], h.freePages[:n-1]
	} else {
		h.lastPage++
		p.number = h.lastPage
		h.pages.reach(p.number)
	}
	h.pages.at(p.number).Store(p)
	h.size += size
	return p
}

// release accounts for a version that has left its chain.
func (h *heap) release(v version) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.died += versionSize(v.body())
	h.vacate(v)
}

// vacate counts a version's place as dead space. It needs mu.
func (h *heap) vacate(v version) {
	size := versionSize(v.body())
	v.page.live -= size
	h.live -= size
	h.bodies -= len(v.body())
	h.retireIfEmpty(v.page)
}

// retireIfEmpty lists a page among the emptied, once it is full of dead versions.
func (h *heap) retireIfEmpty(p *page) {
	if p.live == 0 && p != h.current {
		h.emptied = append(h.emptied, p)
		h.size -= len(p.bytes)
	}
}

// takeEmptied hands the emptied pages over, for drop.
func (h *heap) takeEmptied() []*page {
	h.mu.Lock()
	defer h.mu.Unlock()
	pages := h.emptied
	h.emptied = nil
	return pages
}

// drop forgets emptied pages that no reader can be on, and frees their numbers.
func (h *heap) drop(pages []*page) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, p := range pages {
		h.pages.at(p.number).Store(nil)
		h.freePages = append(h.freePages, p.number)
	}
}

// clear empties a heap that has no readers or writers left.
func (h *heap) clear() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lastID.Store(0)
	h.rows.Store(0)
	h.heads.chunks.Store(nil)
	for n := uint64(1); n <= h.lastPage; n++ {
		h.pages.at(n).Store(nil)
	}
	h.current, h.emptied, h.size, h.live, h.bodies = nil, nil, 0, 0, 0
}
