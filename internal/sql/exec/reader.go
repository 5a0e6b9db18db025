package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// reader reads a table's rows into the slots of a level.
type reader struct {
	*plan.Source
	q       *Query
	cursor  table.Cursor
	layout  *tuple.Layout
	ranges  []key.Range
	pending []table.Row
}

func (r *reader) init(q *Query, source *plan.Source) {
	r.q, r.Source = q, source
	q.onClose(func() {
		r.cursor.Close()
		r.pending = nil
		if cap(r.ranges) > 16*BatchSize {
			r.ranges = nil
		}
	})
}

// search starts to read r.ranges of a path.
func (r *reader) search(p *plan.Path, backward bool) error {
	heap := r.Table.Heap
	r.layout = heap.Layout()
	r.pending = nil
	var index *table.Index
	if p.Index != nil {
		index = p.Index.Tree
	}
	if o := p.Key.Overlap; o != nil {
		span := table.Span{
			Groups: p.Key.Fixed, Network: o.Network, Reversed: o.Reversed,
			Encoded: o.Encoded, NullLo: o.NullStart, NullHi: o.NullEnd,
		}
		return r.cursor.OpenOverlaps(r.q.snapshot, heap, index, span, r.ranges)
	}
	r.cursor.Open(r.q.snapshot, heap, index, r.ranges, backward)
	return nil
}

// read returns up to limit more rows, and none only at the end. If it has none
// at hand, it asks the cursor for ahead of them.
func (r *reader) read(limit, ahead int) (found []table.Row, err error) {
	if len(r.pending) == 0 {
		r.pending, err = r.cursor.Next(ahead)
		if err != nil {
			return nil, err
		}
	}
	n := min(limit, len(r.pending))
	found, r.pending = r.pending[:n], r.pending[n:]
	return found, nil
}

func load(s *plan.Source, layout *tuple.Layout, id table.RowID, t tuple.Tuple, row expr.Row) {
	for _, c := range s.Columns {
		row[c.Slot] = layout.Get(t, c.Column)
	}
	if s.RowID >= 0 {
		row[s.RowID] = value.OfInt(int64(id))
	}
}

func (r *reader) loadOne(found *table.Row, row expr.Row) {
	load(r.Source, r.layout, found.ID, found.Tuple, row)
}

// loadAll is load for a batch.
func (r *reader) loadAll(found []table.Row, rows []expr.Row) {
	for _, c := range r.Columns {
		for i := range found {
			rows[i][c.Slot] = r.layout.Get(found[i].Tuple, c.Column)
		}
	}
	for i := 0; r.RowID >= 0 && i < len(found); i++ {
		rows[i][r.RowID] = value.OfInt(int64(found[i].ID))
	}
}
