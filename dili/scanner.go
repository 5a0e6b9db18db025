package dili

import "math/bits"

// A direction is 0 for ascending and all ones for descending. Complementing reverses the
// order of integers, so key^dir ascends in either scan.
type direction = int64

const (
	up   direction = 0
	down direction = -1
)

const (
	maskSlots   = 64 / slotPairs // slots that one word of bits describes
	firstStride = 4              // slots read at first, in case the scan is stopped early
	keysAhead   = 112            // keys whose slots are prefetched on entering a leaf
	slotsAhead  = 32             // slots of child leaves that are prefetched at a time
)

// A scanner yields pairs straight from a leaf for as long as the leaf is unchanged, and
// otherwise finds its place again by key. So it holds nothing that a writer must wait for.
type scanner struct {
	dir       direction
	next, end int64 // the first and last keys that may yet be yielded, xor dir
	done      bool
	eager     bool // whether to prefetch

	leaf    *node
	version int64
	entry   int64 // next, as it was on entering the leaf
	stride  int   // slots to read at once
	fetched int   // where in the block child leaves were last prefetched from
}

func (t *tree) scan(from, to int64, dir direction, eager bool, yield func(int64, uint64) bool) {
	s := scanner{dir: dir, next: from ^ dir, end: to ^ dir, done: from^dir > to^dir, eager: eager, stride: firstStride}
	for attempt := 0; !s.done; attempt++ {
		n := t.top().leaf(s.next ^ dir)
		s.leaf, s.version, s.entry = n, n.observe(), s.next
		if s.scanLeaf(yield) && n.unchanged(s.version) {
			s.pass(max(n.lo^dir, n.hi^dir))
		} else {
			s.stride = firstStride
		}
		if s.next != s.entry {
			attempt = 0
		}
		backOff(attempt)
	}
}

// pass moves the scan beyond a key, given xor dir.
func (s *scanner) pass(key int64) { s.next, s.done = key+1, key >= s.end }

// emit yields a pair unless it is out of range, and reports whether to go on.
func (s *scanner) emit(key int64, value uint64, yield func(int64, uint64) bool) bool {
	if k := key ^ s.dir; k >= s.next {
		if s.pass(k); k > s.end || !yield(key, value) {
			s.done = true
		}
	}
	return !s.done
}

// scanLeaf scans the rest of the leaf and, like the functions it calls, reports whether it
// got to the end.
func (s *scanner) scanLeaf(yield func(int64, uint64) bool) (finished bool) {
	n := s.leaf
	if n.isDense() {
		return s.scanRing(yield)
	}
	size := len(n.slots)
	first := n.at(s.next^s.dir, size)
	if s.eager {
		left := (n.at(s.end^s.dir, size) - first) * int(s.dir|1)
		s.prefetch(n.slots, first, min(keysAhead*size/int(n.built), left+1))
		s.fetched = -slotsAhead
	}
	return s.scanSlots(n.slots, first, yield)
}

// prefetch starts loading count slots from slot i onwards.
func (s *scanner) prefetch(slots []slot, i, count int) {
	if s.dir == up {
		prefetch(slots[i:min(i+count, len(slots))])
	} else {
		prefetch(slots[max(i+1-count, 0) : i+1])
	}
}

// scanSlots scans a leaf or a child leaf from slot i. It finds the pairs of many slots at
// once, so no branch depends on how full a slot is.
func (s *scanner) scanSlots(slots []slot, i int, yield func(int64, uint64) bool) (finished bool) {
	for uint(i) < uint(len(slots)) {
		var part []slot
		var mask uint64
		if s.dir == up {
			part, i = slots[i:min(i+s.stride, len(slots))], i+s.stride
			mask = entries(part)
		} else {
			part, i = slots[max(i+1-s.stride, 0):i+1], i-s.stride
			mask = bits.Reverse64(entries(part))
		}
		for s.stride = maskSlots; mask != 0; mask &= mask - 1 {
			pos := uint(bits.TrailingZeros64(mask)^int(s.dir)) % 64
			at := &part[pos/slotPairs]
			key, value := at.key(int(pos%slotPairs)), at.value(int(pos%slotPairs))
			switch k := key ^ s.dir; {
			case !s.leaf.unchanged(s.version):
				return false
			case key == noKey:
				if !s.scanChild(at, yield) {
					return false
				}
			case s.next <= k && k < s.end: // emit's usual case, written out
				if s.next = k + 1; !yield(key, value) {
					s.done = true
					return false
				}
			case !s.emit(key, value, yield):
				return false
			}
		}
	}
	return true
}

// entries returns slotPairs bits for each slot: one set for each pair, and for a link the
// first alone. In the occupancy only a link has its first bit clear and its second set.
func entries(slots []slot) uint64 {
	mask := occupancy(slots)
	links := mask >> 1 &^ mask & 0x1111_1111_1111_1111
	return mask&^(links*0xf) | links
}

// occupancyGo returns a bit for each key word of up to maskSlots slots, set unless it is noKey.
func occupancyGo(slots []slot) (mask uint64) {
	for i := len(slots) - 1; i >= 0; i-- {
		s := &slots[i]
		mask = mask<<slotPairs | uint64(s.below(0, noKey)|s.below(1, noKey)<<1|s.below(2, noKey)<<2|s.below(3, noKey)<<3)
	}
	return mask
}

func (s *scanner) scanChild(link *slot, yield func(int64, uint64) bool) (finished bool) {
	h := link.header()
	start := h.first() + (h.size()-1)&int(s.dir)
	if s.next == s.entry {
		start = link.child(s.next ^ s.dir)
	}
	if !s.leaf.unchanged(s.version) {
		return false
	}
	// Child leaves are built in key order, so the next ones are usually beside this one.
	if s.eager && uint(start-s.fetched+slotsAhead/2) > slotsAhead {
		s.prefetch(s.leaf.block(), start, slotsAhead)
		s.fetched = start
	}
	return s.scanSlots(s.leaf.childSlots(h), start-h.first(), yield)
}

func (s *scanner) scanRing(yield func(int64, uint64) bool) (finished bool) {
	n, r, from := s.leaf, s.leaf.loadRing(), s.next^s.dir
	at, rank := n.seekDense(r, from, n.predict(from))
	if s.dir == down && !at.found {
		rank--
	}
	for ; uint(rank) < uint(r.count); rank += int(s.dir | 1) {
		at, i := n.pairAt(r.position(rank))
		key, value := at.key(i), at.value(i)
		if !n.unchanged(s.version) || !s.emit(key, value, yield) {
			return false
		}
	}
	return true
}
