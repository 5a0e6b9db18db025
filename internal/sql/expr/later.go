package expr

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/storage/key"
)

// Where the first column that is not fixed has one value, the keys are in the order of
// the later columns, so conditions on those narrow the search too. That serves
// a IN (1, 2) AND b > y for each of its values, and (a, b) > (x, y) for the value x.

// maxNarrowed bounds the ranges, which two lists would multiply. The filter does the rest.
const maxNarrowed = 1 << 14

// matchLater looks for conditions on the columns after the next. They stay left over.
func (m *KeyMatch) matchLater(next matcher) {
	index := m.index
	index.Columns = index.Columns[m.Fixed+1:]
	if len(index.Columns) == 0 || !index.Encoded {
		return
	}
	if m.next.holdsThroughout(func(leaf *cond) bool { return leaf.op == Equal || leaf.kind == nullCond }) {
		later := MatchKey(m.Leftover, index, next.known)
		m.useLater(later, later.Used...)
		return
	}
	for _, e := range m.Leftover {
		or, ok := e.(*Logic)
		if !ok || !or.Or || len(or.Args) < 2 {
			continue
		}
		// Where the column equals the bound of a strict comparison, the rest of the OR must hold.
		strict := next.match(or.Args[0], false)
		if strict == nil || !strict.plain() || strict.op&Equal != 0 {
			continue
		}
		if m.useLater(MatchKey(Conjuncts(NewLogic(true, or.Args[1:]...)), index, next.known), e) {
			m.tie = strict.bound
			return
		}
	}
}

// useLater takes the match that some conjuncts give, and reports whether that narrows anything.
func (m *KeyMatch) useLater(later *KeyMatch, conjuncts ...Expr) bool {
	if len(later.Used) == 0 {
		return false
	}
	m.later = later
	for _, e := range conjuncts {
		if !slices.Contains(m.Used, e) {
			m.Used = append(m.Used, e)
		}
	}
	return true
}

// appendNarrowed appends ranges of the next column, narrowed by the later ones.
func (m *KeyMatch) appendNarrowed(dst, ranges []key.Range) (_ []key.Range, err error) {
	sp, start := &m.space, len(dst)
	var tied key.Range
	if m.tie != nil {
		v, err := sp.evaluate(m.tie)
		if err != nil || v.Null {
			return append(dst, ranges...), err
		}
		tied = key.Range{Lo: sp.encode(cut{v, false}), Hi: sp.encode(cut{v, true})}
		parts := []key.Range{{Lo: sp.encode(bottom), Hi: tied.Lo}, tied, {Lo: tied.Hi, Hi: sp.mark(key.Above)}}
		var split []key.Range
		for i := range ranges {
			split = key.Intersect(split, ranges[i:i+1], parts)
		}
		ranges = slices.DeleteFunc(split, func(r key.Range) bool { return r.Point() })
	}
	for _, r := range ranges {
		prefix, single := strings.CutSuffix(r.Hi.S, key.Above)
		single = single && (prefix == r.Lo.S || sp.isNulls(r))
		if !single || m.tie != nil && r != tied || len(dst)-start > maxNarrowed {
			dst = append(dst, r)
			continue
		}
		sp.scratch = append(sp.scratch[:0], prefix...)
		dst, err = m.later.AppendRangesWithin(dst, sp.scratch, sp.env, sp.row, Direction{})
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}
