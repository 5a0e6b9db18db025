package wide

import "encoding/binary"

// A bucket is searched from its start, so it must be short. One key is a bucket
// however long it is.
const (
	maxBucketKeys  = 12
	maxBucketBytes = 384
)

func fitsBucket(keys, tailBytes int) bool {
	return keys == 1 || keys <= maxBucketKeys && tailBytes <= maxBucketBytes
}

// bucket is the keys that share a word, in order. Each is a record: its tail's
// length as a varint, the tail's bytes, and its value as a uvarint.
type bucket []byte

// record is a key of a bucket. Its fields are as in tail.
type record struct {
	length int
	bytes  []byte
	value  uint64
}

func (b bucket) add(t tail, value uint64) bucket {
	b = binary.AppendVarint(b, int64(t.length))
	b = append(b, t.bytes...)
	return binary.AppendUvarint(b, value)
}

// next returns the first record of a bucket that is not empty, and the others.
func (b bucket) next() (record, bucket) {
	length, n := binary.Varint(b)
	end := n + max(0, int(length))
	value, size := binary.Uvarint(b[end:])
	return record{int(length), b[n:end], value}, b[end+size:]
}

// match returns the value of the key with the given tail.
func (b bucket) match(t tail) (value uint64, ok bool) {
	for len(b) > 0 {
		var r record
		r, b = b.next()
		if r.is(t) {
			return r.value, true
		}
	}
	return 0, false
}

// nearest returns the least key at or after a bound, or if backward the greatest at or
// before it. The key is appended to path, which ends with the bucket's window.
func (b bucket) nearest(path []byte, bound string, backward bool) (key []byte, value uint64, found bool) {
	var before bucket // starts with the last record that was not beyond the bound
	for len(b) > 0 {
		r, rest := b.next()
		key = r.key(path)
		value = r.value
		if !backward && string(key) >= bound {
			return key, value, true
		}
		if backward && string(key) > bound {
			if before == nil {
				return nil, 0, false
			}
			r, _ = before.next()
			return r.key(path), r.value, true
		}
		before, b = b, rest
	}
	return key, value, backward
}

// around returns the records before and after a tail, and its own value if it has one.
func (b bucket) around(t tail) (before, after bucket, value uint64, ok bool) {
	for after = b; len(after) > 0; {
		r, rest := after.next()
		if r.is(t) {
			return b[:len(b)-len(after)], rest, r.value, true
		}
		if string(r.bytes) > t.bytes {
			break
		}
		after = rest
	}
	return b[:len(b)-len(after)], after, 0, false
}

// appendRecords appends the bucket's records, which share its memory.
func (b bucket) appendRecords(dst []record) []record {
	for len(b) > 0 {
		var r record
		r, b = b.next()
		dst = append(dst, r)
	}
	return dst
}

func (r *record) is(t tail) bool { return r.length == t.length && string(r.bytes) == t.bytes }

// key completes a path that ends with the record's window.
func (r *record) key(path []byte) []byte {
	if r.length < 0 {
		return path[:len(path)+r.length]
	}
	return append(path, r.bytes...)
}
