package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/storage/interval"
)

// rangeJoin builds an index of the right rows as intervals, and probes that.
type rangeJoin struct {
	*rightRows
	match  *expr.KeyMatch
	set    *interval.Set
	search interval.Search

	probes *expr.Probes
	at     int // the first probe that may have more rows
}

func (q *Query) newRangeJoin(n *plan.Join) joinMethod {
	j := &rangeJoin{rightRows: q.newRightRows(n), match: n.Intervals}
	j.probes = expr.NewProbes(n.Intervals, expr.Direction{}, expr.NoFrame)
	q.onClose(func() {
		j.search.Close()
		j.set = nil
	})
	if n.Probe == nil {
		return j
	}
	p := &probeFirst{index: q.newIndexJoin(n.Probe), built: j}
	q.onClose(func() { p.probed, p.tried = 0, 0 })
	return p
}

func (j *rangeJoin) build() error {
	builder := &interval.Builder{Encoded: j.match.Overlap.Encoded}
	cost := 0
	err := j.q.drain(j.input, func(row expr.Row) error {
		start, end, ok, err := j.match.Interval(&j.q.env, row)
		if !ok {
			return err
		}
		cost += interval.Cost(start, end)
		if err := j.q.hold(interval.Cost(start, end)); err != nil {
			return err
		}
		// The builder's arrays grow by copying, and Build makes more. Both need room at once.
		if j.count%(16*BatchSize) == 0 {
			if err := j.q.hold(cost); err != nil {
				return err
			}
		}
		number, err := j.add(row)
		builder.Add(start, end, uint64(number))
		return err
	})
	if err != nil {
		return err
	}
	var set *interval.Set
	if err := j.q.compute(j.count, func() { set = builder.Build() }); err != nil {
		return err
	}
	j.set, j.ready = set, true
	return nil
}

func (j *rangeJoin) start(left []expr.Row) (taken int, err error) {
	if !j.ready {
		if err := j.build(); err != nil {
			return 0, err
		}
	}
	taken, err = j.probes.Make(&j.q.env, left)
	if err != nil {
		return 0, err
	}
	j.search.Start(j.set, j.probes.Ranges)
	j.at = 0
	return taken, nil
}

func (j *rangeJoin) find(out *candidates, limit int) error {
	// All are found before any is read, so that the misses of the reads overlap.
	var numbers [BatchSize]int
	for len(out.rows) < limit && j.at < len(j.probes.Ranges) {
		number, ok := j.search.Next(j.at)
		if !ok {
			j.at++
			continue
		}
		numbers[len(out.rows)] = int(number)
		out.add(j.probes.Origins[j.at])
	}
	for i, row := range out.rows {
		j.fill(row, numbers[i])
	}
	return nil
}

// buildCost is how many rows can be read through an index in the time that it
// takes to put one into an index of intervals.
const buildCost = 4

// probeFirst uses an index that serves only a part of a range join's condition,
// until that has cost as much as building one that serves it all. Whether the left
// rows are few or the index is selective, it so takes at most twice the better time.
type probeFirst struct {
	index *indexJoin
	built *rangeJoin
	using joinMethod
	// probed counts the left rows that the index was probed for, and tried their candidates.
	probed, tried int
}

func (p *probeFirst) open() {
	wasBuilt := p.built.ready
	p.built.open()
	if wasBuilt && !p.built.ready {
		p.probed, p.tried = 0, 0
	}
}

func (p *probeFirst) start(left []expr.Row) (int, error) {
	if p.tried > buildCost*p.index.Table.Heap.Rows() {
		p.using = p.built
		return p.built.start(left)
	}
	// Batches start small, since nothing is known yet of what a probe costs.
	p.using = p.index
	taken, err := p.index.start(left[:min(len(left), p.probed+1)])
	p.probed += taken
	return taken, err
}

func (p *probeFirst) find(out *candidates, limit int) error {
	err := p.using.find(out, limit)
	p.tried += len(out.rows)
	return err
}
