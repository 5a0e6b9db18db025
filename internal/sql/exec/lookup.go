package exec

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

const (
	// maxLookupRows is the most rows that a lookup reads for one outer row.
	maxLookupRows = 32
	// unlimited is a number of rows that no query reaches.
	unlimited = 1 << 60
)

// lookup answers a plan.Lookup for a batch of outer rows, with one search of the index.
//
// It reads only as many rows for each as are wanted. If the filter drops one of
// those, it leaves that outer row unsettled, for the query's operators to run on.
type lookup struct {
	reader
	*plan.Lookup
	sieve expr.Sieve
	frame int
	// most is how many rows the query's reader takes, whatever its LIMIT.
	most int64
	// whole is set if the search gives all the rows that match, and not the first few.
	whole bool

	probes  *expr.Probes
	found   []table.Row
	results []lookupResult // one for each outer row
	inner   expr.Row
	meters  []*Actual
}

// lookupResult says that the rows of an outer row are found[from:to], if it is settled.
type lookupResult struct {
	from, to int
	settled  bool
}

// newLookup returns nil unless a query, which has been built, is a lookup.
func (q *Query) newLookup(query plan.Node, frame int, most int64) *lookup {
	n := plan.AsLookup(query)
	if n == nil {
		return nil
	}
	path := n.Path
	if n.Limit == nil && most == unlimited && !path.OneRow() {
		return nil
	}
	l := &lookup{Lookup: n, sieve: expr.NewSieve(path.Filter), frame: frame, most: most}
	l.probes = expr.NewProbes(path.Key, n.Scan.Direction, frame)
	l.whole = path.OneRow() || path.Key.Overlap != nil
	l.inner = make(expr.Row, n.Scan.Width)
	if path.OneRow() {
		l.most = 1
	}
	if q.meters != nil {
		q.meters[n.Scan].batched = path
		for _, node := range n.Nodes {
			l.meters = append(l.meters, &q.meters[node].Actual)
		}
	}
	l.init(q, &n.Scan.Source)
	q.onClose(func() {
		clear(l.found[:cap(l.found)])
		clear(l.inner)
	})
	return l
}

// run sets l.results for some outer rows. The caller restores the frame.
func (l *lookup) run(outer []expr.Row) (err error) {
	l.results = append(l.results[:0], make([]lookupResult, len(outer))...)
	offset, count := int64(0), l.most
	if l.Limit != nil {
		offset, count, err = l.q.bounds(l.Limit)
		if err != nil {
			return err
		}
		count = min(count, l.most)
	}
	if count == 0 || count > maxLookupRows-min(offset, maxLookupRows) {
		return nil
	}
	wanted := int(offset + count)
	outer, err = l.fetch(outer, wanted)
	if err != nil {
		return err
	}
	to := 0
	for i, row := range outer {
		from := to
		for to < len(l.found) && l.probes.Origins[l.found[to].Range] == i {
			to++
		}
		r := lookupResult{from, min(to, from+wanted), true}
		if l.Path.Filter != nil {
			l.q.env.Frames[l.frame] = row
			r, err = l.filter(from, to, wanted)
			if err != nil {
				return err
			}
		}
		r.from = min(r.from+int(offset), r.to)
		l.results[i] = r
	}
	l.measure()
	return nil
}

// fetch searches the index, and returns the first outer rows: those whose rows are all in found.
func (l *lookup) fetch(outer []expr.Row, wanted int) ([]expr.Row, error) {
	taken, err := l.probes.Make(&l.q.env, outer)
	if err != nil {
		return nil, err
	}
	outer, l.ranges, l.found = outer[:taken], l.probes.Ranges, l.found[:0]
	if !l.whole {
		l.cursor.PerRange = wanted
	}
	if err := l.search(l.Path, l.Scan.Direction.Backward); err != nil {
		return nil, err
	}
	for len(l.found) <= maxLookupRows*len(outer) {
		rows, err := l.cursor.Next(BatchSize)
		if err != nil || len(rows) == 0 {
			return outer, err
		}
		l.found = append(l.found, rows...)
	}
	return outer[:l.probes.Origins[l.found[len(l.found)-1].Range]], nil
}

// filter moves the first rows of found[from:to] that pass to its front.
func (l *lookup) filter(from, to, wanted int) (lookupResult, error) {
	complete := l.whole || to-from < wanted
	kept := from
	for i := from; i < to && kept-from < wanted; i++ {
		l.loadOne(&l.found[i], l.inner)
		ok, err := l.sieve.Holds(&l.q.env, l.inner)
		if err != nil || !ok && !complete {
			return lookupResult{}, err
		}
		if ok {
			l.found[kept] = l.found[i]
			kept++
		}
	}
	return lookupResult{from, kept, true}, nil
}

// count returns how many rows the query gives for a settled outer row.
func (l *lookup) count(r lookupResult) int {
	if l.Extreme != nil {
		return 1
	}
	return r.to - r.from
}

// project evaluates the query's outputs for row i of those, into dst. The frame must be set.
func (l *lookup) project(dst expr.Row, r lookupResult, i int) (err error) {
	found := r.from+i < r.to
	if found {
		l.loadOne(&l.found[r.from+i], l.inner)
	}
	if call := l.Extreme; call != nil {
		l.inner[call.Slot] = value.Null
		if found {
			l.inner[call.Slot], err = call.Args[0].Eval(&l.q.env, l.inner)
			if err != nil {
				return err
			}
		}
	}
	return expr.EvalAll(dst, l.Project.Exprs, &l.q.env, l.inner)
}

// measure counts the settled rows for EXPLAIN ANALYZE, as if the operators had run.
func (l *lookup) measure() {
	for _, meter := range l.meters {
		for _, r := range l.results {
			if r.settled {
				meter.count(1, l.count(r))
			}
		}
	}
}
