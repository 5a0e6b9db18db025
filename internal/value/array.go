package value

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// An array's S is the number of its elements, in four bytes, and then each
// element. A NULL is a zero byte. Any other element is its size plus one, as a
// uvarint, and then its S, or the low Width bytes of its N. Numbers of a fixed
// size are big-endian.
const arrayHeader = 4

// arrayCodec serves arrays and vectors. Its methods are in arraytext.go and arraywire.go.
type arrayCodec struct{}

// ArrayBuilder makes an array an element at a time, within a Context's limits.
type ArrayBuilder struct {
	c            *Context
	width, count int
	buf          []byte
}

// NewArrayBuilder starts an empty array.
func NewArrayBuilder(c *Context, elem Type) ArrayBuilder {
	return ArrayBuilder{c: c, width: elem.Width(), buf: make([]byte, arrayHeader, 32)}
}

// Add appends an element. It fails if the array would grow past MaxSize, if there
// is no memory, or on an interrupt.
func (b *ArrayBuilder) Add(v Value) error {
	if len(b.buf)+len(v.S) > MaxSize {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxSize)
	}
	buf, err := b.c.grow(b.buf, binary.MaxVarintLen64+len(v.S))
	if err != nil {
		return err
	}
	b.buf = appendElem(buf, v, b.width)
	b.count++
	return b.c.Err()
}

// Value returns the array of the elements so far.
func (b *ArrayBuilder) Value() (Value, error) {
	if err := b.c.Err(); err != nil {
		return Value{}, err
	}
	binary.BigEndian.PutUint32(b.buf, uint32(b.count))
	return b.c.copyOf(b.buf)
}

// OfArray makes an array, or a vector. It is for few elements, or small ones.
func OfArray(elem Type, elems []Value) Value {
	buf := make([]byte, arrayHeader, arrayHeader+9*len(elems))
	binary.BigEndian.PutUint32(buf, uint32(len(elems)))
	for _, v := range elems {
		buf = appendElem(buf, v, elem.Width())
	}
	return OfText(string(buf))
}

// MakeArray is OfArray within a Context's limits.
func MakeArray(c *Context, elem Type, elems []Value) (Value, error) {
	array := NewArrayBuilder(c, elem)
	for _, v := range elems {
		if err := array.Add(v); err != nil {
			return Value{}, err
		}
	}
	return array.Value()
}

// appendElem writes an element whose type has that Width.
func appendElem(dst []byte, v Value, width int) []byte {
	switch {
	case v.Null:
		return append(dst, 0)
	case width == 0:
		dst = binary.AppendUvarint(dst, uint64(len(v.S)+1))
		return append(dst, v.S...)
	}
	return appendLowBytes(append(dst, byte(width+1)), v.N, width)
}

// ArrayLen returns the number of elements in an array.
func ArrayLen(array Value) int { return int(bigEndian(array.S[:arrayHeader])) }

// LowerBound returns the first subscript of the array type t.
func (t Type) LowerBound() int {
	if t.IsVector() {
		return 0
	}
	return 1
}

// cutElem reads the element at the start of s.
func cutElem(s string, width int) (v Value, rest string) {
	switch {
	case s[0] == 0:
		return Null, s[1:]
	case width == 0:
		size, s := cutUvarint(s)
		return OfText(s[:size-1]), s[size-1:]
	}
	unused := uint(64-8*width) & 63
	return OfInt(int64(bigEndian(s[1:1+width])) << unused >> unused), s[1+width:]
}

// Elems yields an array's elements, counted from 0. They share its memory.
func Elems(elem Type, array Value) iter.Seq2[int, Value] {
	return func(yield func(int, Value) bool) {
		var v Value
		for i, width, s := 0, elem.Width(), array.S[arrayHeader:]; s != ""; i++ {
			v, s = cutElem(s, width)
			if !yield(i, v) {
				return
			}
		}
	}
}

// AppendElems appends an array's elements, which share its memory.
func AppendElems(dst []Value, elem Type, array Value) []Value {
	dst = slices.Grow(dst, ArrayLen(array))
	for _, v := range Elems(elem, array) {
		dst = append(dst, v)
	}
	return dst
}

// MapArray returns the array of f applied to each element that is not NULL.
func MapArray(c *Context, from, to Type, array Value, f func(Value) (Value, error)) (_ Value, err error) {
	b := NewArrayBuilder(c, to)
	for _, v := range Elems(from, array) {
		if !v.Null {
			v, err = f(v)
			if err != nil {
				return Value{}, err
			}
		}
		if err := b.Add(v); err != nil {
			return Value{}, err
		}
	}
	return b.Value()
}

func multidimensional() error { return sqlerr.Unsupported("an array of more than one dimension") }
func otherLowerBound() error  { return sqlerr.Unsupported("an array whose lower bound is not 1") }

// ElemCursor returns a function that gives an array's elements one by one.
func ElemCursor(elem Type, array Value) func() (v Value, ok bool) {
	rest := array.S[arrayHeader:]
	return func() (v Value, ok bool) {
		if rest == "" {
			return Value{}, false
		}
		v, rest = cutElem(rest, elem.Width())
		return v, true
	}
}

// ConcatArrays joins two arrays of one type.
func ConcatArrays(c *Context, a, b Value) (Value, error) {
	if err := c.Need(int64(len(a.S)) + int64(len(b.S))); err != nil {
		return Value{}, err
	}
	count := binary.BigEndian.AppendUint32(nil, uint32(ArrayLen(a)+ArrayLen(b)))
	return OfText(string(count) + a.S[arrayHeader:] + b.S[arrayHeader:]), nil
}

// ArrayAt returns element i, counted from 0, or NULL if there is none.
func ArrayAt(elem Type, array Value, i int64) Value {
	if i < 0 || i >= int64(ArrayLen(array)) {
		return Null
	}
	v, _ := cutElem(skipElems(array.S[arrayHeader:], i), elem.Width())
	return v
}

// ArraySlice returns those of the elements in [from, to) that an array has.
func ArraySlice(c *Context, array Value, from, to int64) (Value, error) {
	to = max(0, min(to, int64(ArrayLen(array))))
	from = max(0, min(from, to))
	elems := skipElems(array.S[arrayHeader:], from)
	elems = elems[:len(elems)-len(skipElems(elems, to-from))]
	if err := c.Borrow(len(elems)); err != nil {
		return Value{}, err
	}
	return OfText(string(appendWord(nil, int(to-from))) + elems), nil
}

// skipElems returns what follows the first n elements of s, whatever their type.
func skipElems(s string, n int64) string {
	for range n {
		size, rest := cutUvarint(s)
		s = rest[max(size-1, 0):]
	}
	return s
}
