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
	cursor  table.Cursor
	layout  *tuple.Layout
	ranges  []key.Range
	pending []table.Row
}

func (q *Query) initReader(r *reader, source *plan.Source) {
	r.Source = source
	q.onClose(func() {
		r.cursor.Close()
		r.pending = nil
		if cap(r.ranges) > 16*BatchSize {
			r.ranges = nil
		}
	})
}

// start reads r.ranges of a path.
func (r *reader) start(q *Query, p *plan.Path, backward bool) {
	var index *table.Index
	if p.Index != nil {
		index = p.Index.Tree
	}
	r.layout, r.pending = r.Table.Heap.Layout(), nil
	r.cursor.Open(q.snapshot, r.Table.Heap, index, r.ranges, backward)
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
	q     *Query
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
	s := &scan{plan: n, q: q, out: q.newBuffer(n.Width)}
	q.initReader(&s.reader, &n.Source)
	for _, p := range n.Paths {
		s.sieves = append(s.sieves, expr.NewSieve(p.Filter))
	}
	return s
}

func (s *scan) open() error {
	if err := s.choose(); err != nil {
		return err
	}
	s.start(s.q, s.path, s.plan.Direction.Backward)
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

func (s *scan) next(limit int) (_ []expr.Row, err error) {
	for s.out.reset(); s.out.n < limit; {
		if len(s.pending) == 0 {
			if s.out.n > 0 {
				break
			}
			s.ahead = min(max(limit, 2*s.ahead), BatchSize)
			if s.pending, err = s.cursor.Next(s.ahead); len(s.pending) == 0 {
				return nil, err
			}
		}
		// The filter sees no more rows than may be needed, since it can fail.
		rows := s.out.extend(min(limit-s.out.n, len(s.pending)))
		s.loadAll(s.pending[:len(rows)], rows)
		s.pending = s.pending[len(rows):]
		kept, err := s.sieve.Keep(&s.q.env, rows)
		if err != nil {
			return nil, err
		}
		s.out.n -= len(rows) - len(kept)
		s.removed += int64(len(rows) - len(kept))
	}
	return s.out.batch(), nil
}

type virtual struct {
	*plan.Virtual
	list
}

func (v *virtual) open() error {
	v.rest = v.Table.Rows()
	return nil
}

type values struct {
	*plan.Values
	q    *Query
	rest [][]expr.Expr
	out  *buffer
}

func (v *values) open() error {
	v.rest = v.Rows
	return nil
}

func (v *values) next(limit int) ([]expr.Row, error) {
	for v.out.reset(); v.out.n < limit && len(v.rest) > 0; v.rest = v.rest[1:] {
		if err := expr.EvalAll(v.out.add(), v.rest[0], &v.q.env, nil); err != nil {
			return nil, err
		}
	}
	return v.out.batch(), nil
}

// feed yields one row at a time, so that an error is about the last row read.
type feed struct {
	*plan.Feed
	one []expr.Row
}

func (f *feed) open() error { return nil }

func (f *feed) next(int) ([]expr.Row, error) {
	if ok, err := f.Read(f.one[0]); !ok || err != nil {
		return nil, err
	}
	return f.one, nil
}
