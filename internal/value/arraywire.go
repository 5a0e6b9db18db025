package value

import (
	"encoding/binary"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// On the wire an array is 32-bit words: the number of dimensions, whether it
// has NULLs, the element type, and each dimension's length and lower bound.
// Each element follows as its length, which is -1 for NULL, and its bytes.
const (
	wordSize      = 4
	wireNull      = -1
	wireFlagsByte = 2*wordSize - 1
)

// wordAt returns word i of b.
func wordAt(b []byte, i int) int { return int(int32(binary.BigEndian.Uint32(b[wordSize*i:]))) }

func appendWord(dst []byte, word int) []byte { return binary.BigEndian.AppendUint32(dst, uint32(word)) }

func (arrayCodec) parseBinary(t Type, b []byte, c *Context) (Value, error) {
	count, b, err := cutArrayHeader(t, b)
	if err != nil {
		return Value{}, err
	}
	array := NewArrayBuilder(c, t.Elem())
	array.buf, err = c.grow(array.buf, len(b))
	if err != nil {
		return Value{}, err
	}
	if t.Elem().IsInteger() {
		b = array.addWireIntegers(b, count)
	}
	for array.count < count {
		var v Value
		v, b, err = cutWireElem(t, b, c)
		if err != nil {
			return Value{}, err
		}
		if err := array.Add(v); err != nil {
			return Value{}, err
		}
	}
	if err := checkLength(b, 0); err != nil {
		return Value{}, err
	}
	return array.Value()
}

// cutArrayHeader returns the number of elements, and what follows the header.
func cutArrayHeader(t Type, b []byte) (count int, rest []byte, err error) {
	const emptyHeader, fullHeader = 3 * wordSize, 5 * wordSize
	if len(b) < emptyHeader {
		return 0, nil, checkLength(b, emptyHeader)
	}
	dimensions := wordAt(b, 0)
	flags := wordAt(b, 1)
	sent := Type(wordAt(b, 2))
	elem := t.Elem()
	switch {
	case dimensions < 0:
		return 0, nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid number of dimensions: %d", dimensions)
	case flags != 0 && flags != 1:
		return 0, nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid array flags")
	case sent != elem:
		return 0, nil, sqlerr.New(sqlerr.DatatypeMismatch,
			"binary data has array element type %d (%s) instead of expected %d (%s)", sent, sent, elem, elem)
	case dimensions > 1:
		return 0, nil, multidimensional()
	case dimensions == 0:
		return 0, b[emptyHeader:], nil
	case len(b) < fullHeader:
		return 0, nil, checkLength(b, fullHeader)
	}
	count, lowerBound := int(uint32(wordAt(b, 3))), wordAt(b, 4)
	if count != 0 && lowerBound != t.LowerBound() {
		return 0, nil, otherLowerBound()
	}
	return count, b[fullHeader:], nil
}

// cutWireElem reads the element at the start of b, for an array of type t.
func cutWireElem(t Type, b []byte, c *Context) (v Value, rest []byte, err error) {
	if len(b) < wordSize {
		return Value{}, nil, checkLength(b, wordSize)
	}
	size, b := wordAt(b, 0), b[wordSize:]
	if size == wireNull && !t.IsVector() {
		return Null, b, nil
	}
	if size < 0 || size > len(b) {
		return Value{}, nil, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "insufficient data left in message")
	}
	v, err = ParseBinary(t.Elem(), b[:size], c)
	return v, b[size:], err
}

// addWireIntegers copies up to count elements while they are well formed and
// not NULL, and returns the rest of wire. An integer's bytes are the same on the
// wire as in an array, and lists of keys are worth the short cut.
func (b *ArrayBuilder) addWireIntegers(wire []byte, count int) []byte {
	buf, n, width := b.buf, 0, b.width
	for ; n < count && len(wire) >= 12 && binary.BigEndian.Uint32(wire) == uint32(width); n++ {
		buf = binary.BigEndian.AppendUint64(append(buf, byte(width+1)), binary.BigEndian.Uint64(wire[4:]))
		buf, wire = buf[:len(buf)-8+width], wire[4+width:]
	}
	b.buf, b.count = buf, b.count+n
	return wire
}

func (arrayCodec) appendBinary(dst []byte, t Type, array Value, c *Context) ([]byte, error) {
	start, count := len(dst), ArrayLen(array)
	header := []int{1, 0, int(t.Elem()), count, t.LowerBound()}
	if count == 0 && !t.IsVector() {
		header = []int{0, 0, int(t.Elem())}
	}
	for _, word := range header {
		dst = appendWord(dst, word)
	}
	for _, v := range Elems(t.Elem(), array) {
		if v.Null {
			dst[start+wireFlagsByte] = 1
		}
		var err error
		dst, err = appendWireElem(dst, t.Elem(), v, c)
		if err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// appendWireElem writes an element of an array or a field of a record.
func appendWireElem(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	dst, err := c.growForElem(dst, v)
	if err != nil {
		return nil, err
	}
	dst = appendWord(dst, wireNull)
	if v.Null {
		return dst, nil
	}
	start := len(dst)
	dst, err = AppendBinary(dst, t, v, c)
	if err != nil {
		return nil, err
	}
	binary.BigEndian.PutUint32(dst[start-wordSize:], uint32(len(dst)-start))
	return dst, nil
}
