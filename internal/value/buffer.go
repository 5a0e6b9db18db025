package value

import (
	"iter"
	"unicode/utf8"
)

// Buffer builds a string value within a Context's limits. After an error it
// ignores what is added, and Value returns the error. A loop that may be long
// checks Err, to end early.
type Buffer struct {
	c     *Context
	bytes []byte
	err   error
}

// NewBuffer returns an empty buffer with room for size bytes.
func NewBuffer(c *Context, size int) Buffer {
	b := Buffer{c: c}
	b.room(size)
	return b
}

// room reports whether n more bytes may be appended, and makes room for them.
func (b *Buffer) room(n int) bool {
	if b.err == nil {
		b.err = CheckSize(int64(len(b.bytes) + n))
	}
	if b.err == nil {
		b.bytes, b.err = b.c.grow(b.bytes, n)
	}
	return b.err == nil
}

// Add appends s.
func (b *Buffer) Add(s string) {
	if b.room(len(s)) {
		b.bytes = append(b.bytes, s...)
	}
}

// AddBytes appends p.
func (b *Buffer) AddBytes(p []byte) {
	if b.room(len(p)) {
		b.bytes = append(b.bytes, p...)
	}
}

// AddByte appends x.
func (b *Buffer) AddByte(x byte) {
	if b.room(1) {
		b.bytes = append(b.bytes, x)
	}
}

// AddValue appends the text form of v, which is not NULL.
func (b *Buffer) AddValue(t Type, v Value) {
	// Short forms do not ask for memory, and must not be what moves a long buffer.
	if b.room(min(len(b.bytes), smallSize)) {
		b.bytes, b.err = AppendText(b.bytes, t, v, b.c)
	}
}

// Fail ends the work with err, unless that is nil or there is an error already.
func (b *Buffer) Fail(err error) {
	if b.err == nil {
		b.err = err
	}
}

// Err returns the first error so far. An interrupt is one.
func (b *Buffer) Err() error {
	b.Fail(b.c.Err())
	return b.err
}

// Len returns the number of bytes so far.
func (b *Buffer) Len() int { return len(b.bytes) }

// Reset empties the buffer, and keeps its memory.
func (b *Buffer) Reset() { b.bytes, b.err = b.bytes[:0], nil }

// Value returns a copy of the bytes so far.
func (b *Buffer) Value() (Value, error) {
	b.room(0)
	if err := b.Err(); err != nil {
		return Value{}, err
	}
	return b.c.copyOf(b.bytes)
}

// pieceSize is how much of a string is worked on between polls.
const pieceSize = 1 << 16

// Pieces yields s in pieces that each take little time, and splits no character.
// It ends early on an interrupt, so the caller looks at Err afterwards.
func (c *Context) Pieces(s string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for len(s) > pieceSize+utf8.UTFMax {
			end := pieceSize
			for end < pieceSize+utf8.UTFMax && !utf8.RuneStart(s[end]) {
				end++
			}
			if !yield(s[:end]) || c.Err() != nil {
				return
			}
			s = s[end:]
		}
		yield(s)
	}
}
