package dili

import "math/bits"

// A guide picks the slots of a leaf whose keys no line fits. It is a search tree that never
// changes, and is a sixteenth of the leaf's size, so it tends to stay in the cache. It gives
// each slot the same number of keys, and so leaves few conflicts and no slot empty.
//
// A key's code is its distance from the leaf's base, shifted down to 31 bits. There are always
// three levels of rows, so that a search takes no branch. The rows follow the leaf's slots in
// its block, each before its children:
//
//	| slots | top | middle | 16 bottom rows | middle | 16 bottom rows | ... | child leaves |
const (
	rowCodes     = 16
	middleSlots  = rowCodes * rowCodes    // the slots under a middle row
	middleRows   = 1 + rowCodes           // a middle row and its bottom rows
	maxGuided    = rowCodes * middleSlots // the most slots that a guide can pick from
	guideBits    = 31
	maxGuideCode = 1<<guideBits - 1

	// hasGuide marks the slope of a leaf with a guide, which holds the codes' shift instead.
	hasGuide = 1 << 63
)

// guideModel returns the model of a leaf whose guide's codes span the keys from lo to hi.
func guideModel(lo, hi int64) model {
	return model{lo, hasGuide | uint64(bits.Len64(distance(lo, hi)>>guideBits))}
}

func (m model) isGuided() bool { return m.slope&hasGuide != 0 }

func (m model) guideCode(key int64) int64 {
	if key < m.base {
		return 0
	}
	return int64(min(uint64(key-m.base)>>(m.slope&63), maxGuideCode))
}

// guideRow returns row i of a leaf's guide.
func (n *node) guideRow(i int) *row { return (*row)(&n.block()[len(n.slots)+i]) }

// guided returns the slot that a leaf's guide picks for key.
func (n *node) guided(key int64) int {
	code := n.guideCode(key)
	top := n.guideRow(0).below(code)
	at := 1 + top*middleRows
	middle := n.guideRow(at).below(code)
	first := (top*rowCodes + middle) * rowCodes
	// The bottom row is seldom in the cache. While it loads, the processor can find the slots' page.
	load(&n.slots[first][0])
	return first + n.guideRow(at+1+middle).below(code)
}

// middleRow and bottomRow return where in a guide the rows over slot i are.
func middleRow(i uint) uint { return 1 + i/middleSlots*middleRows }
func bottomRow(i uint) uint { return middleRow(i) + 1 + i/rowCodes%rowCodes }

// guideRows returns the size of the guide to a number of slots.
func guideRows(slots int) int { return int(bottomRow(uint(slots-1))) + 1 }

// writeGuide fills in a guide, given the largest code that belongs in each slot but the last.
func writeGuide(guide []slot, limits []int64) {
	const unused = maxGuideCode<<32 | maxGuideCode
	for i := range guide {
		guide[i] = slot{unused, unused, unused, unused, unused, unused, unused, unused}
	}
	for at, code := range limits {
		i := uint(at)
		(*row)(&guide[bottomRow(i)]).set(i, code)
		if (i+1)%rowCodes == 0 {
			(*row)(&guide[middleRow(i)]).set(i/rowCodes, code)
		}
		if (i+1)%middleSlots == 0 {
			(*row)(&guide[0]).set(i/middleSlots, code)
		}
	}
}

// A row is one cache line of 16 ascending codes, each the largest that belongs in one of its
// children. A word has two codes, the larger in its high half. Unused codes are maxGuideCode.
type row slot

// below counts the codes that are below code, by a binary search. Each step takes the sign of
// a difference, which leaves the processor nothing to guess.
func (r *row) below(code int64) int {
	high := code << 32
	i := uint64(r[3]-high) >> 63 * 4
	i += uint64(r[i+1]-high) >> 63 * 2
	i += uint64(r[i]-high) >> 63
	return int(2*i + uint64(uint32(r[i]-code)>>31))
}

// set sets an unused code, counting modulo the row's length.
func (r *row) set(i uint, code int64) {
	r[i%rowCodes/2] -= (maxGuideCode - code) << (i % 2 * 32)
}
