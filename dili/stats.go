package dili

import (
	"iter"
	"math"
	"reflect"
)

// Stats describes the shape and size of an index. A key's height is the number of nodes
// that a lookup of it visits: internal nodes, its leaf, and any child leaves.
type Stats struct {
	Keys                 int
	MinHeight, MaxHeight int
	MeanHeight           float64
	Leaves               int   // not counting child leaves
	Conflicts            int   // keys that are in child leaves
	Adjustments          int   // times that inserts have had a leaf refitted
	Bytes                int64 // heap memory held, with all spare room
}

var (
	treeBytes    = int64(reflect.TypeFor[tree]().Size())
	nodeBytes    = int64(reflect.TypeFor[node]().Size())
	slotBytes    = int64(reflect.TypeFor[slot]().Size())
	stripesBytes = int64(reflect.TypeFor[stripes]().Size())
	cellBytes    = int64(reflect.TypeFor[*node]().Size())
)

// Stats measures the index, in time proportional to its keys. On a Concurrent it locks
// one leaf at a time, so beside writers its figures are not those of one moment.
func (t *tree) Stats() Stats {
	st := Stats{Bytes: treeBytes}
	if t.root.Load() == nil {
		return st
	}
	if t.length.stripes.Load() != nil {
		st.Bytes += stripesBytes
	}
	heights := 0
	for n := range t.allLockedLeaves() {
		st.Leaves++
		st.Bytes += nodeBytes + slotBytes*int64(cap(n.slots))
		root := t.top()
		n.visitAll(func(key int64, _ uint64, depth int) {
			height := root.levelsAbove(key) + depth
			if st.Keys == 0 || height < st.MinHeight {
				st.MinHeight = height
			}
			st.MaxHeight = max(st.MaxHeight, height)
			st.Keys++
			st.Conflicts += btoi(depth > 1)
			heights += height
		})
		n.mu.Unlock()
	}
	st.MeanHeight = float64(heights) / float64(max(st.Keys, 1))

	t.mu.Lock()
	defer t.mu.Unlock()
	st.Adjustments = t.adjustments
	st.Bytes += t.top().internalBytes()
	return st
}

// lockedLeaves yields the leaves that have the keys from lo to hi, in key order and each
// locked. The caller unlocks them.
func (t *tree) lockedLeaves(lo, hi int64) iter.Seq[*node] {
	return func(yield func(*node) bool) {
		for key := lo; ; {
			n := t.lockLeaf(key)
			if !yield(n) || n.hi >= hi {
				return
			}
			key = n.hi + 1
		}
	}
}

// allLockedLeaves is lockedLeaves for the whole index.
func (t *tree) allLockedLeaves() iter.Seq[*node] { return t.lockedLeaves(math.MinInt64, math.MaxInt64) }

// visitAll is visit for the whole of a leaf of either kind.
func (n *node) visitAll(f func(key int64, value uint64, depth int)) {
	if !n.isDense() {
		n.visit(n.slots, 1, f)
		return
	}
	r := n.loadRing()
	for rank := range r.count {
		s, i := n.pairAt(r.position(rank))
		f(s.key(i), s.value(i), 1)
	}
}

// levelsAbove returns the number of internal nodes from n to key's leaf.
func (n *node) levelsAbove(key int64) (levels int) {
	for ; !n.isLeaf(); levels++ {
		n = n.cells[n.cell(key)].Load()
	}
	return levels
}

func (n *node) internalBytes() int64 {
	if n.isLeaf() {
		return 0
	}
	bytes := nodeBytes + cellBytes*int64(cap(n.cells))
	for i := range n.cells {
		bytes += n.cells[i].Load().internalBytes()
	}
	return bytes
}
