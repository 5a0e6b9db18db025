package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// key returns a tuple's key, which shares no memory with the tuple or scratch.
func (ix *Index) key(layout *tuple.Layout, t tuple.Tuple, scratch *[]byte) key.Key {
	if ix.spec.Encoded {
		return value.OfText(string(ix.encode(layout, t, scratch)))
	}
	return layout.Get(t, ix.spec.Columns[0])
}

// hasKey reports whether k is a tuple's key.
func (ix *Index) hasKey(layout *tuple.Layout, t tuple.Tuple, k key.Key, scratch *[]byte) bool {
	if ix.spec.Encoded {
		return string(ix.encode(layout, t, scratch)) == k.S
	}
	v := layout.Get(t, ix.spec.Columns[0])
	return v.N == k.N && v.Null == k.Null
}

// encode returns a tuple's encoded key, in scratch.
func (ix *Index) encode(layout *tuple.Layout, t tuple.Tuple, scratch *[]byte) []byte {
	b := (*scratch)[:0]
	for _, c := range ix.spec.Columns {
		b = key.Append(b, layout.Type(c), layout.Get(t, c))
	}
	*scratch = append(b, key.End...)
	return *scratch
}

func (ix *Index) sameValues(layout *tuple.Layout, a, b tuple.Tuple) bool {
	return !slices.ContainsFunc(ix.spec.Columns, func(c int) bool { return layout.Get(a, c) != layout.Get(b, c) })
}

func (ix *Index) hasNull(layout *tuple.Layout, t tuple.Tuple) bool {
	return slices.ContainsFunc(ix.spec.Columns, func(c int) bool { return layout.Get(t, c).Null })
}

// keyBytes returns about how long a row's keys are together. That can be many times
// the row's length, since any number of indexes may have a column any number of times.
func (s *shape) keyBytes(row []value.Value) (bytes int) {
	for _, ix := range s.indexes {
		for _, c := range ix.spec.Columns {
			if v := &row[c]; v.S != "" {
				bytes += value.KeySize(s.layout.Type(c), *v)
			}
		}
	}
	return bytes
}

func (ix *Index) noteKeyLength(length int) {
	for {
		longest := ix.longestKey.Load()
		if int64(length) <= longest || ix.longestKey.CompareAndSwap(longest, int64(length)) {
			return
		}
	}
}

// batchLimit returns how many entries to read at a time, since a cursor copies their keys.
func (ix *Index) batchLimit() int {
	const batchBytes = 256 << 10
	return int(1 + batchBytes/(1+ix.longestKey.Load()))
}
