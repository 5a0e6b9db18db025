package expr

import (
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Overlap says how to read an index as intervals: after the fixed columns, which
// name a group, come a start and an end. A bound above the start and a bound below
// the end each leave half of an index. Together they are a probe, which is a
// key.Range: the intervals that start at or before its Hi, and end at or after its Lo.
type Overlap struct {
	// Network is set if one column of networks has both ends.
	Network bool
	// Reversed is set if the column of the end comes before that of the start.
	Reversed bool
	// Encoded is false if there is no group, and the ends are their own keys.
	Encoded bool
	// NullStart and NullEnd are set if a row with a NULL there can match.
	NullStart, NullEnd bool

	// The KeyMatch's next is on the start. For a network its bound is the other
	// operand, which the column must contain or, if meets is set, share an address with.
	end                *cond
	startType, endType value.Type
	meets              bool
}

// MatchOverlap is MatchKey for a search of intervals. It returns nil unless some
// conjunct bounds one end; Closed says whether both are. All of them are left over.
func MatchOverlap(conjuncts []Expr, index Index, known func(Expr) bool) *KeyMatch {
	groups := MatchKey(conjuncts, index, known)
	columns := index.Columns[groups.Fixed:]
	m := &KeyMatch{Leftover: conjuncts, Fixed: groups.Fixed, index: index, fixed: groups.fixed}
	m.Used = slices.Clone(groups.Used[:groups.Fixed])
	if len(columns) > 0 && m.matchNetwork(matcher{columns[0], known}) {
		return m
	}
	if len(columns) < 2 {
		return nil
	}
	first, second := matcher{columns[0], known}, matcher{columns[1], known}
	reversed := *m
	m.matchEnds(first, second)
	reversed.matchEnds(second, first)
	if reversed.Closed && !m.Closed {
		m = &reversed
		m.Overlap.Reversed = true
	}
	if len(m.Used) == m.Fixed {
		return nil
	}
	return m
}

func (m *KeyMatch) matchEnds(start, end matcher) {
	o := &Overlap{startType: start.column.Type, endType: end.column.Type}
	m.Overlap = o
	m.Used = slices.Clone(m.Used)
	same := start.column == end.column
	m.next, o.end = m.matchEnd(start, Greater, same), m.matchEnd(end, Less, same)
	m.Closed = len(m.next.parts) > 0 && len(o.end.parts) > 0
	o.Encoded = m.Fixed > 0 || !Whole(o.startType) || !Whole(o.endType)
	o.NullStart, o.NullEnd = m.next.admitsNull(), o.end.admitsNull()
}

// matchEnd takes the conjuncts that bound a column on one side. One that bounds
// it on both, as IN does, is about intervals only if the column is both their ends.
func (m *KeyMatch) matchEnd(matcher matcher, side Op, bothEnds bool) *cond {
	all := &cond{kind: andCond}
	for _, e := range m.Leftover {
		c := matcher.match(e, false)
		if c == nil || !c.bounded(side) || !bothEnds && c.bounded(side.flipped()) {
			continue
		}
		all.parts = append(all.parts, c)
		if !slices.Contains(m.Used, e) {
			m.Used = append(m.Used, e)
		}
	}
	return all
}

// matchNetwork looks for a test of whether the column contains or meets a network.
// Whether it is within one is an ordinary range of keys.
func (m *KeyMatch) matchNetwork(matcher matcher) bool {
	for _, e := range m.Leftover {
		call, ok := e.(*Call)
		if !ok {
			continue
		}
		var c *cond
		meets := call.Func.Name == "&&" && call.Args[0].Type() == value.Inet
		if inner, outer, ok := containment(call); ok {
			c = matcher.leaf(compareCond, outer, 0, inner)
		}
		for i := 0; meets && c == nil && i < 2; i++ {
			c = matcher.leaf(compareCond, call.Args[i], 0, call.Args[1-i])
		}
		if c != nil {
			m.next = c
			m.Used = append(m.Used, e)
			m.Closed = true
			m.Overlap = &Overlap{Network: true, Encoded: true, meets: meets}
			return true
		}
	}
	return false
}

// appendProbe appends the probe, unless no row can match. The group is in the prefix.
func (m *KeyMatch) appendProbe(dst []key.Range) ([]key.Range, error) {
	sp, o := &m.space, m.Overlap
	sp.encoded = o.Encoded
	if o.Network {
		return m.appendNetworkProbe(dst)
	}
	sp.column = o.startType
	hi, ok, err := sp.limit(m.next, Greater)
	if !ok {
		return dst, err
	}
	sp.column = o.endType
	lo, ok, err := sp.limit(o.end, Less)
	if !ok {
		return dst, err
	}
	return append(dst, key.Range{Lo: lo, Hi: hi}), nil
}

// limit returns the key at which the values of an andCond stop on one side.
// NULLs are found whatever that is. If the cond is empty, ok is false.
func (sp *space) limit(c *cond, side Op) (_ key.Key, ok bool, err error) {
	if c.simple() { // one comparison, as all the parts bound the same side
		from, to, ok, err := sp.cuts(c)
		if side == Greater {
			return sp.place(to), ok, err
		}
		return sp.place(from), ok, err
	}
	sp.ranges, err = sp.appendCond(sp.ranges[:0], c)
	if err != nil || len(sp.ranges) == 0 {
		return key.Key{}, false, err
	}
	ranges := sp.ranges
	if sp.isNulls(ranges[len(ranges)-1]) {
		ranges = ranges[:len(ranges)-1]
	}
	switch {
	case len(ranges) == 0 && side == Greater:
		return sp.place(bottom), true, nil
	case len(ranges) == 0:
		return sp.place(top), true, nil
	case side == Greater:
		return ranges[len(ranges)-1].Hi, true, nil
	}
	return ranges[0].Lo, true, nil
}

// place returns a key at a cut. An integer key can only be beside it, which lets in one value too many.
func (sp *space) place(c cut) key.Key {
	if sp.encoded {
		return sp.encode(c)
	}
	return value.OfInt(c.integer())
}

func (m *KeyMatch) appendNetworkProbe(dst []key.Range) ([]key.Range, error) {
	sp := &m.space
	network, err := sp.evaluate(m.next.bound)
	if err != nil || network.Null {
		return dst, err
	}
	// What contains a network starts by its first address, and reaches to its last.
	startsBy, reaches := key.AppendFirst, key.AppendLast
	if m.Overlap.meets {
		startsBy, reaches = reaches, startsBy
	}
	lo := sp.keep(reaches(sp.prefix, network))
	hi := sp.keep(append(startsBy(sp.prefix, network), key.Above...))
	return append(dst, key.Range{Lo: lo, Hi: hi}), nil
}

// Inside returns the keys of the index itself whose intervals have an end inside
// a probe. All but a few of the rows that a wide probe finds are those.
func (m *KeyMatch) Inside(probe key.Range) key.Range {
	if m.Overlap.Encoded {
		return probe
	}
	sp := &m.space
	sp.encoded, sp.column = true, m.index.Columns[0].Type
	return key.Range{Lo: sp.encode(cut{probe.Lo, false}), Hi: sp.encode(cut{probe.Hi, true})}
}

// Interval returns the two keys of a row of an index that a join builds, or false
// if no probe can match it.
func (m *KeyMatch) Interval(env *Env, row Row) (start, end key.Key, ok bool, err error) {
	sp, o := &m.space, m.Overlap
	sp.env, sp.row, sp.encoded, sp.prefix = env, row, o.Encoded, sp.prefix[:0]
	for _, column := range m.index.Columns[:m.Fixed] {
		v, err := column.Expr.Eval(env, row)
		if err != nil || v.Null {
			return start, end, false, err
		}
		sp.prefix, err = AppendKey(env.Context, sp.prefix, column.Type, v)
		if err != nil {
			return start, end, false, err
		}
	}
	ends := m.index.Columns[m.Fixed:]
	first, last := ends[0], ends[len(ends)-1]
	if o.Reversed {
		first, last = last, first
	}
	start, err = sp.evaluate(first.Expr)
	if err != nil || start.Null && !o.NullStart {
		return start, end, false, err
	}
	if o.Network {
		return sp.keep(key.AppendFirst(sp.prefix, start)), sp.keep(key.AppendLast(sp.prefix, start)), true, nil
	}
	end, err = sp.evaluate(last.Expr)
	if err != nil || end.Null && !o.NullEnd {
		return start, end, false, err
	}
	return sp.endKey(first.Type, start, math.MinInt64, key.End), sp.endKey(last.Type, end, math.MaxInt64, key.NullMark+key.End), true, nil
}

// endKey returns the key of an interval's end. A NULL gets one of two that are beyond all values.
func (sp *space) endKey(t value.Type, v value.Value, nullInteger int64, nullMarks string) key.Key {
	switch {
	case v.Null && sp.encoded:
		return sp.mark(nullMarks)
	case v.Null:
		return value.OfInt(nullInteger)
	case sp.encoded:
		return sp.keep(append(key.Append(sp.prefix, t, v), key.End...))
	}
	return v
}

// ColumnExprs returns what Interval evaluates.
func (m *KeyMatch) ColumnExprs() (exprs []Expr) {
	for _, column := range m.index.Columns {
		exprs = append(exprs, column.Expr)
	}
	return exprs
}
