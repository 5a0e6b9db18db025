package expr

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Index is the key of an index, as a query sees it.
type Index struct {
	Columns []KeyColumn
	// Encoded is false for an index on one column whose values are their own keys.
	Encoded bool
	// Partial is set if the key has more columns after these.
	Partial bool
}

// KeyColumn is a column of an index. Slot is -1 if the query does not use it.
// An index that a join builds has an Expr in its place.
type KeyColumn struct {
	Slot int
	Type value.Type
	Expr Expr
}

// KeyMatch is a predicate split for one index: into conditions on its key, which
// become ranges once their bounds are known, and a leftover filter.
type KeyMatch struct {
	// Used are the conjuncts that narrow the ranges. Leftover are those that the
	// ranges do not settle. A conjunct can be both.
	Used, Leftover []Expr
	// Fixed counts the leading columns that are held to one value each.
	Fixed int
	// Points is set if every range is a single value of the columns that it tests.
	Points bool
	// Closed is set if the column after the fixed ones is bounded on both sides.
	Closed bool
	// Overlap is set if the index is searched as intervals.
	Overlap *Overlap

	index Index
	fixed []Expr // the value of each fixed column
	next  *cond  // on the column after those, if there is one
	// later, if set, is on the columns after that. It holds where that column equals
	// tie or, without a tie, wherever it has one value.
	later *KeyMatch
	tie   Expr
	space space
}

// MatchKey splits conjuncts for an index. A bound must be known: it may use no
// column of the indexed table.
func MatchKey(conjuncts []Expr, index Index, known func(Expr) bool) *KeyMatch {
	m := &KeyMatch{Leftover: conjuncts, index: index}
	for _, column := range index.Columns {
		matcher := matcher{column, known}
		i := slices.IndexFunc(m.Leftover, func(e Expr) bool { return matcher.match(e, false).single() })
		if i < 0 {
			m.matchNext(matcher)
			break
		}
		m.fixed = append(m.fixed, matcher.match(m.Leftover[i], false).bound)
		m.Used = append(m.Used, m.Leftover[i])
		m.Leftover = slices.Delete(slices.Clone(m.Leftover), i, i+1)
		m.Fixed++
		m.Points = true
	}
	return m
}

// matchNext takes the conditions on the first column that is not fixed.
func (m *KeyMatch) matchNext(matcher matcher) {
	var used []Expr
	m.next, used, m.Leftover = matcher.matchAll(m.Leftover)
	m.Used = append(m.Used, used...)
	if len(used) > 0 {
		m.Points = m.next.points()
		m.Closed = m.next.bounded(Less) && m.next.bounded(Greater)
		m.matchLater(matcher)
	}
}

// Bounds returns the expressions that the ranges are computed from.
func (m *KeyMatch) Bounds() []Expr {
	bounds := m.next.appendBounds(slices.Clone(m.fixed))
	if m.Overlap != nil {
		bounds = m.Overlap.end.appendBounds(bounds)
	}
	if m.later != nil {
		bounds = append(append(bounds, m.tie), m.later.Bounds()...)
	}
	return bounds
}

// cond is a set of values of one column: exactly those that make a predicate
// true, or more if it is inexact.
type cond struct {
	kind    condKind
	op      Op
	bound   Expr  // what the column is compared with: a value, an array, a pattern or a network
	cast    *Cast // what the column goes through before it is compared, if its values change
	parts   []*cond
	inexact bool

	// Scratch space.
	ranges, spare []key.Range
	elems         Row
	ints          []int64
	payload       []uint64
}

type condKind uint8

const (
	compareCond condKind = iota
	anyCond
	likeCond
	subnetCond // the addresses and networks within a network
	nullCond
	notNullCond
	gateCond // all values or none, as bound is true or not
	andCond
	orCond
)

// single reports whether c, which may be nil, holds its column to one value.
func (c *cond) single() bool { return c != nil && c.plain() && c.op == Equal }

// plain reports whether c compares the column, as it is, with a value.
func (c *cond) plain() bool { return c.kind == compareCond && c.cast == nil }

// holdsThroughout reports whether all of c's values have a property, which test decides for the leaves.
func (c *cond) holdsThroughout(test func(leaf *cond) bool) bool {
	holds := func(part *cond) bool { return part.holdsThroughout(test) }
	switch c.kind {
	case andCond:
		return slices.ContainsFunc(c.parts, holds)
	case orCond:
		return !slices.ContainsFunc(c.parts, func(part *cond) bool { return !holds(part) })
	}
	return test(c)
}

func (c *cond) points() bool {
	return c.holdsThroughout(func(leaf *cond) bool { return leaf.op == Equal })
}

// bounded reports whether c's values stop somewhere on one side: below, if side is Less, or above.
// What a query adds with OR to let NULLs in, or to turn a condition off, does not count against that.
func (c *cond) bounded(side Op) bool {
	compares := false
	stops := c.holdsThroughout(func(leaf *cond) bool {
		if leaf.kind == nullCond || leaf.kind == gateCond {
			return true
		}
		stops := leaf.kind != notNullCond && leaf.op&side == 0
		compares = compares || stops
		return stops
	})
	return stops && compares
}

func (c *cond) admitsNull() bool {
	return !c.holdsThroughout(func(leaf *cond) bool { return leaf.kind != nullCond && leaf.kind != gateCond })
}

func (c *cond) appendBounds(dst []Expr) []Expr {
	if c == nil {
		return dst
	}
	dst = append(dst, c.bound)
	for _, part := range c.parts {
		dst = part.appendBounds(dst)
	}
	return dst
}
