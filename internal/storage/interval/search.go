package interval

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/prefetch"
	"github.com/dilidb/dilidb/internal/storage/wide"
)

// Search is a batch of probes of a Set. The zero Search is ready to Start, and
// keeps its buffers from one use to the next.
type Search struct {
	set    *Set
	probes []key.Range
	last   []uint64 // for each probe, the position of the last interval that starts early enough

	ints, floors []int64
	found        []bool
	encoded      []string
	batch        wide.Batch
}

// Start does the part of the search that waits for memory, for all probes together.
// A probe's Lo need not be at or below its Hi, and neither is NULL.
func (s *Search) Start(set *Set, probes []key.Range) {
	s.set, s.probes = set, probes
	s.last = resize(s.last, len(probes))
	if set.intStarts != nil {
		s.startInts()
	} else {
		s.startEncoded()
	}
}

// Append appends the ids of the intervals that meet probe i, latest start first.
func (s *Search) Append(dst []uint64, i int) []uint64 {
	at, lo := position(s.last[i]), &s.probes[i].Lo
	if s.set.intStarts != nil {
		return s.set.ints.appendReaching(dst, at, lo.N)
	}
	return s.set.encoded.appendReaching(dst, at, lo.S)
}

// Next is Append, one id at a time, for a caller that may not want them all.
func (s *Search) Next(i int) (id uint64, ok bool) {
	at, lo := position(s.last[i]), &s.probes[i].Lo
	if s.set.intStarts != nil {
		at = s.set.ints.reaching(at, lo.N)
		id = s.set.ints[at].id
	} else {
		at = s.set.encoded.reaching(at, lo.S)
		id = s.set.encoded[at].id
	}
	s.last[i] = uint64(max(at, 1) - 1)
	return id, at != 0
}

// Close lets go of the set.
func (s *Search) Close() { s.set, s.probes = nil, nil }

func (s *Search) startInts() {
	s.ints = resize(s.ints, len(s.probes))
	s.floors = resize(s.floors, len(s.probes))
	s.found = resize(s.found, len(s.probes))
	for i := range s.probes {
		s.ints[i] = s.probes[i].Hi.N
	}
	s.set.intStarts.FloorBatch(s.ints, s.floors, s.last, s.found)
	for i, found := range s.found {
		if !found {
			s.last[i] = 0
		}
	}
	s.set.ints.prefetch(s.last)
}

func (s *Search) startEncoded() {
	s.encoded = resize(s.encoded, len(s.probes))
	for i := range s.probes {
		s.encoded[i] = s.probes[i].Hi.S
	}
	clear(s.last)
	s.set.encodedStarts.SeekBatch(&s.batch, s.encoded, true, func(i int, _ []byte, at uint64) {
		s.last[i] = at
	})
	s.set.encoded.prefetch(s.last)
	for _, at := range s.last {
		prefetch.String(s.set.encoded[at].end)
	}
}

// prefetch asks for the nodes at and before each position.
func (l list[K]) prefetch(positions []uint64) {
	for _, at := range positions {
		prefetch.At(&l[at].jump)
		prefetch.At(&l[max(at, 1)-1])
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
