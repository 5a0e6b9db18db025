package expr

import (
	"math"
	"time"

	"github.com/dilidb/dilidb/internal/value"
)

// These find where a value of another type falls among a column's values.

// around returns the cuts on either side of the column's values that equal v.
func (sp *space) around(c *cond, v value.Value) (below, above cut) {
	switch {
	case c.cast == nil:
		return cut{v, false}, cut{v, true}
	case c.inexact:
		return sp.aroundTime(c.cast.T, v)
	}
	return sp.search(c.cast, v, Greater|Equal), sp.search(c.cast, v, Greater)
}

// search finds the first integer that, once cast, compares with v as op says.
// Asking the cast itself is exact even where float8 cannot tell integers apart.
func (sp *space) search(cast *Cast, v value.Value, op Op) cut {
	call, order := cast.work.(*Call), value.Comparator(cast.T)
	hi := int64(math.MaxInt64) >> (64 - 8*sp.column.Width())
	lo := -hi - 1
	if cast.T == value.Numeric && v.Decimal().Form == value.Finite {
		// Each step makes a numeric, so start close to the answer.
		if n, ok := v.Decimal().Int64(value.Nearest); ok && lo < n && n < hi {
			lo, hi = n-1, n+1
		}
	}
	found := top
	for lo <= hi {
		mid := lo + int64(uint64(hi-lo)/2)
		call.values[0] = value.OfInt(mid)
		converted, _ := call.Func.Call(sp.env.Context, call.values) // these casts cannot fail
		holds := op.holds(order(converted, v))
		if holds {
			found = cut{value.OfInt(mid), false}
		}
		switch {
		case holds && mid > lo:
			hi = mid - 1
		case !holds && mid < hi:
			lo = mid + 1
		default: // one more step could overflow
			return found
		}
	}
	return found
}

// aroundTime brackets the local dates or times that could equal v. Near a
// change of the zone's offset, they are not in the order of their instants.
func (sp *space) aroundTime(t value.Type, v value.Value) (below, above cut) {
	const second, day, epoch = 1e6, 86400e6, 946684800
	if v.N == math.MinInt64 || v.N == math.MaxInt64 { // infinite
		v.N >>= 64 - 8*sp.column.Width()
		return cut{v, false}, cut{v, true}
	}
	lo, hi := v.N, v.N
	if t == value.Timestamptz {
		at := time.Unix(v.N/second+epoch, 0).In(sp.env.Context.Zone)
		_, before := at.Add(-48 * time.Hour).Zone()
		_, after := at.Add(48 * time.Hour).Zone()
		lo, hi = v.N+int64(min(before, after))*second, v.N+int64(max(before, after))*second
	}
	if sp.column == value.Date {
		lo, hi = lo/day-1, hi/day+1
	}
	return cut{value.OfInt(lo), false}, cut{value.OfInt(hi), true}
}
