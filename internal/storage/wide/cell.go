package wide

import "encoding/binary"

// cell is the value under a word. Its top two bits give its kind:
//
//	inline  0 | 6 bits: the tail's length + windowBytes | 2 bytes of tail | 5 bytes: the value
//	bucket  1 | 30 bits: a chunk of the arena | 32 bits: an offset in it
//	link    2 | a layer's number
type cell uint64

const (
	kindShift = 62

	inlineKind cell = 0 << kindShift
	bucketKind cell = 1 << kindShift
	linkKind   cell = 2 << kindShift
	kindMask   cell = 3 << kindShift

	valueBits     = 40
	maxInlineTail = 2
	lengthShift   = valueBits + 8*maxInlineTail

	// maxInlineRecord is room for an inline cell in the form of a bucket.
	maxInlineRecord = 1 + maxInlineTail + binary.MaxVarintLen64
)

func (c cell) isInline() bool { return c&kindMask == inlineKind }
func (c cell) isBucket() bool { return c&kindMask == bucketKind }
func (c cell) isLink() bool   { return c&kindMask == linkKind }

func linkTo(id layerID) cell { return linkKind | cell(id) }

func (c cell) layer() layerID { return layerID(c) }

func bucketAt(chunk, offset int) cell { return bucketKind | cell(chunk)<<32 | cell(offset) }

func (c cell) address() (chunk, offset int) { return int(c &^ kindMask >> 32), int(uint32(c)) }

// inline returns the cell of a key whose tail has at most maxInlineTail bytes.
func inline[B string | []byte](length int, bytes B, value uint64) cell {
	c := cell(length+windowBytes)<<lengthShift | cell(value)
	for i := range len(bytes) {
		c |= cell(bytes[i]) << (valueBits + 8*i)
	}
	return c
}

// match returns an inline cell's value, if its key has the given tail.
func (c cell) match(t tail) (value uint64, ok bool) {
	if t.length > maxInlineTail || c&^MaxValue != inline(t.length, t.bytes, 0) {
		return 0, false
	}
	return uint64(c & MaxValue), true
}

// appendRecord appends an inline cell's key to a bucket.
func (c cell) appendRecord(b bucket) bucket {
	length := int(c>>lengthShift) - windowBytes
	b = binary.AppendVarint(b, int64(length))
	for i := range length {
		b = append(b, byte(c>>(valueBits+8*i)))
	}
	return binary.AppendUvarint(b, uint64(c&MaxValue))
}
