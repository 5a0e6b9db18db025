package dili

import "math"

// Floor returns the pair with the largest key that is at most key.
func (t *tree) Floor(key int64) (k int64, value uint64, ok bool) { return floor(t, key) }

// Ceil returns the pair with the smallest key that is at least key.
func (t *tree) Ceil(key int64) (k int64, value uint64, ok bool) { return ceil(t, key) }

// Min returns the pair with the smallest key.
func (t *tree) Min() (k int64, value uint64, ok bool) { return t.Ceil(math.MinInt64) }

// Max returns the pair with the largest key.
func (t *tree) Max() (k int64, value uint64, ok bool) { return t.Floor(math.MaxInt64) }

// floorGo finds the floor if it is in key's slot or the one before, as it nearly always is. Both
// are loaded at once, and the choice between them takes no branch: a wrong guess would hold up
// the lookups that follow until the slots had arrived.
func floorGo(t *tree, key int64) (k int64, value uint64, ok bool) {
	n := t.top().leaf(key)
	if n.isDense() || key == noKey {
		return t.nearestAnywhere(key, down)
	}
	v := n.observe()
	var home int
	var s *slot
	if n.isGuided() { // then a slot's range starts at its first key
		home = n.guided(key)
		s = &n.slots[home]
	} else {
		home = n.at(key, len(n.slots))
		s = &n.slots[home]
		if home > 0 && !s.isLink() {
			two := (*[2]slot)(n.slots[home-1:])
			load(&two[0][0])
			s = &two[btoi(s.key(0) <= key)]
		}
	}
	k, value = s.key(0), s.value(0)
	if k > key { // as for an empty slot or a link, which start with noKey
		return t.nearestFrom(n, v, home, key, down)
	}
	k, value = s.ifAtMost(1, key, k, value)
	k, value = s.ifAtMost(2, key, k, value)
	k, value = s.ifAtMost(3, key, k, value)
	if !n.unchanged(v) {
		return t.nearestAnywhere(key, down)
	}
	return k, value, true
}

// ceilGo is floorGo for the other direction. It starts from the next slot's first pair.
func ceilGo(t *tree, key int64) (k int64, value uint64, ok bool) {
	n := t.top().leaf(key)
	if n.isDense() {
		return t.nearestAnywhere(key, up)
	}
	v := n.observe()
	home := n.position(key)
	if home == len(n.slots)-1 {
		return t.nearestFrom(n, v, home, key, up)
	}
	s, next := &n.slots[home], &n.slots[home+1]
	k, value = next.key(0), next.value(0)
	k, value = s.ifAtLeast(3, key, k, value)
	k, value = s.ifAtLeast(2, key, k, value)
	k, value = s.ifAtLeast(1, key, k, value)
	k, value = s.ifAtLeast(0, key, k, value)
	if s.isLink() || k == noKey || !n.unchanged(v) {
		return t.nearestFrom(n, v, home, key, up)
	}
	return k, value, true
}

// nearestFrom goes on with a search of the leaf n, observed at version v, from key's slot.
func (t *tree) nearestFrom(n *node, v int64, home int, key int64, dir direction) (k int64, value uint64, ok bool) {
	if at := n.nearestIn(n.slots, home, key, dir, v); at.found {
		k, value = at.slot.key(at.i), at.slot.value(at.i)
		if n.unchanged(v) {
			return k, value, true
		}
	}
	return t.nearestAnywhere(key, dir)
}

// nearest is Floor or Ceil.
func (t *tree) nearest(key int64, dir direction) (k int64, value uint64, ok bool) {
	if dir == down {
		return floor(t, key)
	}
	return ceil(t, key)
}

// nearestAnywhere is nearest for every case, repeated if a writer gets in its way.
func (t *tree) nearestAnywhere(key int64, dir direction) (k int64, value uint64, ok bool) {
	for attempt := 0; ; attempt++ {
		k, value, ok, valid := t.tryNearest(key, dir)
		if valid {
			return k, value, ok
		}
		backOff(attempt)
	}
}

// tryNearest searches key's leaf, and then those beyond it. Each leaf's version is checked after
// the later ones have been read, so a valid answer is that of one moment.
func (t *tree) tryNearest(key int64, dir direction) (k int64, value uint64, ok, valid bool) {
	n := t.top().leaf(key)
	v := n.observe()
	if at := n.nearest(key, dir, v); at.found {
		k, value = at.slot.key(at.i), at.slot.value(at.i)
		return k, value, true, n.unchanged(v)
	}
	end := n.end(dir)
	if end^dir == math.MaxInt64 {
		return 0, 0, false, n.unchanged(v)
	}
	k, value, ok, valid = t.tryNearest(end+(dir|1), dir)
	return k, value, ok, valid && n.unchanged(v)
}

// end returns the last key of a node's range in the given direction.
func (n *node) end(dir direction) int64 {
	if dir == up {
		return n.hi
	}
	return n.lo
}

// nearest finds the first pair from key onwards in a leaf observed at version v.
func (n *node) nearest(key int64, dir direction, v int64) spot {
	if n.isDense() {
		r := n.loadRing()
		rank := n.nearestRank(r, key, dir)
		if rank < 0 || rank >= r.count {
			return spot{}
		}
		s, i := n.pairAt(r.position(rank))
		return spot{slot: s, i: i, found: true}
	}
	if dir == down {
		key = min(key, noKey-1)
	}
	return n.nearestIn(n.slots, n.position(key), key, dir, v)
}

// nearestIn searches the slots of a leaf or a child leaf, starting with slot i. A link beyond
// key's own slot needs no special case: it sends key to the near end of its child.
func (n *node) nearestIn(slots []slot, i int, key int64, dir direction, v int64) spot {
	for ; uint(i) < uint(len(slots)); i += int(dir | 1) {
		s := &slots[i]
		if !s.isLink() {
			if j := s.nearest(key, dir); s.reaches(j, key, dir) == 1 {
				return spot{slot: s, i: j, found: true}
			}
			continue
		}
		h, child := s.header(), s.child(key)
		if !n.unchanged(v) {
			break
		}
		if at := n.nearestIn(n.childSlots(h), child-h.first(), key, dir, v); at.found {
			return at
		}
	}
	return spot{}
}
