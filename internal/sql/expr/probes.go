package expr

import (
	"math"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// A batch ends early once it has about this many ranges, or bytes of keys. One row may give any number.
const maxProbes, maxProbeBytes = 4096, 1 << 20

// Probes makes the ranges of a KeyMatch for a batch of rows.
//
// Nearly all joins fix some columns, and compare one more with at most two values.
// For those it does what AppendRanges does with far less copying, and no allocation.
type Probes struct {
	// Ranges are good until the next Make. Origins has the row of each.
	Ranges  []key.Range
	Origins []int

	match     *KeyMatch
	direction Direction
	frame     int

	plain        bool
	fixed        []operand
	lower, upper operand
	bytes        []byte
}

// operand is a value that a range is made from.
type operand struct {
	expr Expr // nil if there is none
	// slot is where the row has it, or -1 if it must be evaluated into result.
	slot   int
	result value.Value
	typ    value.Type // of the column that it is compared with
	strict bool
}

// NoFrame is the frame of rows that the bounds read directly, and not as an enclosing query's.
const NoFrame = -1

// NewProbes returns the Probes of a match, whose bounds find the row in a frame.
func NewProbes(m *KeyMatch, d Direction, frame int) *Probes {
	p := &Probes{match: m, direction: d, frame: frame}
	for i, e := range m.fixed {
		p.fixed = append(p.fixed, p.operand(e, m.index.Columns[i].Type, Equal))
	}
	switch o := m.Overlap; {
	case o != nil:
		p.plain = !o.Network && p.take(m.next, o.startType) && p.take(o.end, o.endType)
	case m.next != nil:
		p.plain = m.later == nil && p.take(m.next, m.index.Columns[m.Fixed].Type)
	case m.Fixed > 0 && !m.index.Partial:
		p.plain = true
	}
	return p
}

// take makes operands of the bounds of a cond, if it is simple.
func (p *Probes) take(c *cond, t value.Type) bool {
	if !c.simple() {
		return false
	}
	for _, part := range c.parts {
		if part.op&Less != 0 {
			p.upper = p.operand(part.bound, t, part.op)
		} else {
			p.lower = p.operand(part.bound, t, part.op)
		}
	}
	return true
}

func (p *Probes) operand(e Expr, t value.Type, op Op) operand {
	o := operand{expr: e, slot: -1, typ: t, strict: op&Equal == 0}
	if column, ok := e.(*Column); ok {
		o.slot = column.Slot
	}
	if outer, ok := e.(*Outer); ok && outer.Frame == p.frame {
		o.slot = outer.Slot
	}
	return o
}

// get returns the operand's value, which is NULL after an error.
func (o *operand) get(env *Env, row Row) (*value.Value, error) {
	if o.slot >= 0 {
		return &row[o.slot], nil
	}
	return o.evaluate(env, row)
}

func (o *operand) evaluate(env *Env, row Row) (_ *value.Value, err error) {
	o.result, err = o.expr.Eval(env, row)
	if err != nil {
		o.result = value.Null
	}
	return &o.result, err
}

// Make sets the ranges of the first rows, and returns how many it took: at least
// one, if there is any. The caller restores the frame.
func (p *Probes) Make(env *Env, rows []Row) (taken int, err error) {
	p.Ranges, p.Origins, p.bytes = p.Ranges[:0], p.Origins[:0], p.bytes[:0]
	encoded := p.match.index.Encoded
	if p.match.Overlap != nil {
		encoded = p.match.Overlap.Encoded
	}
	for ; taken < len(rows) && len(p.Ranges) < maxProbes && len(p.bytes) < maxProbeBytes; taken++ {
		row := rows[taken]
		if p.frame != NoFrame {
			env.Frames[p.frame] = row
		}
		switch {
		case !p.plain:
			p.Ranges, err = p.match.AppendRanges(p.Ranges, env, row, p.direction)
		case encoded:
			err = p.addEncoded(env, row)
		default:
			err = p.addIntegers(env, row)
		}
		if err != nil {
			return 0, err
		}
		for len(p.Origins) < len(p.Ranges) {
			p.Origins = append(p.Origins, taken)
		}
	}
	return taken, nil
}

// add appends an empty range, to be filled in its place.
func (p *Probes) add() *key.Range {
	p.Ranges = append(p.Ranges, key.Range{})
	return &p.Ranges[len(p.Ranges)-1]
}

func (p *Probes) addIntegers(env *Env, row Row) error {
	lo, hi := int64(math.MinInt64), int64(math.MaxInt64)
	if len(p.fixed) > 0 {
		v, err := p.fixed[0].get(env, row)
		if v.Null {
			return err
		}
		lo, hi = v.N, v.N
	}
	if o := &p.lower; o.expr != nil {
		v, err := o.get(env, row)
		if v.Null || o.strict && v.N == math.MaxInt64 {
			return err
		}
		lo = v.N + value.OfBool(o.strict).N
	}
	if o := &p.upper; o.expr != nil {
		v, err := o.get(env, row)
		if v.Null || o.strict && v.N == math.MinInt64 {
			return err
		}
		hi = v.N - value.OfBool(o.strict).N
	}
	if lo <= hi || p.match.Overlap != nil {
		r := p.add()
		r.Lo.N, r.Hi.N = lo, hi
	}
	return nil
}

func (p *Probes) addEncoded(env *Env, row Row) error {
	start := len(p.bytes)
	for i := range p.fixed {
		if ok, err := p.encode(&p.fixed[i], env, row); !ok {
			return err
		}
	}
	prefix := p.bytes[start:]
	if p.match.next == nil {
		p.bytes = append(p.bytes, key.End...)
		r := p.add()
		r.Lo.S = tuple.View(p.bytes[start:])
		r.Hi.S = r.Lo.S
		return nil
	}
	hi, err := p.finishKey(start, &p.upper, !p.upper.strict, env, row)
	if hi == "" {
		return err
	}
	lo := hi[:len(prefix)+len(key.ValueMark)] // below all values
	if p.lower.expr != nil {
		start = len(p.bytes)
		p.bytes = append(p.bytes, prefix...)
		lo, err = p.finishKey(start, &p.lower, p.lower.strict, env, row)
		if lo == "" {
			return err
		}
	}
	if p.lower.expr == nil || p.match.Overlap != nil || lo < hi {
		r := p.add()
		r.Lo.S, r.Hi.S = lo, hi
	}
	return nil
}

// finishKey adds a cut at an operand to the prefix at bytes[start:], and returns the key,
// or "" if the operand is NULL. Without an operand, the cut is above all values.
func (p *Probes) finishKey(start int, o *operand, above bool, env *Env, row Row) (string, error) {
	if o.expr == nil {
		p.bytes = append(p.bytes, key.NullMark...)
		return tuple.View(p.bytes[start:]), nil
	}
	if ok, err := p.encode(o, env, row); !ok {
		return "", err
	}
	if above {
		p.bytes = append(p.bytes, key.Above...)
	}
	return tuple.View(p.bytes[start:]), nil
}

// encode appends an operand's value, and reports whether it has one.
func (p *Probes) encode(o *operand, env *Env, row Row) (bool, error) {
	v, err := o.get(env, row)
	if v.Null {
		return false, err
	}
	p.bytes, err = AppendKey(env.Context, p.bytes, o.typ, *v)
	return err == nil, err
}
