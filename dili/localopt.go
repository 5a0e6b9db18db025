package dili

import "slices"

// pivotKeys is the most keys that one pivot link can place with no further conflict.
const pivotKeys = (maxPivots + 1) * slotPairs

// A placer carries out local optimization (Algorithm 5): it puts every pair in the slot
// that the model predicts, and gives a slot that overflows a child leaf. It works in
// its own memory, since a leaf's size is known only at the end.
type placer struct {
	slots []slot
	eta   float64
	cost  int
}

// optimize makes n a locally optimized leaf of p, with a share of spare slots.
func (pl *placer) optimize(n *node, p pairs, eta, spare float64) {
	pl.slots, pl.eta, pl.cost = pl.slots[:0], eta, 0
	n.model = fit(p.keys, eta)
	pl.spread(p, n.model)

	n.slots = newSlots(pl.slots, int(spare*float64(len(pl.slots))))
	n.used = int32(len(pl.slots))
	n.cost = int32(pl.cost)
	n.kappa = float32(pl.cost) / float32(p.len())
}

// newSlots returns a copy of slots with at least spare more. What the allocator rounds
// up becomes spare room as well.
func newSlots(slots []slot, spare int) []slot {
	block := slices.Grow([]slot(nil), len(slots)+spare)
	block = append(block, slots...)
	return block[:cap(block)]
}

// reserve adds n empty slots and returns the index of the first.
func (pl *placer) reserve(n int) int {
	first := len(pl.slots)
	pl.slots = slices.Grow(pl.slots, n)[:first+n]
	for i := range pl.slots[first:] {
		pl.slots[first+i] = emptySlot
	}
	return first
}

// spread places p in new slots by m, and returns the index of the first.
func (pl *placer) spread(p pairs, m model) int {
	first := pl.reserve(m.size())
	pl.cost += p.len()
	previous, filled := -1, 0
	for i := 0; i < p.len(); i++ {
		pos := m.at(p.keys[i])
		filled &= -btoi(pos == previous)
		previous = pos
		if filled < slotPairs {
			s := &pl.slots[first+pos]
			s[filled], s[slotPairs+filled] = p.keys[i], int64(p.values[i])
			filled++
			continue
		}
		from := i - slotPairs
		for i+1 < p.len() && m.at(p.keys[i+1]) == pos {
			i++
		}
		link := pl.childLeaf(p.slice(from, i+1))
		pl.slots[first+pos] = link
	}
	return first
}

// childLeaf places the pairs of a conflict and returns the link to them. Either kind of
// child leaf at least halves a conflict, which bounds the depth whatever the keys are.
func (pl *placer) childLeaf(p pairs) slot {
	if p.len() > pivotKeys {
		if m := fit(p.keys, pl.eta); halves(m, p.keys) {
			return modelLink(newHeader(pl.spread(p, m), m.size(), p.len()), m)
		}
	}
	size := min((p.len()+slotPairs-1)/slotPairs, maxPivots+1)
	first := pl.reserve(size)
	pl.cost += p.len()
	link := pivotLink(newHeader(first, size, p.len()))
	for i, from := 0, 0; i < size; i++ {
		to := from + (p.len()-from)/(size-i)
		if i < size-1 {
			link[2+i] = p.keys[to-1]
		}
		var s slot
		if to-from <= slotPairs {
			s = packed(p.slice(from, to))
		} else {
			s = pl.childLeaf(p.slice(from, to))
		}
		pl.slots[first+i], from = s, to
	}
	return link
}

// halves reports whether m puts at most about half of the keys in any one slot.
func halves(m model, keys []int64) bool {
	quarter := (len(keys) - 1) / 4
	for i := range 4 {
		if m.at(keys[i*quarter]) == m.at(keys[(i+1)*quarter]) {
			return false
		}
	}
	return true
}
