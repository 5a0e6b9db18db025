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
	s, depth := &n.slots[n.at(key)], 1
	for s.isLink() {
		i := s.child(key)
		if !n.unchanged(v) {
			return spot{}
		}
		s, depth = &n.slots[i], depth+1
	}
	i := s.place(key)
	return spot{s, i, depth, s.key(i) == key && key != noKey}
}

// splitSlots is the size of the child leaf that an insert makes of a full slot.
const splitSlots = 2

// hasRoom reports whether insert can add a key at a spot.
func (n *node) hasRoom(at spot) bool {
	return !at.slot.full() || int(n.used)+splitSlots <= len(n.slots)
}

// insert adds an absent key to a locally optimized leaf (Algorithm 7, lines 4 to 19).
func (n *node) insert(a access, at spot, key int64, value uint64) {
	for s := &n.slots[n.at(key)]; s != at.slot; s = &n.slots[s.child(key)] {
		a.store(&s[1], int64(s.header()+oneKey))
	}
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
	link := pivotLink(newHeader(first, splitSlots, slotPairs+1))
	link[2] = s[1]
	n.slots[first] = slot{s[0], s[1], noKey, noKey, s[4], s[5]}
	n.slots[first+1] = slot{s[2], s[3], noKey, noKey, s[6], s[7]}
	half := &n.slots[link.child(key)]
	half.insert(exclusive, half.place(key), key, value)

	s.assign(a, link)
	n.used += splitSlots
	n.cost += slotPairs + 1
}

// remove deletes a present key from a locally optimized leaf (Algorithm 8). It trims a
// child leaf once its keys fit the parent's slot with one to spare, so that writing one
// key over and over does not split and trim in turn.
func (n *node) remove(a access, at spot, key int64) {
	at.slot.remove(a, at.i)
	n.cost -= int32(at.depth)
	for s := &n.slots[n.at(key)]; s != at.slot; s = &n.slots[s.child(key)] {
		h := s.header() - oneKey
		a.store(&s[1], int64(h))
		if h.keys() < slotPairs {
			rest := emptySlot
			n.visit(h.first(), h.size(), 1, func(key int64, value uint64, depth int) {
				rest.insert(exclusive, rest.place(key), key, value)
				n.cost -= int32(depth)
			})
			s.assign(a, rest)
			return
		}
	}
}

// visit calls f in key order for the pairs under size slots from first, which lie at the
// given depth. No one else may be writing the leaf.
func (n *node) visit(first, size, depth int, f func(key int64, value uint64, depth int)) {
	for i := range size {
		s := &n.slots[first+i]
		if s.isLink() {
			n.visit(s.header().first(), s.header().size(), depth+1, f)
			continue
		}
		for j := 0; j < slotPairs && s.key(j) != noKey; j++ {
			f(s.key(j), s.value(j), depth)
		}
	}
}
