package dili

import (
	"math/bits"
	"sync/atomic"
)

// An internal node divides a range equally into cells; keys outside the range go to the
// cell at the nearer end. The width of a cell is a power of two and its start a multiple
// of the width. All nodes thus share one grid, so leaves can be put under new internal
// nodes without moving a key. That is how the tree follows its keys as they change.

const maxFanout = 1 << 16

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

// point makes the cells from first up to end of a node that is not yet in the tree lead to child.
func (n *node) point(first, end int, child *node) {
	cells := n.cells[first:end]
	cells[0].Store(child)
	for done := 1; done < len(cells); {
		done += copy(cells[done:], cells[:done]) // far faster than an atomic store for each
	}
}

// onGrid reports whether n's range could be one cell of a node, other than an end cell.
func (n *node) onGrid() bool {
	mask := n.hi - n.lo
	return mask&(mask+1) == 0 && n.lo&mask == 0
}
