package expr

import (
	"math"
	"strings"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// space turns conditions on one column into ranges of an index's keys.
type space struct {
	env     *Env
	row     Row
	column  value.Type
	encoded bool
	prefix  []byte // the encoded columns before this one

	pool    key.Pool
	scratch []byte
	ranges  []key.Range
}

// cut is a place between two values of a column: just below v, or just above.
// With a NULL v, it is below or above them all.
type cut struct {
	v     value.Value
	above bool
}

var bottom, top = cut{value.Null, false}, cut{value.Null, true}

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
			dst, err = sp.appendCond(dst, part)
			if err != nil {
				return nil, err
			}
		}
	default:
		dst, err = sp.appendLeaf(dst, c)
		if err != nil {
			return nil, err
		}
	}
	return dst[:start+len(key.Normalize(dst[start:]))], nil
}

// evaluate returns a bound. Each range that is made of it copies it.
func (sp *space) evaluate(bound Expr) (value.Value, error) {
	v, err := bound.Eval(sp.env, sp.row)
	if size := len(sp.prefix) + len(v.S); size > large && err == nil {
		err = ask(sp.env.Context, 4*size)
	}
	return v, err
}

func (sp *space) appendLeaf(dst []key.Range, c *cond) ([]key.Range, error) {
	v, err := sp.evaluate(c.bound)
	if err != nil || v.Null {
		return dst, err
	}
	switch c.kind {
	case anyCond:
		return sp.appendAny(dst, c, v)
	case likeCond: // the strings that start as the pattern does; no UTF-8 has the byte key.Above
		prefix := v.S[:strings.IndexAny(v.S+"%", `%_\`)]
		return sp.appendBetween(dst, cut{value.OfText(prefix), false}, cut{value.OfText(prefix + key.Above), false}), nil
	case subnetCond: // networks are in the order of their first addresses, and then of their masks
		network := v.Network()
		return sp.appendBetween(dst, cut{value.OfNetwork(network.Masked()), false}, cut{network.Host(network.Last()), true}), nil
	case gateCond:
		if v.True() {
			dst = sp.appendAll(dst)
		}
		return dst, nil
	}
	return sp.appendCompare(dst, c, v), nil
}

func (sp *space) appendAll(dst []key.Range) []key.Range {
	return append(sp.appendBetween(dst, bottom, top), sp.nulls())
}

// simple reports whether an andCond is one plain bound, or one on each side.
// Nearly all that a join probes with are, so they are spared the general way.
func (c *cond) simple() bool {
	var sides Op
	for _, part := range c.parts {
		side := part.op &^ Equal
		if !part.plain() || side != Less && side != Greater || sides&side != 0 {
			return false
		}
		sides |= side
	}
	return sides != 0
}

// cuts returns the two ends of a simple cond. It is empty if ok is false.
func (sp *space) cuts(c *cond) (from, to cut, ok bool, err error) {
	from, to = bottom, top
	for _, part := range c.parts {
		v, err := sp.evaluate(part.bound)
		if err != nil || v.Null {
			return from, to, false, err
		}
		if part.op&Less != 0 {
			to = cut{v, part.op&Equal != 0}
		} else {
			from = cut{v, part.op&Equal == 0}
		}
	}
	return from, to, true, nil
}

func (sp *space) appendIntersection(dst []key.Range, c *cond) (_ []key.Range, err error) {
	if len(c.parts) == 0 {
		return sp.appendAll(dst), nil
	}
	if c.simple() {
		from, to, ok, err := sp.cuts(c)
		if !ok {
			return dst, err
		}
		return sp.appendBetween(dst, from, to), nil
	}
	start := len(dst)
	dst, err = sp.appendCond(dst, c.parts[0])
	if err != nil {
		return nil, err
	}
	for _, part := range c.parts[1:] {
		c.ranges, err = sp.appendCond(c.ranges[:0], part)
		if err != nil {
			return nil, err
		}
		c.spare, err = Grow(sp.env.Context, c.spare[:0], len(dst)-start)
		if err != nil {
			return nil, err
		}
		c.spare = append(c.spare, dst[start:]...)
		dst = key.Intersect(dst[:start], c.spare, c.ranges)
	}
	return dst, nil
}

func (sp *space) appendAny(dst []key.Range, c *cond, array value.Value) (_ []key.Range, err error) {
	context, elem := sp.env.Context, c.bound.Type().Elem()
	c.elems, err = presentElems(context, c.elems, elem, array)
	if err != nil {
		return nil, err
	}
	dst, err = Grow(context, dst, len(c.elems))
	if err != nil {
		return nil, err
	}
	if !sp.encoded && c.cast == nil && c.op == Equal {
		return c.appendIntegers(dst), nil
	}
	if err := Sort(context, c.elems, value.Comparator(elem)); err != nil {
		return nil, err
	}
	for _, v := range c.elems {
		const rangeSize = 128 // twice over, as <> gives two
		if err := context.Need(int64(rangeSize + 2*len(sp.prefix) + 2*len(v.S))); err != nil {
			return nil, err
		}
		if err := context.Err(); err != nil {
			return nil, err
		}
		dst = sp.appendCompare(dst, c, v)
	}
	return dst, nil
}

// appendIntegers appends a range for each of c.elems. They sort several times faster bare.
func (c *cond) appendIntegers(dst []key.Range) []key.Range {
	c.ints, c.payload = c.ints[:0], c.payload[:0]
	for _, v := range c.elems {
		c.ints = append(c.ints, v.N)
		c.payload = append(c.payload, 0)
	}
	key.SortInts(c.ints, c.payload)
	for _, n := range c.ints {
		dst = append(dst, key.IntRange(n, n))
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

// appendBetween appends the range between two cuts, unless it is empty.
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
		return sp.mark(key.NullMark)
	case c.v.Null:
		return sp.mark(key.ValueMark)
	}
	k := key.Append(sp.prefix, sp.column, c.v)
	if c.above {
		k = append(k, key.Above...)
	}
	return sp.keep(k)
}

// mark returns the prefix, followed by some of the marks of package key.
func (sp *space) mark(marks string) key.Key { return sp.keep(append(sp.prefix, marks...)) }

// keep makes a key of bytes that were appended to the prefix, whose buffer is used again.
func (sp *space) keep(k []byte) key.Key {
	sp.prefix = k[:len(sp.prefix)]
	return value.OfText(sp.pool.Add(k))
}

func (sp *space) nulls() key.Range {
	if !sp.encoded {
		return key.Range{Lo: value.Null, Hi: value.Null}
	}
	return key.Range{Lo: sp.mark(key.NullMark + key.End), Hi: sp.mark(key.NullMark + key.Above)}
}

func (sp *space) isNulls(r key.Range) bool {
	return r.Lo.Null || sp.encoded && r.Lo.S[len(sp.prefix):] == key.NullMark+key.End
}
