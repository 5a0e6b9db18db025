package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Direction is the order in which a scan yields its first column that is not fixed.
type Direction struct{ Backward, NullsFirst bool }

// Natural reports whether an index gives that order with no help: NULL is its greatest value.
func (d Direction) Natural() bool { return d.Backward == d.NullsFirst }

// AppendRanges evaluates the bounds, and appends the ranges of keys that can
// match. They are disjoint, and in the order of d. A whole key is a range whose
// ends are equal. If Overlap is set, it appends a probe or none.
func (m *KeyMatch) AppendRanges(dst []key.Range, env *Env, row Row, d Direction) ([]key.Range, error) {
	return m.AppendRangesWithin(dst, nil, env, row, d)
}

// AppendRangesWithin is AppendRanges for the later columns of an index, where
// those before them are encoded in prefix.
func (m *KeyMatch) AppendRangesWithin(dst []key.Range, prefix []byte, env *Env, row Row, d Direction) (_ []key.Range, err error) {
	if m.Fixed == 1 && !m.index.Encoded {
		v, err := m.fixed[0].Eval(env, row)
		if err != nil || v.Null {
			return dst, err
		}
		return append(dst, key.IntRange(v.N, v.N)), nil
	}
	sp := &m.space
	sp.env, sp.row, sp.encoded = env, row, m.index.Encoded
	sp.prefix = append(sp.prefix[:0], prefix...)
	for i, e := range m.fixed {
		v, err := e.Eval(env, row)
		if err != nil || v.Null {
			return dst, err
		}
		sp.prefix, err = AppendKey(env.Context, sp.prefix, m.index.Columns[i].Type, v)
		if err != nil {
			return nil, err
		}
	}
	switch {
	case m.Overlap != nil:
		return m.appendProbe(dst)
	case m.next == nil && !m.index.Partial:
		whole := sp.mark(key.End)
		return append(dst, key.Range{Lo: whole, Hi: whole}), nil
	case m.next == nil && !sp.encoded:
		return sp.appendAll(dst), nil
	case m.next == nil || sp.encoded && len(m.next.parts) == 0 && d.Natural():
		return append(dst, key.Range{Lo: sp.mark(key.ValueMark), Hi: sp.mark(key.Above)}), nil
	}
	return m.appendNext(dst, d)
}

// appendNext appends the ranges of the first column that is not fixed.
func (m *KeyMatch) appendNext(dst []key.Range, d Direction) ([]key.Range, error) {
	sp, start := &m.space, len(dst)
	sp.column = m.index.Columns[m.Fixed].Type
	dst, err := sp.appendCond(dst, m.next)
	if err != nil {
		return nil, err
	}
	ranges := dst[start:]
	if sp.encoded && len(m.next.parts) > 0 && !m.next.simple() {
		// Where two ranges only touch, they have a bound in common, which is never itself a key.
		ranges = slices.DeleteFunc(ranges, func(r key.Range) bool { return r.Point() })
	}
	if sp.encoded && m.Points && m.Fixed+1 == len(m.index.Columns) && !m.index.Partial {
		sp.narrowToKeys(ranges)
	}
	dst = dst[:start+len(ranges)]
	if m.later == nil {
		sp.arrange(ranges, d)
		return dst, nil
	}

	// NULLs that move to the front are one range now, and may be many afterwards.
	sp.arrange(ranges, Direction{NullsFirst: !d.Natural()})
	dst, err = m.appendNarrowed(dst[:start], slices.Clone(ranges))
	if err != nil {
		return nil, err
	}
	if d.Backward {
		slices.Reverse(dst[start:])
	}
	return dst, nil
}

// narrowToKeys turns each range that holds one value of the last column into that key.
func (sp *space) narrowToKeys(ranges []key.Range) {
	for i, r := range ranges {
		if n := len(r.Lo.S); len(r.Hi.S) == n+len(key.Above) && r.Hi.S[:n] == r.Lo.S && r.Hi.S[n:] == key.Above {
			sp.scratch = append(append(sp.scratch[:0], r.Lo.S...), key.End...)
			whole := value.OfText(sp.pool.Add(sp.scratch))
			ranges[i] = key.Range{Lo: whole, Hi: whole}
		}
	}
}

// arrange puts ascending ranges in the order of d.
func (sp *space) arrange(ranges []key.Range, d Direction) {
	if len(ranges) < 2 {
		return
	}
	if last := ranges[len(ranges)-1]; !d.Natural() && sp.isNulls(last) {
		copy(ranges[1:], ranges)
		ranges[0] = last
	}
	if d.Backward {
		slices.Reverse(ranges)
	}
}
