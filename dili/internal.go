package dili

import (
	"math/bits"
	"sort"
	"sync/atomic"
)

// An internal node divides a range equally into cells; keys outside the range go to the
// cell at the nearer end. The width of a cell is a power of two and its start a multiple
// of the width. All nodes thus share one grid, so leaves can be put under new internal
// nodes without moving a key. That is how the tree follows its keys as they change.

const (
	maxFanout    = 1 << 15
	cellsPerNode = 8       // cells that rerouting may spend on each node below
	maxReroute   = 1 << 13 // leaves that one rerouting may visit before it keeps subtrees whole
)

// cellShift returns the shift of the narrowest cells of which about fanout span from a to b.
func cellShift(a, b int64, fanout int) int {
	return bits.Len64(distance(a, b) / uint64(min(fanout, maxFanout)))
}

// newInternal returns a node for the range lo to hi whose cells span from a to b, and that
// will have the given number of nodes below it.
func newInternal(lo, hi, a, b int64, shift, below int) *node {
	n := &node{lo: lo, hi: hi, shift: uint8(shift), credit: int32(min(below, maxReroute) / 4)}
	n.base = a >> shift << shift
	n.last = uint32(distance(n.base, b) >> shift)
	n.cells = make([]atomic.Pointer[node], n.size())
	return n
}

// cell returns the index of the cell for key.
func (n *node) cell(key int64) int {
	return int(min(distance(n.base, key)>>(n.shift&63), uint64(n.last)))
}

// bounds returns the range of keys that go to cell i.
func (n *node) bounds(i int) (lo, hi int64) {
	lo, hi = n.lo, n.hi
	if i > 0 {
		lo = n.base + int64(i)<<n.shift
	}
	if i < int(n.last) {
		hi = n.base + int64(i+1)<<n.shift - 1
	}
	return lo, hi
}

// onGrid reports whether n's range could be one cell of a node, other than an end cell.
func (n *node) onGrid() bool {
	mask := n.hi - n.lo
	return mask&(mask+1) == 0 && n.lo&mask == 0
}

// A piece is a node that takes the keys from lo up to the next piece of its list.
type piece struct {
	lo   int64
	node *node
}

// overlapping returns the pieces that take the keys from lo to hi.
func overlapping(pieces []piece, lo, hi int64) []piece {
	from := sort.Search(len(pieces), func(i int) bool { return pieces[i].lo > lo }) - 1
	to := from + 1
	for to < len(pieces) && pieces[to].lo <= hi {
		to++
	}
	return pieces[from:to]
}

// gather appends to pieces the leaves under n, and any subtrees that whole picks instead
// of their leaves. The keys from lo go to n.
func (n *node) gather(pieces []piece, lo int64, whole func(n *node, gathered int) bool) []piece {
	if n.isLeaf() || whole(n, len(pieces)) {
		return append(pieces, piece{lo, n})
	}
	for i := range n.cells {
		if child := n.cells[i].Load(); len(pieces) == 0 || child != pieces[len(pieces)-1].node {
			lo, _ := n.bounds(i)
			pieces = child.gather(pieces, lo, whole)
		}
	}
	return pieces
}

// leaves appends the leaves under n to pieces.
func (n *node) leaves(pieces []piece) []piece {
	return n.gather(pieces, n.lo, func(*node, int) bool { return false })
}

// reroute returns new internal nodes for the leaves under n. Past a budget it keeps
// subtrees whole, which bounds its time however large the tree is.
func (n *node) reroute() *node {
	pieces := n.gather(nil, n.lo, func(sub *node, gathered int) bool {
		return gathered > maxReroute && sub.onGrid()
	})
	return route(pieces, n.lo, n.hi)
}

// route returns a subtree that takes each key from lo to hi to its piece.
func route(pieces []piece, lo, hi int64) *node {
	if len(pieces) == 1 {
		return pieces[0].node
	}
	// Cells need be no narrower than the boundaries ask, and must not cut a subtree.
	exact, widest := 63, 0
	for i, p := range pieces {
		if i > 0 {
			exact = min(exact, bits.TrailingZeros64(uint64(p.lo)))
		}
		if !p.node.isLeaf() {
			widest = max(widest, bits.Len64(distance(p.node.lo, p.node.hi)))
		}
	}
	a, b := pieces[1].lo-1, pieces[len(pieces)-1].lo
	n := newInternal(lo, hi, a, b, max(cellShift(a, b, cellsPerNode*len(pieces)), exact, widest), len(pieces))
	for i := range n.cells {
		lo, hi := n.bounds(i)
		if len(pieces) > 1 && pieces[1].lo <= lo {
			pieces = pieces[1:]
		}
		count := 1
		for count < len(pieces) && pieces[count].lo <= hi {
			count++
		}
		n.cells[i].Store(route(pieces[:count], lo, hi))
		pieces = pieces[count-1:]
	}
	return n
}

// An edit gives the range of some adjacent leaves to new ones.
type edit struct {
	pieces  []piece
	hi      int64 // the end of the last piece
	changes int32 // leaf boundaries removed and added
}

// apply edits the subtree n, which takes the keys from lo to hi, and returns what should
// stand in its place. A node is rerouted when a share of the boundaries below it have
// changed, so the cost for each change is constant on each level.
func (e *edit) apply(n *node, lo, hi int64) *node {
	if n.isLeaf() {
		return route(overlapping(e.pieces, lo, hi), lo, hi)
	}
	for i, last := n.cell(e.pieces[0].lo), n.cell(e.hi); i <= last; i++ {
		child := n.cells[i].Load()
		lo, hi := n.bounds(i)
		if next := e.apply(child, lo, hi); next != child {
			n.cells[i].Store(next)
		}
	}
	if n.credit -= e.changes; n.credit < 0 {
		return n.reroute()
	}
	return n
}
