package dili

import "math"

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

// A header describes a child leaf: its first slot, its number of slots and its number
// of keys, in 20 bits each, and whether a model or pivots choose among the slots.
type header int64

const (
	fieldBits        = 20
	fieldMask        = 1<<fieldBits - 1
	oneKey    header = 1 << (2 * fieldBits)
	hasModel  header = 1 << (3 * fieldBits)
)

func newHeader(first, size, keys int) header {
	return header(first) | header(size)<<fieldBits | header(keys)*oneKey
}

func (h header) first() int { return int(h & fieldMask) }
func (h header) size() int  { return int(h >> fieldBits & fieldMask) }
func (h header) keys() int  { return int(h >> (2 * fieldBits) & fieldMask) }

func pivotLink(h header) slot {
	return slot{noKey, int64(h), noKey, noKey, noKey, noKey, noKey, noKey}
}

func modelLink(h header, m model) slot {
	return slot{noKey, int64(h | hasModel), m.base, int64(m.slope)}
}

func (s *slot) isLink() bool { return load(&s[0]) > load(&s[1]) }

func (s *slot) header() header { return header(load(&s[1])) }

// child returns the index of the slot for key in a link's child leaf.
func (s *slot) child(key int64) int {
	h := s.header()
	if h&hasModel != 0 {
		m := model{base: load(&s[2]), slope: uint64(load(&s[3])), last: uint32(h.size() - 1)}
		return h.first() + m.at(key)
	}
	return h.first() + btoi(load(&s[2]) < key) + btoi(load(&s[3]) < key) + btoi(load(&s[4]) < key) +
		btoi(load(&s[5]) < key) + btoi(load(&s[6]) < key) + btoi(load(&s[7]) < key)
}

// place returns the only position at which key can be among the pairs.
func (s *slot) place(key int64) int {
	return (btoi(load(&s[0]) < key) + btoi(load(&s[1]) < key) + btoi(load(&s[2]) < key)) & (slotPairs - 1)
}

func (s *slot) key(i int) int64 { return load(&s[i]) }

func (s *slot) value(i int) uint64 { return uint64(load(&s[slotPairs+i])) }

func (s *slot) full() bool { return s[slotPairs-1] != noKey }

func (s *slot) put(a access, i int, key int64, value uint64) {
	a.store(&s[i], key)
	a.store(&s[slotPairs+i], int64(value))
}

// insert adds a pair at position i of a slot that is not full.
func (s *slot) insert(a access, i int, key int64, value uint64) {
	for j := slotPairs - 1; j > i; j-- {
		s.put(a, j, s.key(j-1), s.value(j-1))
	}
	s.put(a, i, key, value)
}

func (s *slot) remove(a access, i int) {
	for ; i < slotPairs-1; i++ {
		s.put(a, i, s.key(i+1), s.value(i+1))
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
