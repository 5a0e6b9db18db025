package builtin

import (
	"encoding/binary"
	"math/bits"

	"github.com/dilidb/dilidb/internal/value"
)

// Applications make the key of an advisory lock from a name, with hashtext. The
// results are those of PostgreSQL on a little-endian machine: Bob Jenkins's lookup3.

func init() {
	define("hashtext(text) int4", func(_ env, a []datum) (datum, error) {
		return value.OfInt(int64(int32(hashText(a[0].S, 0)))), nil
	})
	define("hashtextextended(text, int8) int8", func(_ env, a []datum) (datum, error) {
		return value.OfInt(int64(hashText(a[0].S, uint64(a[1].N)))), nil
	})
}

// lookup3 is the state of the hash.
type lookup3 [3]uint32

func hashText(text string, seed uint64) uint64 {
	start := 0x9e3779b9 + uint32(len(text)) + 3923095
	h := lookup3{start, start, start}
	if seed != 0 {
		h[0] += uint32(seed >> 32)
		h[1] += uint32(seed)
		h.mix()
	}

	const block = 12
	for ; len(text) >= block; text = text[block:] {
		h.add([]byte(text[:block]))
		h.mix()
	}

	// The rest leaves the lowest byte of the third word empty.
	var rest [block]byte
	n := copy(rest[:8], text)
	copy(rest[9:], text[n:])
	h.add(rest[:])
	h.finish()
	return uint64(h[1])<<32 | uint64(h[2])
}

func (h *lookup3) add(block []byte) {
	for i := range h {
		h[i] += binary.LittleEndian.Uint32(block[4*i:])
	}
}

func (h *lookup3) mix() {
	for i, rotation := range [...]int{4, 6, 8, 16, 19, 4} {
		word, next, previous := i%3, (i+1)%3, (i+2)%3
		h[word] -= h[previous]
		h[word] ^= bits.RotateLeft32(h[previous], rotation)
		h[previous] += h[next]
	}
}

func (h *lookup3) finish() {
	for i, rotation := range [...]int{14, 11, 25, 16, 4, 14, 24} {
		word, previous := (i+2)%3, (i+1)%3
		h[word] ^= h[previous]
		h[word] -= bits.RotateLeft32(h[previous], rotation)
	}
}
