package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// maxProbes is about how many ranges a join searches for at once. A left row may give any number.
const maxProbes = 16 * BatchSize

// indexJoin looks up the key ranges of many left rows with one cursor.
type indexJoin struct {
	reader
	path    *plan.Path
	origins []int // the left row of each range
}

func (q *Query) newIndexJoin(n *plan.Scan) *indexJoin {
	j := &indexJoin{path: &n.Paths[0]}
	j.init(q, &n.Source)
	return j
}

func (j *indexJoin) open() {}

func (j *indexJoin) start(left []expr.Row) (taken int, err error) {
	j.ranges, j.origins = j.ranges[:0], j.origins[:0]
	for ; taken < len(left) && len(j.origins) < maxProbes; taken++ {
		if j.ranges, err = j.path.Key.AppendRanges(j.ranges, &j.q.env, left[taken], expr.Direction{}); err != nil {
			return 0, err
		}
		for len(j.origins) < len(j.ranges) {
			j.origins = append(j.origins, taken)
		}
	}
	j.search(j.path, false)
	return taken, nil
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
	return nil
}
