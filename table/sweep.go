package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
)

// span is a stretch of a chain: from one version down to, but without, another.
type span struct{ from, to address }

// sweeper removes index entries. It holds only buffers.
type sweeper struct {
	going, staying []key.Key
	scratch        []byte
}

// removeKeys takes a row out from under the keys that only going versions have.
func (s *sweeper) removeKeys(t *Table, id RowID, going, staying span) {
	if t.removeKeysByCensus(id, going, staying, &s.scratch) {
		return
	}
	for _, ix := range t.shape.Load().indexes {
		s.going = s.keys(ix, going, s.going[:0])
		if len(s.going) == 0 {
			return
		}
		s.staying = s.keys(ix, staying, s.staying[:0])
		for _, k := range s.going {
			if _, stays := slices.BinarySearchFunc(s.staying, k, key.Compare); !stays {
				ix.remove(k, id)
			}
		}
	}
}

// keys returns the sorted, distinct keys of a span's versions.
func (s *sweeper) keys(ix *Index, sp span, dst []key.Key) []key.Key {
	layout := ix.table.Layout()
	for v := range ix.table.heap.chain(sp.from, sp.to) {
		if body := v.body(); isTuple(body) {
			dst = append(dst, ix.key(layout, body, &s.scratch))
		}
	}
	slices.SortFunc(dst, key.Compare)
	return slices.Compact(dst)
}
