package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
)

const (
	valueSize = 32
	rowSize   = 48 // the slice, and its place in a list or map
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
	q.held += bytes
	return q.Memory.Hold(q.held, bytes)
}

// keep appends a copy of row.
func (q *Query) keep(rows []expr.Row, row expr.Row) ([]expr.Row, error) {
	if err := q.hold(SizeOf(row)); err != nil {
		return rows, err
	}
	return expr.Append(q.Context, rows, slices.Clone(row))
}

// buffer is the rows of an operator's batches. They are made as needed, and reused.
type buffer struct {
	q        *Query
	width    int
	rows     []expr.Row
	reserved int // how many rows there is memory for
	dirty    int // how many rows may hold values
}

func (q *Query) newBuffer() *buffer {
	b := &buffer{q: q}
	q.onClose(func() { // a value can keep a whole page alive
		for _, row := range b.rows[:b.dirty] {
			clear(row)
		}
		b.dirty = 0
	})
	return b
}

// reserve finds the memory for n rows. Their width is the same at every call.
func (b *buffer) reserve(n, width int) error {
	if n <= b.reserved {
		return nil
	}
	if err := b.q.Context.Need(int64((n - b.reserved) * width * valueSize)); err != nil {
		return err
	}
	b.reserved, b.width = n, width
	return nil
}

// first returns the first n of the reserved rows, with whatever they held before.
func (b *buffer) first(n int) []expr.Row {
	if n > b.dirty {
		b.grow(n)
	}
	return b.rows[:n]
}

func (b *buffer) grow(n int) {
	b.dirty = n
	if n <= len(b.rows) {
		return
	}
	more := min(max(n, 2*len(b.rows)), b.reserved) - len(b.rows)
	values := make(expr.Row, more*b.width)
	for i := range more {
		b.rows = append(b.rows, values[i*b.width:][:b.width:b.width])
	}
}

// take reserves n rows and returns them.
func (b *buffer) take(n, width int) ([]expr.Row, error) {
	if err := b.reserve(n, width); err != nil {
		return nil, err
	}
	return b.first(n), nil
}

// copyTo puts a copy of row in the buffer's row i, and returns that.
func (b *buffer) copyTo(i int, row expr.Row) expr.Row {
	dst := b.first(i + 1)[i]
	copy(dst, row)
	return dst
}

// list yields rows that are all at hand.
type list struct{ rest []expr.Row }

func (l *list) next(limit int) ([]expr.Row, error) {
	n := min(limit, len(l.rest))
	batch := l.rest[:n]
	l.rest = l.rest[n:]
	return batch, nil
}
