package expr

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Direction is the order in which a scan yields its first column that is not fixed.
type Direction struct{ Backward, NullsFirst bool }

// AppendRanges evaluates the bounds, and appends the ranges of keys that can
// match. They are disjoint, and in the order of d.
func (m *KeyMatch) AppendRanges(dst []key.Range, env *Env, row Row, d Direction) ([]key.Range, error) {
	start := len(dst)
	sp := space{env: env, row: row, encoded: m.encoded}
	for i, c := range m.conds {
		if i > 0 {
			dst, sp.prefix = dst[:start], strings.TrimSuffix(dst[start].Hi.S, key.Above)
		}
		sp.column = m.columns[i].Type
		var err error
		if dst, err = sp.appendCond(dst, c); err != nil {
			return nil, err
		}
		if m.encoded { // an encoded bound is never itself a k
			dst = dst[:start+len(slices.DeleteFunc(dst[start:], func(r key.Range) bool { return r.Point() }))]
		}
		if len(dst) == start {
			return dst, nil
		}
	}
	if ranges := dst[start:]; len(ranges) > 1 {
		if last := ranges[len(ranges)-1]; d.NullsFirst != d.Backward && last == sp.nulls() {
			copy(ranges[1:], ranges)
			ranges[0] = last
		}
		if d.Backward {
			slices.Reverse(ranges)
		}
	}
	return dst, nil
}

// space turns conditions on one column into ranges of an index's keys.
type space struct {
	env     *Env
	row     Row
	column  value.Type
	encoded bool
	prefix  string // the encoded columns before this one
}

// appendCond appends c's ranges, normalized.
func (sp *space) appendCond(dst []key.Range, c *cond) (_ []key.Range, err error) {
	start := len(dst)
	switch c.kind {
	case nullCond:
		return append(dst, sp.nulls()), nil
	case notNullCond:
		return sp.appendBetween(dst, bottom, top), nil
	case andCond:
		return sp.appendIntersection(dst, c)
	case orCond:
		for _, part := range c.parts {
			if dst, err = sp.appendCond(dst, part); err != nil {
				return nil, err
			}
		}
	default:
		v, err := c.bound.Eval(sp.env, sp.row)
		if err != nil || v.Null {
			return dst, err
		}
		switch c.kind {
		case compareCond:
			dst = sp.appendCompare(dst, c, v)
		case anyCond:
			dst = sp.appendAny(dst, c, v)
		case gateCond:
			if v.True() {
				dst = sp.appendAll(dst)
			}
		default: // the strings that start as the pattern does; no UTF-8 has the byte key.Above
			prefix := v.S[:strings.IndexAny(v.S+"%", `%_\`)]
			dst = sp.appendBetween(dst, cut{value.OfText(prefix), false}, cut{value.OfText(prefix + key.Above), false})
		}
	}
	return dst[:start+len(key.Normalize(dst[start:]))], nil
}

func (sp *space) appendAll(dst []key.Range) []key.Range {
	return append(sp.appendBetween(dst, bottom, top), sp.nulls())
}

func (sp *space) appendIntersection(dst []key.Range, c *cond) (_ []key.Range, err error) {
	if len(c.parts) == 0 {
		return sp.appendAll(dst), nil
	}
	start := len(dst)
	if dst, err = sp.appendCond(dst, c.parts[0]); err != nil {
		return nil, err
	}
	for _, part := range c.parts[1:] {
		if c.ranges, err = sp.appendCond(c.ranges[:0], part); err != nil {
			return nil, err
		}
		c.spare = append(c.spare[:0], dst[start:]...)
		dst = key.Intersect(dst[:start], c.spare, c.ranges)
	}
	return dst, nil
}

func (sp *space) appendAny(dst []key.Range, c *cond, array value.Value) []key.Range {
	c.elems = value.AppendElems(c.elems[:0], c.bound.Type().Elem(), array)
	c.elems = slices.DeleteFunc(c.elems, func(v value.Value) bool { return v.Null })
	if !sp.encoded && c.cast == nil && c.op == Equal {
		// Integers sort several times faster bare than as ranges.
		c.ints = c.ints[:0]
		for _, v := range c.elems {
			c.ints = append(c.ints, v.N)
		}
		c.payload = slices.Grow(c.payload[:0], len(c.ints))[:len(c.ints)]
		key.SortInts(c.ints, c.payload)
		for _, n := range c.ints {
			dst = append(dst, key.IntRange(n, n))
		}
		return dst
	}
	for _, v := range c.elems {
		dst = sp.appendCompare(dst, c, v)
	}
	return dst
}

func (sp *space) appendCompare(dst []key.Range, c *cond, v value.Value) []key.Range {
	below, above := sp.around(c, v)
	op := c.op
	if c.inexact { // the values between the cuts may be on either side
		op |= Equal
	}
	from, to := below, above
	switch op {
	case NotEqual:
		return sp.appendBetween(sp.appendBetween(dst, bottom, below), above, top)
	case Less:
		to = below
	case Greater:
		from = above
	}
	if op&Less != 0 {
		from = bottom
	}
	if op&Greater != 0 {
		to = top
	}
	return sp.appendBetween(dst, from, to)
}

// cut is a place between two values of a column: just below v, or just above.
// With a NULL v, it is below or above them all.
type cut struct {
	v     value.Value
	above bool
}

var bottom, top = cut{value.Null, false}, cut{value.Null, true}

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
	found := top
	for lo := -hi - 1; lo <= hi; {
		mid := lo + int64(uint64(hi-lo)/2)
		call.values[0] = value.OfInt(mid)
		converted, _ := call.Func.Call(sp.env.Context, call.values) // these casts cannot fail
		holds := op.holds(order(converted, v))
		if holds {
			found = cut{value.OfInt(mid), false}
		}
		if holds && mid > lo {
			hi = mid - 1
		} else if !holds && mid < hi {
			lo = mid + 1
		} else {
			break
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

func (sp *space) appendBetween(dst []key.Range, from, to cut) []key.Range {
	if sp.encoded {
		if r := (key.Range{Lo: sp.encode(from), Hi: sp.encode(to)}); r.Lo.S < r.Hi.S {
			return append(dst, r)
		}
		return dst
	}
	lo, hi := from.integer(), to.integer()
	if from.above && lo == math.MaxInt64 || !to.above && hi == math.MinInt64 {
		return dst
	}
	if from.above {
		lo++
	}
	if !to.above {
		hi--
	}
	if lo > hi {
		return dst
	}
	return append(dst, key.IntRange(lo, hi))
}

func (c cut) integer() int64 {
	switch {
	case !c.v.Null:
		return c.v.N
	case c.above:
		return math.MaxInt64
	}
	return math.MinInt64
}

func (sp *space) encode(c cut) key.Key {
	switch {
	case c.v.Null && c.above:
		return value.OfText(sp.prefix + key.NullMark)
	case c.v.Null:
		return value.OfText(sp.prefix + key.ValueMark)
	}
	k := key.Append([]byte(sp.prefix), sp.column, c.v)
	if c.above {
		k = append(k, key.Above...)
	}
	return value.OfText(string(k))
}

func (sp *space) nulls() key.Range {
	if !sp.encoded {
		return key.Range{Lo: value.Null, Hi: value.Null}
	}
	return key.Range{Lo: value.OfText(sp.prefix + key.NullMark + key.End), Hi: value.OfText(sp.prefix + key.NullMark + key.Above)}
}
