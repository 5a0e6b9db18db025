package dili

// A direction is 0 for ascending and all ones for descending. Complementing reverses the
// order of integers, so key^dir ascends in either scan.
type direction = int64

const (
	up   direction = 0
	down direction = -1
)

const (
	firstFill  = 16  // pairs copied at first, in case the scan is stopped early
	maxFill    = 48  // and from then on
	keysAhead  = 112 // keys whose slots are prefetched on entering a leaf
	slotsAhead = 32  // slots of child leaves that are prefetched at a time
)

// A scanner copies pairs out of a leaf a few at a time, and holds nothing that a writer must
// wait for. The copies, and its place among the slots, are good for as long as the leaf is
// unchanged. Otherwise it finds its place again by key.
type scanner struct {
	dir       direction
	next, end int64 // the first and last keys that may yet be copied, xor dir
	done      bool
	want      int // pairs to copy in a fill

	leaf     *node
	version  int64
	finished bool // whether the copies reach the end of the leaf
	stop     int  // if not, the leaf's slot at which they end
	passed   bool // whether the scan is beyond them, and so can go on from that slot
	fetched  int  // where in the block child leaves were last prefetched from

	count  int
	keys   [maxFill + slotPairs]int64 // in the scan's order
	values [maxFill + slotPairs]uint64
}

func (s *scanner) start(from, to int64, dir direction, want int) {
	s.dir, s.next, s.end, s.done, s.want = dir, from^dir, to^dir, from^dir > to^dir, want
}

// current reports whether the copies are still good.
func (s *scanner) current() bool { return s.leaf.unchanged(s.version) }

// pass moves the scan beyond a key, given xor dir.
func (s *scanner) pass(key int64) { s.next, s.done = key+1, key >= s.end }

// fill copies the next pairs of the scan, and returns where they are in keys and values.
// It returns none only at the end.
func (s *scanner) fill(t *tree) (from, to int) {
	for attempt := 0; !s.done; attempt++ {
		s.copyLeaf(t.top().leaf(s.next ^ s.dir))
		if !s.current() {
			s.want = 1 // a short copy is likelier to fit between writes
			backOff(attempt)
			continue
		}
		for from, to = 0, s.count; from < to && s.keys[from]^s.dir < s.next; {
			from++
		}
		for from < to && s.keys[to-1]^s.dir > s.end {
			to--
		}
		if from < to {
			return from, to
		}
		if from == s.count && !s.finished {
			s.want += slotPairs // all that the first slot has is behind the scan
		} else {
			s.passCopies()
		}
	}
	return 0, 0
}

// passCopies moves the scan beyond all that it has copied.
func (s *scanner) passCopies() {
	if s.finished {
		s.pass(s.leaf.end(s.dir) ^ s.dir)
	} else {
		s.pass(s.keys[s.count-1] ^ s.dir)
		s.passed = true
	}
}

// copyLeaf copies pairs of n, starting with the slot for the next key.
func (s *scanner) copyLeaf(n *node) {
	entering, version := n != s.leaf, n.observe()
	resuming := s.passed && !entering && version == s.version
	s.leaf, s.version, s.count, s.passed = n, version, 0, false
	if n.isDense() {
		s.finished = s.copyRing()
		return
	}
	first := s.stop
	if !resuming {
		first = n.position(s.next ^ s.dir)
	}
	if entering && s.want >= firstFill {
		s.prefetchLeaf(first)
	}
	s.stop, s.finished = s.copySlots(n.slots, first)
}

// prefetchLeaf starts loading the slots that a scan from the given one is likely to read.
func (s *scanner) prefetchLeaf(first int) {
	n := s.leaf
	count := keysAhead * len(n.slots) / int(n.built)
	if s.end < n.end(s.dir)^s.dir {
		last := n.position(s.end ^ s.dir)
		count = min(count, (last-first)*int(s.dir|1)+1)
	}
	s.prefetch(n.slots, first, count)
	s.fetched = -slotsAhead
}

// prefetch starts loading count slots from slot i onwards.
func (s *scanner) prefetch(slots []slot, i, count int) {
	if s.dir == up {
		prefetch(slots[i:min(i+count, len(slots))])
	} else {
		prefetch(slots[max(i+1-count, 0) : i+1])
	}
}

// copySlots copies from a leaf or a child leaf, from slot i up to slot stop. Like copyChild and
// copyRing, it reports whether it got to the end.
func (s *scanner) copySlots(slots []slot, i int) (stop int, finished bool) {
	for ; ; i += int(s.dir | 1) {
		if i = copyRun(s, slots, i); uint(i) >= uint(len(slots)) {
			return i, true
		}
		if s.count >= s.want || !s.copyChild(&slots[i]) {
			return i, false
		}
	}
}

// copyRunGo copies from slot i until it has enough pairs or meets a link, and returns where it
// stopped. It copies slots whole, so no branch depends on how full they are.
func copyRunGo(s *scanner, slots []slot, i int) int {
	count := s.count
	for ; uint(i) < uint(len(slots)) && count < s.want && !slots[i].isLink(); i += int(s.dir | 1) {
		at, keys, values := &slots[i], (*[slotPairs]int64)(s.keys[count:]), (*[slotPairs]uint64)(s.values[count:])
		n := at.count()
		for j := range slotPairs {
			from := (j ^ int(s.dir) + n&int(s.dir)) & (slotPairs - 1) // j, or n-1-j
			keys[j], values[j] = at.key(from), at.value(from)
		}
		count += n
	}
	s.count = count
	return i
}

func (s *scanner) copyChild(link *slot) (finished bool) {
	h := link.header()
	start := h.first() + (h.size()-1)&int(s.dir)
	if s.count == 0 {
		start = link.child(s.next ^ s.dir)
	}
	if !s.current() {
		return false
	}
	// Child leaves are built in key order, so the next ones are usually beside this one.
	if s.want >= firstFill && uint(start-s.fetched+slotsAhead/2) > slotsAhead {
		s.prefetch(s.leaf.block(), start, slotsAhead)
		s.fetched = start
	}
	_, finished = s.copySlots(s.leaf.childSlots(h), start-h.first())
	return finished
}

func (s *scanner) copyRing() (finished bool) {
	n, r := s.leaf, s.leaf.loadRing()
	for rank := n.nearestRank(r, s.next^s.dir, s.dir); uint(rank) < uint(r.count); rank += int(s.dir | 1) {
		if s.count == s.want {
			return false
		}
		at, i := n.pairAt(r.position(rank))
		s.keys[s.count], s.values[s.count] = at.key(i), at.value(i)
		s.count++
	}
	return true
}
