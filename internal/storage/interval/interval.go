// Package interval finds, in a set of intervals that does not change, those that
// meet a range of keys.
//
// An interval meets the range from lo to hi if it starts at or before hi, and
// ends at or after lo. The intervals are kept in the order of their starts, so one
// Floor finds the last that starts early enough. From there the search walks
// back. An interval that ends too early sends it to the nearest earlier one that
// reaches further, since none in between can do better:
//
//	0  |-----------------------|
//	1     |---|                     further: 0
//	2           |---|               further: 0
//	3                 |---|         further: 0
//	                    ^ finds 3, tries 2, and goes from there to 0
//
// Where intervals do not overlap, a search is that Floor and two comparisons.
// Where they nest deeply, the way along "further" is long, so each interval also
// has a jump along it, spaced as in Myers's skew-binary lists ("An applicative
// random-access stack", 1983). A search thus costs at most a logarithm for each
// interval found, whatever the others are.
//
// Nothing assumes that an interval starts before it ends. A Set may have any
// number of readers.
package interval

import (
	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/wide"
)

// Set is intervals, each with an id. A Builder makes it. Its keys are all integers
// or all encoded, and only the fields for those are set.
type Set struct {
	// A tree maps each start to the last interval that has it.
	intStarts     *dili.Index
	encodedStarts *wide.Tree

	ints    list[int64]
	encoded list[string]
	bytes   int64
}

// Len returns the number of intervals.
func (s *Set) Len() int { return len(s.ints) + len(s.encoded) - 1 }

// Bytes returns the memory that the set takes.
func (s *Set) Bytes() int64 { return s.bytes }

// AppendIDs appends the id of every interval.
func (s *Set) AppendIDs(dst []uint64) []uint64 {
	dst = s.ints.appendIDs(dst)
	return s.encoded.appendIDs(dst)
}

// position is a place in a list. 0 is none.
type position uint32

// list is intervals in the order of their starts, from position 1 on.
type list[K int64 | string] []node[K]

type node[K int64 | string] struct {
	end K
	id  uint64
	// further is the nearest earlier interval with a greater end, and jump is it
	// or one that a walk along further comes to.
	further, jump position
}

// link sets further and jump.
func (l list[K]) link() {
	depth := make([]position, len(l)) // the length of each walk along further
	for i := 1; i < len(l); i++ {
		further := position(i - 1)
		for further != 0 && l[further].end <= l[i].end {
			further = l[further].further
		}
		l[i].further, l[i].jump = further, further
		depth[i] = depth[further] + 1

		// Two jumps of one length, and the step to the first, make one jump.
		once := l[further].jump
		twice := l[once].jump
		if depth[further]-depth[once] == depth[once]-depth[twice] && once != 0 {
			l[i].jump = twice
		}
	}
}

// reaching returns the last interval up to at that ends at or after lo, or 0.
func (l list[K]) reaching(at position, lo K) position {
	for at != 0 && l[at].end < lo {
		n := &l[at]
		at = n.further
		if n.jump != 0 && l[n.jump].end < lo {
			at = n.jump
		}
	}
	return at
}

// appendReaching appends the ids of all such intervals.
func (l list[K]) appendReaching(dst []uint64, at position, lo K) []uint64 {
	for at = l.reaching(at, lo); at != 0; at = l.reaching(at-1, lo) {
		dst = append(dst, l[at].id)
	}
	return dst
}

func (l list[K]) appendIDs(dst []uint64) []uint64 {
	for i := 1; i < len(l); i++ {
		dst = append(dst, l[i].id)
	}
	return dst
}
