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
	fill  int // keys that a pivot link aims to put in a slot
	cost  int
}

// optimize makes n a locally optimized leaf of p, with a share of spare slots.
func (pl *placer) optimize(n *node, p pairs, eta, spare float64) {
	pl.slots, pl.eta, pl.cost = pl.slots[:0], eta, 0
	pl.fill = slotPairs - 1 - btoi(spare > 0) // room for an insert, or two if the leaf is growing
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

// childLeaf places the pairs of a conflict and returns the link to them. Each slot of the child
// gets at most about half of the keys, or keys that share a code and so have a far narrower
// range. That bounds the depth whatever the keys are.
func (pl *placer) childLeaf(p pairs) slot {
	if p.len() > pivotKeys {
		if m, size := fitSlots(p.keys, pl.eta); halves(m, size, p.keys) {
			return modelLink(newHeader(pl.spread(p, m, size), size), m)
		}
	}
	link := pivotLink(p.keys[0], p.keys[p.len()-1])
	ends := make([]int, 0, maxPivots+1)
	for end, left := 0, min(ceilDiv(p.len(), pl.fill), cap(ends)); end < p.len(); left-- {
		end += link.cut(p.keys[end:], ceilDiv(p.len()-end, left))
		ends = append(ends, end)
	}
	first, from := pl.reserve(len(ends)), 0
	link.setHeader(newHeader(first, len(ends)))
	pl.cost += p.len()
	for i, end := range ends {
		if end < p.len() {
			link.setPivot(i, p.keys[end-1])
		}
		if end-from <= slotPairs {
			pl.slots[first+i].fill(p.slice(from, end))
		} else {
			child := pl.childLeaf(p.slice(from, end)) // may move pl.slots
			pl.slots[first+i] = child
		}
		from = end
	}
	return link
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// cut returns a number of keys, share or fewer if it can, after which a pivot link's code changes.
func (s *slot) cut(keys []int64, share int) int {
	ends := func(n int) bool { return n == len(keys) || s.code(keys[n-1]) < s.code(keys[n]) }
	for n := share; n > 0; n-- {
		if ends(n) {
			return n
		}
	}
	for !ends(share) {
		share++
	}
	return share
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
