package dili

import (
	"math"
	"runtime"
	"sync"
	"sync/atomic"
)

// A node is an internal node, which has cells, or a leaf, which has slots.
//
// Its range, model and slices never change: a rebuild makes new nodes, and the
// collector frees the old ones when the last reader has left them. The fields that
// a lookup reads come first, and share a cache line.
type node struct {
	model                          // a leaf's; an internal node or a guide has a shift in place of the slope
	version int64                  // odd during a write, and for ever once the leaf is replaced
	slots   []slot                 // those the model picks from, none if dense; block has the rest
	cells   []atomic.Pointer[node] // a leaf may fill many cells, an internal node only one

	lo, hi  int64      // the keys that belong here, inclusive; the leaves' ranges tile int64
	mu      sync.Mutex // held by a Concurrent's writer of this leaf
	ring    int64      // a dense leaf's packed ring
	keys    int32      // the paper's Ω: keys in the leaf and its child leaves
	built   int32      // keys when the model was fitted
	cost    int32      // the paper's Δ: slots read in looking up each key once; if dense, see moveGap
	kappa   float32    // the paper's κ: cost per key when the model was fitted
	used    int32      // slots of the block before the spare room, counting trimmed child leaves
	falling bool       // a dense leaf's gap last moved backwards, so new pairs go after it
	alpha   uint8      // the paper's α: adjustments since the leaf last split
	credit  int16      // leaf boundaries that may change below an internal node before it is rerouted
}

// noLeaf stands in for the root of an index that has never been written.
var noLeaf = emptyLeaf()

func emptyLeaf() *node { return &node{lo: math.MinInt64, hi: math.MaxInt64} }

func (n *node) isLeaf() bool { return len(n.cells) == 0 }

// isDense reports whether a leaf is a sorted ring (dense.go) or locally optimized (leaf.go).
func (n *node) isDense() bool { return len(n.slots) == 0 }

// block returns all of a leaf's memory: the model's slots, then any guide, child leaves
// and spare room. It has no pointers, so the collector does not look inside.
func (n *node) block() []slot { return n.slots[:cap(n.slots)] }

// position returns the number of the slot that a locally optimized leaf picks for key.
func (n *node) position(key int64) int {
	if n.isGuided() {
		return n.guided(key)
	}
	return n.at(key, len(n.slots))
}

// home returns the slot at key's position.
func (n *node) home(key int64) *slot { return &n.slots[n.position(key)] }

// top returns the root, for reading.
func (t *tree) top() *node {
	if n := t.root.Load(); n != nil {
		return n
	}
	return noLeaf
}

// leaf returns the leaf for key: the paper's locateLeafNode. Beside a writer the leaf
// may just have been replaced, which its version shows.
func (n *node) leaf(key int64) *node {
	for !n.isLeaf() {
		n = n.cells[n.cell(key)].Load()
	}
	return n
}

// writableLeaf is leaf for a writer, who must not be given noLeaf.
func (t *tree) writableLeaf(key int64) *node {
	if t.root.Load() == nil {
		t.root.CompareAndSwap(nil, emptyLeaf())
	}
	return t.root.Load().leaf(key)
}

// lockLeaf returns the current leaf for key, locked.
func (t *tree) lockLeaf(key int64) *node {
	for {
		n := t.writableLeaf(key)
		n.mu.Lock()
		if !n.replaced() {
			return n
		}
		n.mu.Unlock()
		runtime.Gosched()
	}
}

// replaced reports whether a locked leaf has left the tree.
func (n *node) replaced() bool { return load(&n.version)&1 != 0 }

// observe starts a read of a leaf. What is read counts only if unchanged(v) holds
// afterwards, which it cannot if a write was under way.
func (n *node) observe() (v int64) { return load(&n.version) &^ 1 }

func (n *node) unchanged(v int64) bool { return load(&n.version) == v }

// load reads a word that a writer may be changing. On amd64 it is a plain move.
func load(p *int64) int64 { return atomic.LoadInt64(p) }

// An access says whether readers may run beside a write. If not, it saves the
// writer the memory barriers.
type access bool

const (
	exclusive access = false
	shared    access = true
)

func (a access) store(p *int64, v int64) {
	if a == shared {
		atomic.StoreInt64(p, v)
	} else {
		*p = v
	}
}

// tick advances a leaf's version: once before a write, and once after.
func (a access) tick(n *node) {
	if a == shared {
		atomic.AddInt64(&n.version, 1)
	} else {
		n.version++
	}
}

// btoi compiles to a flag read, so that a comparison costs no branch.
func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
