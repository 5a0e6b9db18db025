package dili

import (
	"math/bits"
	"sort"
)

// maxReroute is how many leaves one rerouting may visit before it keeps subtrees whole.
const maxReroute = 1 << 13

// A piece is a node that takes the keys from lo up to the next piece of its list.
type piece struct {
	lo   int64
	node *node
}

// overlapping returns the pieces that take the keys from lo to hi.
func overlapping(pieces []piece, lo, hi int64) []piece {
	from := sort.Search(len(pieces), func(i int) bool { return pieces[i].lo > lo }) - 1
	return startingBy(pieces[from:], hi)
}

// startingBy returns the first piece and those that follow and start no later than hi.
func startingBy(pieces []piece, hi int64) []piece {
	count := 1
	for count < len(pieces) && pieces[count].lo <= hi {
		count++
	}
	return pieces[:count]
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
	for i := 0; i < len(n.cells); {
		lo, hi := n.bounds(i)
		if len(pieces) > 1 && pieces[1].lo <= lo {
			pieces = pieces[1:]
		}
		here, end := startingBy(pieces, hi), len(n.cells)
		if len(here) > 1 {
			end = i + 1
		} else if len(pieces) > 1 {
			end = n.cell(pieces[1].lo)
		}
		n.point(i, end, route(here, lo, hi, price))
		i, pieces = end, pieces[len(here)-1:]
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
