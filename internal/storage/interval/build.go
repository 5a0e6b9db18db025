package interval

import (
	"slices"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/wide"
)

// Builder gathers the intervals of a Set. The zero Builder takes integer keys.
type Builder struct {
	// Encoded says that the keys are encoded. No start may be a prefix of another.
	Encoded bool

	intStarts, intEnds         []int64
	encodedStarts, encodedEnds []string
	ids                        []uint64
}

// ReserveBytes is the most that Reserve takes for each interval.
const ReserveBytes = 40

// Reserve makes room for n intervals, so that Add need not copy those before.
func (b *Builder) Reserve(n int) {
	b.ids = slices.Grow(b.ids, n)
	if b.Encoded {
		b.encodedStarts = slices.Grow(b.encodedStarts, n)
		b.encodedEnds = slices.Grow(b.encodedEnds, n)
	} else {
		b.intStarts = slices.Grow(b.intStarts, n)
		b.intEnds = slices.Grow(b.intEnds, n)
	}
}

// Add adds an interval, whose ends are not NULL.
func (b *Builder) Add(start, end key.Key, id uint64) {
	b.ids = append(b.ids, id)
	if b.Encoded {
		b.encodedStarts = append(b.encodedStarts, start.S)
		b.encodedEnds = append(b.encodedEnds, end.S)
	} else {
		b.intStarts = append(b.intStarts, start.N)
		b.intEnds = append(b.intEnds, end.N)
	}
}

// Cost returns about how many bytes an interval takes from Add to the end of Build.
func Cost(start, end key.Key) int {
	const integers, encoded = 120, 200
	if start.S == "" {
		return integers
	}
	return encoded + 2*(len(start.S)+len(end.S))
}

// Build returns the set. The Builder cannot be used again.
func (b *Builder) Build() *Set {
	order := make([]uint64, len(b.ids))
	for i := range order {
		order[i] = uint64(i)
	}
	if b.Encoded {
		return b.buildEncoded(order)
	}
	return b.buildInts(order)
}

func (b *Builder) buildInts(order []uint64) *Set {
	const nodeSize = 24
	if !slices.IsSorted(b.intStarts) {
		key.SortInts(b.intStarts, order)
	}
	s := &Set{ints: newList(b.intEnds, b.ids, order)}
	s.intStarts, _ = dili.Build(lastOfEach(b.intStarts, order)) // the keys are in order
	s.bytes = s.intStarts.Stats().Bytes + int64(len(s.ints))*nodeSize
	return s
}

func (b *Builder) buildEncoded(order []uint64) *Set {
	const nodeSize = 32
	if !slices.IsSorted(b.encodedStarts) {
		key.SortEncoded(b.encodedStarts, order)
	}
	s := &Set{encoded: newList(b.encodedEnds, b.ids, order)}
	s.encodedStarts, _ = wide.Build(lastOfEach(b.encodedStarts, order)) // only an option can be wrong
	s.bytes = s.encodedStarts.Bytes() + s.encodedStarts.CellStats().Bytes

	// A search compares neighbours' ends, so they should be neighbours in memory.
	var pool key.Pool
	for i := range s.encoded {
		n := &s.encoded[i]
		n.end = pool.Add([]byte(n.end))
		s.bytes += int64(nodeSize + len(n.end))
	}
	return s
}

func newList[K int64 | string](ends []K, ids, order []uint64) list[K] {
	l := make(list[K], 1+len(order))
	for i, from := range order {
		l[1+i] = node[K]{end: ends[from], id: ids[from]}
	}
	l.link()
	return l
}

// lastOfEach returns the distinct starts and the last position of each, in the
// memory of its arguments.
func lastOfEach[K int64 | string](starts []K, spare []uint64) ([]K, []uint64) {
	n := 0
	for i, start := range starts {
		if n == 0 || starts[n-1] != start {
			n++
		}
		starts[n-1], spare[n-1] = start, uint64(1+i)
	}
	return starts[:n], spare[:n]
}
