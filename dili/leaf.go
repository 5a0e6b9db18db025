package dili

// A spot is where a key is in a leaf, or where it would go.
type spot struct {
	slot  *slot // nil in a dense leaf that lacks the key
	i     int   // the position in the slot
	depth int   // in a locally optimized leaf, the slots read to get here
	found bool
}

// value returns the key's value, or 0 if it is absent.
func (at spot) value() uint64 {
	if !at.found {
		return 0
	}
	return at.slot.value(at.i)
}

// seek finds key's spot in a locally optimized leaf observed at version v. It
// follows no link that a writer may have torn.
func (n *node) seek(key int64, v int64) spot {
	s, depth := n.home(key), 1
	for s.isLink() {
		i := s.child(key)
		if !n.unchanged(v) {
			return spot{}
		}
		s, depth = &n.block()[i], depth+1
	}
	i := s.place(key)
	return spot{s, i, depth, s.key(i) == key && key != noKey}
}

// splitSlots is the size of the child leaf that an insert makes of a full slot.
const splitSlots = 2

// hasRoom reports whether insert can add a key at a spot.
func (n *node) hasRoom(at spot) bool {
	return !at.slot.full() || int(n.used)+splitSlots <= cap(n.slots)
}

// insert adds an absent key to a locally optimized leaf (Algorithm 7, lines 4 to 19).
func (n *node) insert(a access, at spot, key int64, value uint64) {
	n.cost += int32(at.depth)
	if at.slot.full() {
		n.split(a, at.slot, key, value)
	} else {
		at.slot.insert(a, at.i, key, value)
	}
}

// split moves a full slot's pairs and a new one to a child leaf. No reader can reach
// the spare slots until the link is stored.
func (n *node) split(a access, s *slot, key int64, value uint64) {
	first := int(n.used)
	link := pivotLink(s[2]-1, s[2]-1) // the second half starts at its first key, which suits Floor
	link.setHeader(newHeader(first, splitSlots))
	link.setPivot(0, 0)
	halves := [splitSlots]slot{{s[0], s[1], noKey, noKey, s[4], s[5]}, {s[2], s[3], noKey, noKey, s[6], s[7]}}
	half := &halves[btoi(key >= s[2])]
	half.insert(exclusive, half.place(key), key, value)
	*(*[splitSlots]slot)(n.block()[first:]) = halves // a store need not wait for memory, as a load would

	s.assign(a, link)
	n.used += splitSlots
	n.cost += slotPairs + 1
}

// remove deletes a present key from a locally optimized leaf (Algorithm 8).
func (n *node) remove(a access, at spot, key int64) {
	at.slot.remove(a, at.i)
	n.cost -= int32(at.depth)
	if at.slot.key(0) == noKey {
		n.trim(a, n.home(key), key)
	}
}

// trim moves the pairs of the child leaves on key's path from s back into their parents'
// slots, if they fit with one to spare: writing one key over and over must not split and trim
// in turn. It reports whether s holds pairs afterwards.
func (n *node) trim(a access, s *slot, key int64) bool {
	if !s.isLink() {
		return true
	}
	if !n.trim(a, &n.block()[s.child(key)], key) {
		return false
	}
	rest, count := emptySlot, 0
	children := n.childSlots(s.header())
	for i := range children {
		child := &children[i]
		if child.isLink() || count+child.count() >= slotPairs {
			return false
		}
		for j := range child.count() {
			rest.put(exclusive, count, child.key(j), child.value(j))
			count++
		}
	}
	s.assign(a, rest)
	n.cost -= int32(count)
	return true
}

// childSlots returns the slots of the child leaf that h describes.
func (n *node) childSlots(h header) []slot { return n.block()[h.first():][:h.size()] }

// visit calls f in key order for the pairs under slots, which lie at the given depth. No one
// else may be writing the leaf.
func (n *node) visit(slots []slot, depth int, f func(key int64, value uint64, depth int)) {
	for i := range slots {
		s := &slots[i]
		if s.isLink() {
			n.visit(n.childSlots(s.header()), depth+1, f)
			continue
		}
		for j := range s.count() {
			f(s.key(j), s.value(j), depth)
		}
	}
}
