package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// indexJoin looks up the key ranges of many left rows with one cursor.
type indexJoin struct {
	reader
	path    *plan.Path
	origins []int // the left row of each range
	meter   *Actual
}

func (q *Query) newIndexJoin(n *plan.Scan) *indexJoin {
	j := &indexJoin{path: &n.Paths[0], meter: q.countFor(n)}
	j.init(q, &n.Source)
	return j
}

func (j *indexJoin) open() {}

func (j *indexJoin) start(left []expr.Row) (taken int, err error) {
	j.ranges, j.origins, taken, err = j.q.probes(j.ranges[:0], j.origins[:0], j.path.Key, left)
	if err != nil {
		return 0, err
	}
	j.meter.count(taken, 0)
	return taken, j.search(j.path, false)
}

// probes appends the ranges of the first left rows, and the row of each. It returns how many rows it took.
func (q *Query) probes(ranges []key.Range, origins []int, m *expr.KeyMatch, left []expr.Row) (_ []key.Range, _ []int, taken int, err error) {
	for ; taken < len(left) && len(ranges) < maxProbes; taken++ {
		if ranges, err = m.AppendRanges(ranges, &q.env, left[taken], expr.Direction{}); err != nil {
			return nil, nil, 0, err
		}
		for len(origins) < len(ranges) {
			origins = append(origins, taken)
		}
	}
	return ranges, origins, taken, nil
}

func (j *indexJoin) find(out *candidates, limit int) error {
	found, err := j.read(limit, BatchSize)
	if err != nil {
		return err
	}
	for i := range found {
		out.add(j.origins[found[i].Range])
	}
	j.loadAll(found, out.rows)
	j.meter.count(0, len(found))
	return nil
}
