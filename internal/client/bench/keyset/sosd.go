package keyset

import (
	"encoding/binary"
	"errors"
	"math"
	"os"
	"slices"
)

// ErrFormat is returned by ReadFile for a file whose size does not match its count of keys.
var ErrFormat = errors.New("not a 64-bit count followed by that many keys (unpack it first if it is compressed)")

// ReadFile returns the distinct keys of an SOSD file: a little-endian 64-bit count, and that
// many unsigned keys of 64 or 32 bits. If some do not fit int64, all are lowered by 2^63,
// which keeps their order and their gaps.
func ReadFile(path string) ([]int64, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if len(data) < 8 {
		return nil, ErrFormat
	}
	count, data := binary.LittleEndian.Uint64(data), data[8:]
	size := uint64(len(data))
	if count > size || size != 8*count && size != 4*count {
		return nil, ErrFormat
	}
	keys := make([]int64, count)
	for i := range keys {
		if size == 8*count {
			keys[i] = int64(binary.LittleEndian.Uint64(data[8*i:]))
		} else {
			keys[i] = int64(binary.LittleEndian.Uint32(data[4*i:]))
		}
	}
	if slices.ContainsFunc(keys, func(key int64) bool { return key < 0 }) {
		for i := range keys {
			keys[i] ^= math.MinInt64
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys), nil
}
