package dili

import "slices"

const (
	// pivotKeys is the most keys that one pivot link can place with no further conflict.
	pivotKeys = (maxPivots + 1) * slotPairs

	// pivotFill is how many keys a pivot link aims to put in a slot. It leaves room for an insert.
	pivotFill = slotPairs - 1
)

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
	m, size := fitSlots(p.keys, eta)
	pl.spread(p, m, size)

	n.model, n.slots = m, newBlock(pl.slots, int(spare*float64(len(pl.slots))))[:size]
	n.used = int32(len(pl.slots))
	n.cost = int32(pl.cost)
	n.kappa = float32(pl.cost) / float32(p.len())
}

// fitSlots is fit, but takes a third of the slots if most keys will conflict anyway, as on tightly
// clustered keys. Most of the slots would be empty, and only slow scans down.
func fitSlots(keys []int64, eta float64) (m model, size int) {
	m, size = fit(keys, eta)
	samples, conflicts := 0, 0
	for i := slotPairs; i < len(keys); i += len(keys)/32 + 1 {
		samples++
		conflicts += btoi(m.at(keys[i-slotPairs], size) == m.at(keys[i], size))
	}
	if 3*conflicts > samples {
		return model{m.base, (m.slope + 2) / 3}, (size + 2) / 3
	}
	return m, size
}

// newBlock returns a copy of slots with capacity for at least spare more. What the
// allocator rounds up becomes spare room as well.
func newBlock(slots []slot, spare int) []slot {
	if spare == 0 {
		return slices.Clone(slots) // which need not clear the memory first
	}
	return append(slices.Grow([]slot(nil), len(slots)+spare), slots...)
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

// spread places p in size new slots by m, and returns the index of the first.
func (pl *placer) spread(p pairs, m model, size int) int {
	first := pl.reserve(size)
	pl.cost += p.len()
	previous, filled := -1, 0
	for i := 0; i < p.len(); i++ {
		pos := m.at(p.keys[i], size)
		filled &= -btoi(pos == previous)
		previous = pos
		if filled < slotPairs {
			s := &pl.slots[first+pos]
			s[filled], s[slotPairs+filled] = p.keys[i], int64(p.values[i])
			filled++
			continue
		}
		from := i - slotPairs
		for i+1 < p.len() && m.at(p.keys[i+1], size) == pos {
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
		if m, size := fitSlots(p.keys, pl.eta); halves(m, size, p.keys) {
			return modelLink(newHeader(pl.spread(p, m, size), size), m)
		}
	}
	size := min((p.len()+pivotFill-1)/pivotFill, maxPivots+1)
	first := pl.reserve(size)
	pl.cost += p.len()
	link := pivotLink(newHeader(first, size))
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
func halves(m model, size int, keys []int64) bool {
	quarter := (len(keys) - 1) / 4
	for i := range 4 {
		if m.at(keys[i*quarter], size) == m.at(keys[(i+1)*quarter], size) {
			return false
		}
	}
	return true
}
