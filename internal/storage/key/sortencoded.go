package key

import (
	"encoding/binary"
	"math"
	"slices"
)

// SortEncoded is SortInts for encoded keys, of which none is a prefix of another.
// It sorts by eight bytes at a time, and goes on only where those are equal.
func SortEncoded(keys []string, values []uint64) {
	s := encodedSorter{sorter: newSorter(), keys: keys, scratch: newRun(len(keys))}
	all := newRun(len(keys))
	for i := range all.values {
		all.values[i] = uint64(i)
	}
	s.sortFrom(all, 0)

	order, unsorted := all.values, slices.Clone(keys)
	copy(s.scratch.values, values)
	for i, from := range order {
		keys[i], values[i] = unsorted[from], s.scratch.values[from]
	}
}

// encodedSorter sorts runs whose values are positions in keys.
type encodedSorter struct {
	*sorter
	keys    []string
	scratch run
}

// sortFrom sorts a run whose keys are equal up to depth.
func (s *encodedSorter) sortFrom(r run, depth int) {
	if len(r.values) < 2 {
		return
	}
	depth += s.common(r, depth)
	if depth == len(s.keys[r.values[0]]) {
		return // the keys are equal
	}
	for i, at := range r.values {
		var next [8]byte
		copy(next[:], s.keys[at][depth:])
		r.keys[i] = int64(binary.BigEndian.Uint64(next[:])) ^ math.MinInt64
	}
	s.sort(r, s.scratch.slice(0, len(r.keys)))
	s.wg.Wait()
	for from := 0; from < len(r.keys); {
		to := from + 1
		for to < len(r.keys) && r.keys[to] == r.keys[from] {
			to++
		}
		s.sortFrom(r.slice(from, to), depth)
		from = to
	}
}

// common returns how many more bytes a run's keys share after depth.
func (s *encodedSorter) common(r run, depth int) int {
	prefix := s.keys[r.values[0]][depth:]
	for _, at := range r.values[1:] {
		prefix = prefix[:CommonPrefix(prefix, s.keys[at][depth:])]
		if prefix == "" {
			break
		}
	}
	return len(prefix)
}

// CommonPrefix returns the number of bytes with which both a and b start.
func CommonPrefix(a, b string) int {
	n := 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}
