package table

import (
	"math"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// Span reads the first columns of an index as an interval of keys: some columns
// that name a group, and then the two ends. Both the interval's start and its end
// are keys that begin with the group, so intervals of different groups never meet.
type Span struct {
	// Groups is the number of columns before the ends.
	Groups int
	// Network says that one column has both ends, as key.AppendFirst and
	// key.AppendLast give them.
	Network bool
	// Reversed says that the column of the end comes before that of the start.
	Reversed bool
	// Encoded is false only if there is no group, and the ends are their own keys.
	Encoded bool
	// NullLo and NullHi say that a NULL at that end means "without bound".
	// Otherwise a row that has one has no interval.
	NullLo, NullHi bool
}

// spanReader gets intervals from tuples.
type spanReader struct {
	Span
	columns []int
	layout  *tuple.Layout
	pool    key.Pool
	scratch []byte
}

func (r *spanReader) read(t tuple.Tuple) (start, end key.Key, ok bool) {
	loColumn := r.columns[r.Groups]
	hiColumn := loColumn
	if !r.Network {
		hiColumn = r.columns[r.Groups+1]
	}
	if r.Reversed {
		loColumn, hiColumn = hiColumn, loColumn
	}
	lo, hi := r.layout.Get(t, loColumn), r.layout.Get(t, hiColumn)
	if lo.Null && !r.NullLo || hi.Null && !r.NullHi {
		return start, end, false
	}
	if !r.Encoded {
		return orInt(lo, math.MinInt64), orInt(hi, math.MaxInt64), true
	}

	group := r.scratch[:0]
	for _, c := range r.columns[:r.Groups] {
		group = key.Append(group, r.layout.Type(c), r.layout.Get(t, c))
	}
	switch {
	case lo.Null:
		start = r.keep(group) // End sorts before any value
	case r.Network:
		start = r.keep(key.AppendFirst(group, lo))
	default:
		start = r.keep(key.Append(group, r.layout.Type(loColumn), lo))
	}
	if r.Network && !hi.Null {
		return start, r.keep(key.AppendLast(group, hi)), true
	}
	return start, r.keep(key.Append(group, r.layout.Type(hiColumn), hi)), true
}

// keep ends a key, and moves it out of the scratch space.
func (r *spanReader) keep(k []byte) key.Key {
	r.scratch = append(k, key.End...)
	return value.OfText(r.pool.Add(r.scratch))
}

func orInt(v value.Value, ifNull int64) key.Key {
	if v.Null {
		return value.OfInt(ifNull)
	}
	return v
}
