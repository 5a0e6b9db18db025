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

// ArrayBuilder makes an array an element at a time.
type ArrayBuilder struct {
	width, count int
	buf          []byte
}

// NewArrayBuilder starts an empty array, with room for about size bytes.
func NewArrayBuilder(elem Type, size int) ArrayBuilder {
	return ArrayBuilder{width: elem.Width(), buf: make([]byte, arrayHeader, arrayHeader+size)}
}

// Add appends an element, unless the array would grow past MaxSize.
func (b *ArrayBuilder) Add(v Value) error {
	if len(b.buf)+len(v.S) > MaxSize {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxSize)
	}
	b.add(v)
	return nil
}

func (b *ArrayBuilder) add(v Value) {
	b.count++
	switch {
	case v.Null:
		b.buf = append(b.buf, 0)
	case b.width == 0:
		b.buf = append(binary.AppendUvarint(b.buf, uint64(len(v.S)+1)), v.S...)
	default:
		b.buf = binary.BigEndian.AppendUint64(append(b.buf, byte(b.width+1)), uint64(v.N)<<(64-8*b.width))
		b.buf = b.buf[:len(b.buf)-8+b.width]
	}
}

// Value returns the array of the elements so far.
func (b *ArrayBuilder) Value() Value {
	binary.BigEndian.PutUint32(b.buf, uint32(b.count))
	return OfText(string(b.buf))
}

// OfArray makes an array, or a vector.
func OfArray(elem Type, elems []Value) Value {
	b := NewArrayBuilder(elem, 9*len(elems))
	for _, v := range elems {
		b.add(v)
	}
	return b.Value()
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
			if v, s = cutElem(s, width); !yield(i, v) {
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
func MapArray(from, to Type, array Value, f func(Value) (Value, error)) (_ Value, err error) {
	b := NewArrayBuilder(to, len(array.S))
	for _, v := range Elems(from, array) {
		if !v.Null {
			if v, err = f(v); err != nil {
				return Value{}, err
			}
		}
		if err := b.Add(v); err != nil {
			return Value{}, err
		}
	}
	return b.Value(), nil
}

func multidimensional() error { return sqlerr.Unsupported("an array of more than one dimension") }
func otherLowerBound() error  { return sqlerr.Unsupported("an array whose lower bound is not 1") }

// ElemCursor returns a function that gives an array's elements one by one.
func ElemCursor(elem Type, array Value) func() (v Value, ok bool) {
	rest := array.S[arrayHeader:]
	return func() (v Value, ok bool) {
		if ok = rest != ""; ok {
			v, rest = cutElem(rest, elem.Width())
		}
		return v, ok
	}
}

// ConcatArrays joins two arrays of one type.
func ConcatArrays(a, b Value) (Value, error) {
	if err := CheckSize(int64(len(a.S)) + int64(len(b.S))); err != nil {
		return Value{}, err
	}
	count := binary.BigEndian.AppendUint32(nil, uint32(ArrayLen(a)+ArrayLen(b)))
	return OfText(string(count) + a.S[arrayHeader:] + b.S[arrayHeader:]), nil
}
