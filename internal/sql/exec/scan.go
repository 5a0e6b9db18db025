package exec

import (
	"math"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// The cost rule. A row read from the heap costs 1, and through an index
// indexRowCost. heapStartCost settles the cases too small to matter for the index.
const (
	indexRowCost  = 2
	heapStartCost = 1000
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
func (r *reader) search(p *plan.Path, backward bool) {
	var index *table.Index
	if p.Index != nil {
		index = p.Index.Tree
	}
	r.layout, r.pending = r.Table.Heap.Layout(), nil
	r.cursor.Open(r.q.snapshot, r.Table.Heap, index, r.ranges, backward)
}

// read returns up to limit more rows, and none only at the end. If it has none
// at hand, it asks the cursor for ahead of them.
func (r *reader) read(limit, ahead int) (found []table.Row, err error) {
	if len(r.pending) == 0 {
		if r.pending, err = r.cursor.Next(ahead); err != nil {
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

type scan struct {
	reader
	plan  *plan.Scan
	path  *plan.Path
	spare []key.Range
	// sieves has the filter of each path, and sieve that of the chosen one.
	sieves []expr.Sieve
	sieve  *expr.Sieve
	// ahead is how many rows to fetch next. It grows, so that neither a LIMIT 1
	// nor a filter that passes little is slow.
	ahead   int
	removed int64 // by the filter
	out     *buffer
}

func (q *Query) newScan(n *plan.Scan) *scan {
	s := &scan{plan: n, out: q.newBuffer()}
	s.init(q, &n.Source)
	for _, p := range n.Paths {
		s.sieves = append(s.sieves, expr.NewSieve(p.Filter))
	}
	return s
}

func (s *scan) open() error {
	if err := s.choose(); err != nil {
		return err
	}
	s.search(s.path, s.plan.Direction.Backward)
	s.ahead = 0
	return nil
}

// choose sets the cheapest path, and its ranges.
func (s *scan) choose() (err error) {
	best := math.Inf(1)
	for i := range s.plan.Paths {
		p := &s.plan.Paths[i]
		if s.spare, err = p.Key.AppendRanges(s.spare[:0], &s.q.env, nil, s.plan.Direction); err != nil {
			return err
		}
		cost := 0.0
		if len(s.plan.Paths) > 1 {
			cost = s.cost(p, s.spare)
		}
		if cost < best {
			best, s.path, s.sieve = cost, p, &s.sieves[i]
			s.ranges, s.spare = s.spare, s.ranges
		}
	}
	return nil
}

func (s *scan) cost(p *plan.Path, ranges []key.Range) float64 {
	if p.Index == nil {
		return heapStartCost + float64(s.Table.Heap.Rows())
	}
	return indexRowCost * p.Index.Tree.Estimate(s.q.snapshot, ranges)
}

func (s *scan) next(limit int) ([]expr.Row, error) {
	for {
		if len(s.pending) == 0 {
			s.ahead = min(max(limit, 2*s.ahead), BatchSize)
		}
		// The filter sees no more rows than may be needed, since it can fail.
		found, err := s.read(limit, s.ahead)
		if err != nil || len(found) == 0 {
			return nil, err
		}
		rows, err := s.out.take(len(found), s.plan.Width)
		if err != nil {
			return nil, err
		}
		s.loadAll(found, rows)
		kept, err := s.sieve.Keep(&s.q.env, rows)
		s.removed += int64(len(rows) - len(kept))
		if err != nil || len(kept) > 0 {
			return kept, err
		}
	}
}
