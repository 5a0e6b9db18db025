package dili

import (
	"math"
	"math/bits"
)

// A link is a slot that leads to a child leaf, and says which of its slots has a key:
//
//	model link   | noKey | header | base | slope |                  |
//	pivot link   | noKey | header | base | shift | 16 pivots of 16 bits |
//
// A pivot link gives each key a code, its distance from base shifted down to 15 bits. Pivot i
// is the largest code that belongs in slot i of the child, and unused pivots are maxCode.
const (
	maxPivots = 16
	codeBits  = 15
	maxCode   = 1<<codeBits - 1

	eachPivot = 0x0001_0001_0001_0001 // the lowest bit of each pivot in a word
)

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

func modelLink(h header, m model) slot {
	return slot{noKey, int64(h | hasModel), m.base, int64(m.slope)}
}

// pivotLink returns a link that has no pivots yet, and whose codes span the keys from lo to hi.
func pivotLink(lo, hi int64) slot {
	const unused = maxCode * eachPivot
	return slot{noKey, 0, lo, int64(bits.Len64(distance(lo, hi) >> codeBits)), unused, unused, unused, unused}
}

func (s *slot) setHeader(h header) { s[1] = int64(h) }

// setPivot ends slot i of the child with a code.
func (s *slot) setPivot(i int, code uint64) {
	s[4+i/4] -= int64(maxCode-code) << (i % 4 * 16)
}

func (s *slot) isLink() bool { return load(&s[0]) > load(&s[1]) }

func (s *slot) header() header { return header(load(&s[1])) }

func (s *slot) code(key int64) uint64 {
	return min(distance(load(&s[2]), key)>>(load(&s[3])&63), maxCode)
}

// child returns the index in the leaf's block of the slot for key in a link's child leaf.
func (s *slot) child(key int64) int {
	h := s.header()
	if h&hasModel != 0 {
		return h.first() + model{load(&s[2]), uint64(load(&s[3]))}.at(key, h.size())
	}
	// Adding maxCode less a pivot to the code carries into the top bit if the pivot is below it.
	const top = eachPivot << codeBits
	sum := (s.code(key) + maxCode) * eachPivot
	below := func(i int) uint64 { return (sum - uint64(load(&s[i]))) & top }
	return h.first() + bits.OnesCount64(below(4)|below(5)>>1|below(6)>>2|below(7)>>3)
}
