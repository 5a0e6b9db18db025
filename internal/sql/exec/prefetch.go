package exec

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// Prefetch makes the first index search of some later executions, all in one batch
// whose cache misses overlap, and throws the rows away. Each execution then finds
// them in the cache. params has the parameters of one after another.
//
// It is called between Start and the first Next. It changes no result, so it has no errors.
func (q *Query) Prefetch(params []value.Value) {
	if q.prefetcher == nil {
		first := firstScan(q.plan)
		if first == nil {
			return
		}
		closers := q.closers
		q.prefetcher = q.newScan(first)
		q.closers = closers // it is closed below, and not again after each execution
	}
	s := q.prefetcher
	if s.choose() != nil || s.path.Index == nil {
		return
	}

	own := q.env.Params
	for q.env.Params = range slices.Chunk(params, len(own)) {
		q.newEpoch()
		if more, err := s.path.Key.AppendRanges(s.ranges, &q.env, nil, s.plan.Direction); err == nil {
			s.ranges = more
		}
		if len(s.ranges) >= BatchSize {
			break
		}
	}
	q.env.Params = own
	q.newEpoch()

	s.cursor.PerRange = 0
	if s.path.Key.Overlap == nil && slices.ContainsFunc(s.ranges, func(r key.Range) bool { return !r.Point() }) {
		s.cursor.PerRange = 1
	}
	defer s.cursor.Close()
	if s.search(s.path, s.plan.Direction.Backward) == nil {
		_, _ = s.cursor.Next(BatchSize) // an interrupt stays for Next to find
	}
}

// firstScan returns the scan that a plan starts with, or nil. Its bounds depend
// on nothing but parameters and constants.
func firstScan(p *plan.Plan) *plan.Scan {
	if len(p.Subqueries) > 0 || len(p.Params) == 0 {
		return nil
	}
	node := p.Root
	for len(node.Inputs()) > 0 {
		node = node.Inputs()[0]
	}
	scan, ok := node.(*plan.Scan)
	if !ok || scan.Skip != nil {
		return nil
	}
	return scan
}
