package value

import (
	"encoding/binary"
	"math"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// ParseBinary reads a value's binary form. The result shares nothing with b.
func ParseBinary(t Type, b []byte, c *Context) (Value, error) {
	if t.Width() > 0 {
		return parseFixed(t, b)
	}
	switch t {
	case Text, Varchar, Bpchar, Unknown, Name:
		s := string(b)
		if t == Name && len(s) > maxNameLen {
			return Value{}, sqlerr.New(sqlerr.NameTooLong, "identifier too long")
		}
		return OfText(s), ValidText(s)
	case Bytea:
		return OfText(string(b)), nil
	case Numeric:
		return parseBinaryNumeric(b)
	case Inet, Cidr:
		return parseBinaryNetwork(t, b)
	case Interval, UUID:
		return OfText(string(b)), checkLength(b, 16)
	case Char:
		return OfChar(first(string(b))), checkLength(b, 1)
	case Void:
		return Value{}, checkLength(b, 0)
	}
	if t.Elem() == 0 {
		return Value{}, noSuchType(t)
	}
	return parseBinaryArray(t, b, c)
}

func parseFixed(t Type, b []byte) (Value, error) {
	if err := checkLength(b, int(t.Len())); err != nil {
		return Value{}, err
	}
	n := int64(bigEndian(b))
	switch t {
	case Bool:
		return OfBool(n != 0), nil
	case Int2:
		return OfInt(int64(int16(n))), nil
	case Int4:
		return OfInt(int64(int32(n))), nil
	case Float4:
		return OfFloat(float64(math.Float32frombits(uint32(n)))), nil
	case Date:
		if n = int64(int32(n)); !IsInfinite(t, n) {
			return OfDate(n)
		}
	case Time:
		if n < 0 || n > Day {
			return Value{}, sqlerr.New(sqlerr.DatetimeFieldOverflow, "time out of range")
		}
	case Timestamp, Timestamptz:
		if !IsInfinite(t, n) {
			return OfTimestamp(n)
		}
	}
	return OfInt(n), nil
}

// AppendBinary appends the binary form of v, which is not NULL.
func AppendBinary(dst []byte, t Type, v Value) []byte {
	switch t {
	case Int8, Float8, Time, Timestamp, Timestamptz:
		return binary.BigEndian.AppendUint64(dst, uint64(v.N))
	case Int4, Date, OID, Regclass, Regtype, Regnamespace, Regproc:
		return binary.BigEndian.AppendUint32(dst, uint32(v.N))
	case Int2:
		return binary.BigEndian.AppendUint16(dst, uint16(v.N))
	case Bool:
		return append(dst, byte(v.N))
	case Float4:
		return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(v.Float())))
	case TID:
		return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(dst, uint32(v.N>>16)), uint16(v.N))
	case Char:
		return append(dst, first(v.S))
	case Inet, Cidr:
		return appendBinaryNetwork(dst, t, v.Network())
	case Numeric:
		return v.Decimal().appendBinary(dst)
	}
	if t.Elem() != 0 {
		return appendBinaryArray(dst, t, v)
	}
	return append(dst, v.S...)
}

func checkLength(b []byte, want int) error {
	switch {
	case len(b) < want:
		return sqlerr.New(sqlerr.ProtocolViolation, "insufficient data left in message")
	case len(b) > want:
		return sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format")
	}
	return nil
}

// bigEndian reads an unsigned number of up to eight bytes.
func bigEndian[B string | []byte](b B) (n uint64) {
	if len(b) == 8 {
		return uint64(b[0])<<56 | uint64(b[1])<<48 | uint64(b[2])<<40 | uint64(b[3])<<32 |
			uint64(b[4])<<24 | uint64(b[5])<<16 | uint64(b[6])<<8 | uint64(b[7])
	}
	for i := range len(b) {
		n = n<<8 | uint64(b[i])
	}
	return n
}

// cutUvarint reads a uvarint that this package wrote.
func cutUvarint(s string) (n int, rest string) {
	for i := 0; ; i++ {
		n |= int(s[i]&0x7f) << (7 * i)
		if s[i] < 0x80 {
			return n, s[i+1:]
		}
	}
}

// On the wire an array is 32-bit words: the number of dimensions, whether it
// has NULLs, the element type, and each dimension's length and lower bound.
// Each element follows as its length, which is -1 for NULL, and its bytes.
func parseBinaryArray(t Type, b []byte, c *Context) (Value, error) {
	if len(b) < 12 {
		return Value{}, checkLength(b, 12)
	}
	word := func(i int) int { return int(int32(binary.BigEndian.Uint32(b[4*i:]))) }
	count, elem := 0, t.Elem()
	switch dims, flags, sent := word(0), word(1), Type(word(2)); {
	case dims < 0:
		return Value{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid number of dimensions: %d", dims)
	case flags != 0 && flags != 1:
		return Value{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid array flags")
	case sent != elem:
		return Value{}, sqlerr.New(sqlerr.DatatypeMismatch,
			"binary data has array element type %d (%s) instead of expected %d (%s)", sent, sent, elem, elem)
	case dims > 1:
		return Value{}, multidimensional()
	case dims == 0:
		b = b[12:]
	case len(b) < 20:
		return Value{}, checkLength(b, 20)
	case word(3) != 0 && word(4) != t.LowerBound():
		return Value{}, otherLowerBound()
	default:
		count, b = int(uint32(word(3))), b[20:]
	}
	array := NewArrayBuilder(elem, len(b))
	if elem.IsInteger() {
		b = array.addWireIntegers(b, count)
	}
	for array.count < count {
		if len(b) < 4 {
			return Value{}, checkLength(b, 4)
		}
		v, size, err := Null, word(0), error(nil)
		if b = b[4:]; size < -1 || size > len(b) || size == -1 && t.IsVector() {
			return Value{}, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "insufficient data left in message")
		}
		if size >= 0 {
			if v, err = ParseBinary(elem, b[:size], c); err != nil {
				return Value{}, err
			}
			b = b[size:]
		}
		if err := array.Add(v); err != nil {
			return Value{}, err
		}
	}
	return array.Value(), checkLength(b, 0)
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

func appendBinaryArray(dst []byte, t Type, array Value) []byte {
	start, count := len(dst), ArrayLen(array)
	header := []int{1, 0, int(t.Elem()), count, t.LowerBound()}
	if count == 0 && !t.IsVector() {
		header[0], header = 0, header[:3]
	}
	for _, word := range header {
		dst = binary.BigEndian.AppendUint32(dst, uint32(word))
	}
	for _, v := range Elems(t.Elem(), array) {
		dst = append(dst, 0xff, 0xff, 0xff, 0xff)
		if v.Null {
			dst[start+7] = 1
			continue
		}
		at := len(dst)
		dst = AppendBinary(dst, t.Elem(), v)
		binary.BigEndian.PutUint32(dst[at-4:], uint32(len(dst)-at))
	}
	return dst
}
