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
	maxFanout  = 1 << 16
	maxReroute = 1 << 13 // leaves that one rerouting may visit before it keeps subtrees whole
)

// cellShift chooses the cell width for a node whose cells will span the given ascending
// boundaries of its children. It takes the width that best trades boundaries kept apart for
// cells spent, and narrows that so that a child fills a few cells.
func cellShift(bounds []int64, price int) int {
	var apart [65]int // neighbours by the highest bit in which they differ
	for i := range bounds[1:] {
		apart[bits.Len64(uint64(bounds[i]^bounds[i+1]))]++
	}
	span := distance(bounds[0], bounds[len(bounds)-1])
	widest := bits.Len64(span / uint64(min(len(bounds), 16)))
	narrowest := bits.Len64(span / maxFanout)
	best, bestGain, separated := widest, 0, 0
	for shift := widest - 1; shift >= narrowest; shift-- {
		separated += apart[shift+1]
		if gain := separated*price - int(span>>shift); gain > bestGain {
			best, bestGain = shift, gain
		}
	}
	return max(best-1, narrowest)
}

// withoutTails drops a few of a node's children at each end. They are left to the end cells,
// so that a long tail of keys does not stretch the others.
func withoutTails[T any](children []T) []T {
	tail := len(children) / 256
	return children[tail : len(children)-tail]
}

// newInternal returns a node for the range lo to hi whose cells span bounds, and that
// will have the given number of nodes below it.
func newInternal(lo, hi int64, bounds []int64, shift, below int) *node {
	base := bounds[0] >> shift << shift
	return &node{
		model:  model{base, uint64(shift)},
		cells:  make([]atomic.Pointer[node], distance(base, bounds[len(bounds)-1])>>shift+1),
		lo:     lo,
		hi:     hi,
		credit: int16(min(below, maxReroute) / 4),
	}
}

// shift returns the base-2 logarithm of the width of an internal node's cells.
func (n *node) shift() uint64 { return n.slope & 63 }

// cell returns the index of the cell for key. A key below base wraps round to beyond the cells.
func (n *node) cell(key int64) int {
	if i := uint64(key-n.base) >> n.shift(); i < uint64(len(n.cells)) {
		return int(i)
	}
	return (len(n.cells) - 1) * btoi(key > n.base)
}

// bounds returns the range of keys that go to cell i.
func (n *node) bounds(i int) (lo, hi int64) {
	lo, hi = n.lo, n.hi
	if i > 0 {
		lo = n.base + int64(i)<<n.shift()
	}
	if i < len(n.cells)-1 {
		hi = n.base + int64(i+1)<<n.shift() - 1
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
func (n *node) reroute(price int) *node {
	pieces := n.gather(nil, n.lo, func(sub *node, gathered int) bool {
		return gathered > maxReroute && sub.onGrid()
	})
	return route(pieces, n.lo, n.hi, price)
}

// route returns a subtree that takes each key from lo to hi to its piece.
func route(pieces []piece, lo, hi int64, price int) *node {
	if len(pieces) == 1 {
		return pieces[0].node
	}
	// Cells need be no narrower than the boundaries ask, and must not cut a subtree.
	bounds, exact, widest := make([]int64, 1, 16), 63, 0
	for i, p := range withoutTails(pieces) {
		if i > 0 {
			bounds, exact = append(bounds, p.lo), min(exact, bits.TrailingZeros64(uint64(p.lo)))
		}
		if !p.node.isLeaf() {
			widest = max(widest, bits.Len64(distance(p.node.lo, p.node.hi)))
		}
	}
	bounds[0] = bounds[1] - 1
	n := newInternal(lo, hi, bounds, max(cellShift(bounds, price), exact, widest), len(pieces))
	for i := range n.cells {
		lo, hi := n.bounds(i)
		if len(pieces) > 1 && pieces[1].lo <= lo {
			pieces = pieces[1:]
		}
		count := 1
		for count < len(pieces) && pieces[count].lo <= hi {
			count++
		}
		n.cells[i].Store(route(pieces[:count], lo, hi, price))
		pieces = pieces[count-1:]
	}
	return n
}

// An edit gives the range of some adjacent leaves to new ones.
type edit struct {
	pieces  []piece
	hi      int64 // the end of the last piece
	changes int16 // leaf boundaries removed and added
	price   int   // see cellPrice
}

// apply edits the subtree n, which takes the keys from lo to hi, and returns what should
// stand in its place. A node is rerouted when a share of the boundaries below it have
// changed, so the cost for each change is constant on each level.
func (e *edit) apply(n *node, lo, hi int64) *node {
	if n.isLeaf() {
		return route(overlapping(e.pieces, lo, hi), lo, hi, e.price)
	}
	for i, last := n.cell(e.pieces[0].lo), n.cell(e.hi); i <= last; i++ {
		child := n.cells[i].Load()
		lo, hi := n.bounds(i)
		if next := e.apply(child, lo, hi); next != child {
			n.cells[i].Store(next)
		}
	}
	if n.credit -= e.changes; n.credit < 0 {
		return n.reroute(e.price)
	}
	return n
}
