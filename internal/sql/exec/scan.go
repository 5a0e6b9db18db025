package exec

import (
	"math"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// The cost rule. A row read from the heap costs 1, and through an index
// indexRowCost. heapStartCost settles the cases too small to matter for the index.
const (
	indexRowCost  = 2
	heapStartCost = 1000
)

// No sample tells how many intervals reach across a whole probe. Outside groups, one
// in coveringShare is taken to, so that an index that finds very few rows wins.
const coveringShare = 256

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
	s.ahead = 0
	return s.search(s.path, s.plan.Direction.Backward)
}

// choose sets the cheapest path, and its ranges.
func (s *scan) choose() (err error) {
	best := math.Inf(1)
	for i := range s.plan.Paths {
		p := &s.plan.Paths[i]
		s.spare, err = p.Key.AppendRanges(s.spare[:0], &s.q.env, nil, s.plan.Direction)
		if err != nil {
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
	if p.Key.Overlap == nil || len(ranges) == 0 {
		return indexRowCost * p.Index.Tree.Estimate(s.q.snapshot, ranges)
	}
	rows := p.Index.Tree.Estimate(s.q.snapshot, []key.Range{p.Key.Inside(ranges[0])})
	if p.Key.Fixed == 0 {
		rows += float64(s.Table.Heap.Rows()) / coveringShare
	}
	return indexRowCost * rows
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
