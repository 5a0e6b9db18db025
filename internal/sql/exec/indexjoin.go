package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// indexJoin looks up the key ranges of many left rows with one cursor.
type indexJoin struct {
	reader
	path   *plan.Path
	probes *expr.Probes
	meter  *Actual
}

func (q *Query) newIndexJoin(n *plan.Scan) *indexJoin {
	j := &indexJoin{path: &n.Paths[0], meter: q.countFor(n)}
	j.probes = expr.NewProbes(j.path.Key, expr.Direction{}, expr.NoFrame)
	j.init(q, &n.Source)
	return j
}

func (j *indexJoin) open() {}

func (j *indexJoin) start(left []expr.Row) (int, error) {
	taken, err := j.probes.Make(&j.q.env, left)
	if err != nil {
		return 0, err
	}
	j.meter.count(taken, 0)
	j.ranges = j.probes.Ranges
	return taken, j.search(j.path, false)
}

func (j *indexJoin) find(out *candidates, limit int) error {
	found, err := j.read(limit, BatchSize)
	if err != nil {
		return err
	}
	for i := range found {
		out.add(j.probes.Origins[found[i].Range])
	}
	j.loadAll(found, out.rows)
	j.meter.count(0, len(found))
	return nil
}
