package dili

import (
	"math"
	"sync/atomic"
)

// A slot is one cache line. It holds up to four pairs in key order, or a link to the
// child leaf that took its keys when there were more:
//
//	pairs        | key   | key    | key   | key   | value | value | value | value |
//	model link   | noKey | header | base  | slope |
//	pivot link   | noKey | header | pivot | pivot | pivot | pivot | pivot | pivot |
//
// Unused keys and pivots are noKey, so only a link has its first word above its second.
// A pivot is the largest key that belongs in the child's slot of the same number.
type slot [2 * slotPairs]int64

const (
	slotPairs = 4
	maxPivots = 6

	// noKey is a legal key too: the leaf that holds it is dense, and marks nothing.
	noKey = math.MaxInt64
)

var emptySlot = slot{noKey, noKey, noKey, noKey}

// A header describes a child leaf. Its low half is the index of the child's first slot in the
// block, its high half the number of slots after that, and its sign whether a model or pivots
// choose among them.
type header int64

const (
	hasModel header = math.MinInt64
	lastMask        = math.MaxInt32
)

func newHeader(first, size int) header { return header(first) | header(size-1)<<32 }

func (h header) first() int { return int(uint32(h)) }
func (h header) size() int  { return int(h>>32&lastMask) + 1 }

func pivotLink(h header) slot {
	return slot{noKey, int64(h), noKey, noKey, noKey, noKey, noKey, noKey}
}

func modelLink(h header, m model) slot {
	return slot{noKey, int64(h | hasModel), m.base, int64(m.slope)}
}

func (s *slot) isLink() bool { return load(&s[0]) > load(&s[1]) }

func (s *slot) header() header { return header(load(&s[1])) }

// child returns the index in the leaf's block of the slot for key in a link's child leaf.
func (s *slot) child(key int64) int {
	h := s.header()
	if h&hasModel != 0 {
		return h.first() + s.model().at(key, h.size())
	}
	return h.first() + s.pivotsBelow(key)
}

func (s *slot) model() model { return model{load(&s[2]), uint64(load(&s[3]))} }

// pivotsBelow is a binary search without branches. Word 0 serves as a seventh pivot.
func (s *slot) pivotsBelow(key int64) int {
	i := 4 * s.below(5, key)
	i += 2 * s.below(i+3, key)
	return i + s.below(i+2, key)
}

// place returns the only position at which key can be among the pairs.
func (s *slot) place(key int64) int {
	i := 2 * s.below(1, key)
	return (i + s.below(i, key)) & (slotPairs - 1)
}

// below returns 1 if word i, modulo the slot's length, is less than key, and otherwise 0.
func (s *slot) below(i int, key int64) int {
	if atomic.LoadInt64(&s[i&(len(s)-1)]) < key {
		return 1
	}
	return 0
}

func (s *slot) key(i int) int64 { return load(&s[i]) }

func (s *slot) value(i int) uint64 { return uint64(load(&s[slotPairs+i])) }

func (s *slot) full() bool { return s[slotPairs-1] != noKey }

func (s *slot) put(a access, i int, key int64, value uint64) {
	a.store(&s[i], key)
	a.store(&s[slotPairs+i], int64(value))
}

// count returns the number of pairs.
func (s *slot) count() int { return s.place(noKey) + btoi(s.full()) }

// insert adds a pair at position i of a slot that is not full. Like remove it rewrites
// pairs that stay, which costs less than a mispredicted branch.
func (s *slot) insert(a access, i int, key int64, value uint64) {
	for j := slotPairs - 1; j > 0; j-- {
		from := (j - btoi(j > i)) & (slotPairs - 1)
		s.put(a, j, s.key(from), s.value(from))
	}
	s.put(a, i, key, value)
}

func (s *slot) remove(a access, i int) {
	for j := range slotPairs - 1 {
		from := (j + btoi(j >= i)) & (slotPairs - 1)
		s.put(a, j, s.key(from), s.value(from))
	}
	a.store(&s[slotPairs-1], noKey)
}

func (s *slot) assign(a access, from slot) {
	for i, word := range from {
		a.store(&s[i], word)
	}
}

// packed returns a slot that holds p, which has at most slotPairs pairs.
func packed(p pairs) slot {
	s := emptySlot
	for i, key := range p.keys {
		s[i], s[slotPairs+i] = key, int64(p.values[i])
	}
	return s
}
