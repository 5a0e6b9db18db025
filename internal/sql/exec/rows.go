package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// buffer is the rows of an operator's batches. They are made as needed, and reused.
type buffer struct {
	width int
	rows  []expr.Row
	n     int
	dirty int // how many rows may hold values
}

func (q *Query) newBuffer(width int) *buffer {
	b := &buffer{width: width}
	q.onClose(func() { // a value can keep a whole page alive
		for _, row := range b.rows[:b.dirty] {
			clear(row)
		}
		b.dirty = 0
	})
	return b
}

func (b *buffer) reset() { b.n = 0 }

// add returns one more row, with whatever it held before.
func (b *buffer) add() expr.Row { return b.extend(1)[0] }

func (b *buffer) extend(n int) []expr.Row {
	for b.n += n; b.n > len(b.rows); {
		b.grow()
	}
	b.dirty = max(b.dirty, b.n)
	return b.rows[b.n-n : b.n]
}

func (b *buffer) grow() {
	more := max(1, len(b.rows))
	values := make(expr.Row, more*b.width)
	for i := range more {
		b.rows = append(b.rows, values[i*b.width:][:b.width:b.width])
	}
}

func (b *buffer) addCopy(row expr.Row) expr.Row {
	b.width = len(row)
	dst := b.add()
	copy(dst, row)
	return dst
}

// drop takes back the last add.
func (b *buffer) drop() { b.n-- }

func (b *buffer) batch() []expr.Row { return b.rows[:b.n] }

// list yields rows that are all at hand.
type list struct{ rest []expr.Row }

func (l *list) next(limit int) ([]expr.Row, error) {
	n := min(limit, len(l.rest))
	batch := l.rest[:n]
	l.rest = l.rest[n:]
	return batch, nil
}

const (
	valueSize = 32
	rowSize   = 48 // the slice, and its place in a list or map
	// allowance is what a query may hold however short memory is, so that small ones go on.
	allowance = 1 << 20
)

// SizeOf returns about how much memory a row takes.
func SizeOf(row expr.Row) int {
	size := rowSize + valueSize*len(row)
	for i := range row {
		size += len(row[i].S)
	}
	return size
}

// hold asks for memory that an operator will keep.
func (q *Query) hold(bytes int) error {
	if q.held += bytes; q.held < allowance {
		return nil
	}
	return q.Memory.Borrow(bytes)
}

// keep appends a copy of row.
func (q *Query) keep(rows []expr.Row, row expr.Row) ([]expr.Row, error) {
	return append(rows, slices.Clone(row)), q.hold(SizeOf(row))
}

// keyer turns the values of some expressions into bytes that are equal when they are.
type keyer struct {
	exprs []expr.Expr
	types []value.Type
	bytes []byte
	// hasNull says whether the last key had a NULL in it.
	hasNull bool
}

func newKeyer(exprs []expr.Expr) keyer {
	k := keyer{exprs: exprs}
	for _, e := range exprs {
		k.types = append(k.types, e.Type())
	}
	return k
}

// key is good until the next call.
func (k *keyer) key(env *expr.Env, row expr.Row) ([]byte, error) {
	k.bytes, k.hasNull = k.bytes[:0], false
	for i, e := range k.exprs {
		v, err := e.Eval(env, row)
		if err != nil {
			return nil, err
		}
		k.bytes, k.hasNull = key.Append(k.bytes, k.types[i], v), k.hasNull || v.Null
	}
	return k.bytes, nil
}

// encode is key, for values that are at hand.
func (k *keyer) encode(values expr.Row) []byte {
	k.bytes = k.bytes[:0]
	for i, v := range values {
		k.bytes = key.Append(k.bytes, k.types[i], v)
	}
	return k.bytes
}

// keySet remembers keys.
type keySet map[string]struct{}

// add reports whether key is new.
func (s *keySet) add(q *Query, key []byte) (bool, error) {
	if _, seen := (*s)[string(key)]; seen {
		return false, nil
	}
	if *s == nil {
		*s = keySet{}
	}
	(*s)[string(key)] = struct{}{}
	return true, q.hold(rowSize + len(key))
}

// addRow reports whether the row's key is new.
func (s *keySet) addRow(q *Query, k *keyer, row expr.Row) (bool, error) {
	key, err := k.key(&q.env, row)
	if err != nil {
		return false, err
	}
	return s.add(q, key)
}
