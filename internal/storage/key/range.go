// Package key is what indexes and the code that searches them agree on: how a
// row's key is encoded, ranges of keys, and sorting.
package key

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// Key is a place in an index. An index on one integer-like column uses the
// column's value as it is. Any other index has encoded keys, in S: each column
// as Append writes it, then End.
type Key = value.Value

// An encoded column starts with a mark. End sorts before both marks and
// Above after them, so a prefix bounds every key that starts with it.
const (
	End       = "\x00"
	ValueMark = "\x01"
	NullMark  = "\x02"
	Above     = "\xff"
)

// Append appends v as bytes that sort as v does, with NULL last.
func Append(dst []byte, t value.Type, v value.Value) []byte {
	if v.Null {
		return append(dst, NullMark...)
	}
	return value.AppendKey(append(dst, ValueMark...), t, v)
}

// Compare orders the keys of one index, with NULL last.
func Compare(a, b Key) int {
	switch {
	case a.Null != b.Null && a.Null:
		return 1
	case a.Null != b.Null:
		return -1
	case a.N != b.N:
		return cmp.Compare(a.N, b.N)
	}
	return strings.Compare(a.S, b.S)
}

// Range is the keys from Lo to Hi, both included. NULL is a range of its own.
type Range struct{ Lo, Hi Key }

// IntRange returns the range of the integer keys from lo to hi.
func IntRange(lo, hi int64) Range { return Range{value.OfInt(lo), value.OfInt(hi)} }

// AllInts is every integer key but NULL.
var AllInts = IntRange(math.MinInt64, math.MaxInt64)

// Point reports whether r holds exactly one key.
func (r *Range) Point() bool { return r.Lo == r.Hi }

// Normalize sorts ranges and merges those that overlap: it forms their union.
func Normalize(ranges []Range) []Range {
	if len(ranges) < 2 {
		return ranges
	}
	for i := 1; i < len(ranges); i++ {
		if Compare(ranges[i-1].Lo, ranges[i].Lo) > 0 {
			slices.SortFunc(ranges, func(a, b Range) int { return Compare(a.Lo, b.Lo) })
			break
		}
	}
	merged := ranges[:1]
	for _, r := range ranges[1:] {
		switch last := &merged[len(merged)-1]; {
		case Compare(r.Lo, last.Hi) > 0:
			merged = append(merged, r)
		case Compare(r.Hi, last.Hi) > 0:
			last.Hi = r.Hi
		}
	}
	return merged
}

// Intersect appends the keys that are in both a and b, which are normalized.
func Intersect(dst, a, b []Range) []Range {
	for len(a) > 0 && len(b) > 0 {
		if Compare(a[0].Hi, b[0].Hi) > 0 {
			a, b = b, a
		}
		r := a[0]
		if Compare(b[0].Lo, r.Lo) > 0 {
			r.Lo = b[0].Lo
		}
		if Compare(r.Lo, r.Hi) <= 0 {
			dst = append(dst, r)
		}
		a = a[1:]
	}
	return dst
}
