package dili

import "slices"

// pivotKeys is the most keys that one pivot link can place with no further conflict.
const pivotKeys = (maxPivots + 1) * slotPairs

// A placer carries out local optimization (Algorithm 5): it puts every pair in the slot
// that the model predicts, and gives a slot that overflows a child leaf. It works in
// its own memory, since a leaf's size is known only at the end.
type placer struct {
	slots  []slot
	eta    float64
	fill   int // keys that a guide or a pivot link aims to put in a slot
	cost   int
	limits []int64 // the codes for a guide
	ends   []int   // the rank at which each of its slots ends
}

// optimize makes n a locally optimized leaf of p, with a share of spare slots.
func (pl *placer) optimize(n *node, p pairs, eta, spare float64) {
	pl.slots, pl.eta, pl.cost = pl.slots[:0], eta, 0
	pl.fill = slotPairs - 1 - btoi(spare > 0) // room for an insert, or two if the leaf is growing
	m, size := fit(p.keys, eta)
	if p.len() > rowCodes && p.len() <= maxGuided*pl.fill && misfits(m, size, p.keys) {
		m, size = pl.guide(p)
	} else {
		pl.spread(p, m, size)
	}

	n.model, n.slots = m, newBlock(pl.slots, m.spareSlots(spare, len(pl.slots)))[:size]
	n.used = int32(len(pl.slots))
	n.cost = int32(pl.cost)
	n.kappa = float32(pl.cost) / float32(p.len())
}

// spareSlots returns the room for child leaves that a leaf gets, as a share of the slots that it
// uses. Those under a guide are fewer and fuller, so they get twice the share.
func (m model) spareSlots(share float64, used int) int {
	if m.isGuided() {
		share *= 2
	}
	return int(share * float64(used))
}

// misfits reports whether m would put far more keys in conflicts than chance does. With random
// gaps, about one key in 30 is the fifth or later in its slot.
func misfits(m model, size int, keys []int64) bool {
	samples, overflows := 0, 0
	for i := slotPairs; i < len(keys); i += len(keys)/128 + 1 {
		samples++
		overflows += btoi(m.at(keys[i-slotPairs], size) == m.at(keys[i], size))
	}
	return 8*overflows > samples
}

// guide places p in slots that a guide picks, and returns their model and their number. A
// slot's range starts at its first key, so a floor is nearly always in the key's own slot.
func (pl *placer) guide(p pairs) (m model, size int) {
	keys := p.keys
	m = guideModel(keys[0], keys[len(keys)-1])
	pl.ends, pl.limits = pl.ends[:0], pl.limits[:0]
	for end := pl.fill; end < len(keys); {
		code := m.guideCode(keys[end])
		if code == m.guideCode(keys[end-1]) {
			end++ // keys that share a code share a slot
			continue
		}
		pl.ends, pl.limits = append(pl.ends, end), append(pl.limits, code-1)
		end += pl.fill
	}
	pl.ends = append(pl.ends, len(keys))
	size = len(pl.ends)
	pl.reserve(size + guideRows(size))
	writeGuide(pl.slots[size:], pl.limits)
	pl.deal(p, 0, pl.ends)
	return m, size
}

// deal puts p in the slots from first on. Each takes the pairs up to the next of ends.
func (pl *placer) deal(p pairs, first int, ends []int) {
	pl.cost += p.len()
	from := 0
	for i, end := range ends {
		if end-from <= slotPairs {
			pl.slots[first+i].fill(p.slice(from, end))
		} else {
			link := pl.childLeaf(p.slice(from, end)) // may move pl.slots
			pl.slots[first+i] = link
		}
		from = end
	}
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
		if m, size := fit(p.keys, pl.eta); !misfits(m, size, p.keys) && halves(m, size, p.keys) {
			return modelLink(newHeader(pl.spread(p, m, size), size), m)
		}
	}
	link := pivotLink(p.keys[0], p.keys[p.len()-1])
	ends := make([]int, 0, maxPivots+1)
	for end, left := 0, min(ceilDiv(p.len(), pl.fill), cap(ends)); end < p.len(); left-- {
		end += link.cut(p.keys[end:], ceilDiv(p.len()-end, left))
		ends = append(ends, end)
	}
	for i, end := range ends[:len(ends)-1] {
		link.setPivot(i, link.code(p.keys[end])-1)
	}
	first := pl.reserve(len(ends))
	link.setHeader(newHeader(first, len(ends)))
	pl.deal(p, first, ends)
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
