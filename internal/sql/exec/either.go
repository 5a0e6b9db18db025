package exec

import "github.com/dilidb/dilidb/internal/sql/plan"

// Rows are few if there are at most fewRows, and one in fewShare of the table. An
// ordered scan would pass over so many others for each that sorting them is quicker.
const fewRows, fewShare = 100, 100

// either is the input that it chose when it was last opened.
type either struct {
	operator
	ordered, sorted operator
	gauge           *scan // only estimates
}

func (q *Query) newEither(n *plan.Either) *either {
	return &either{ordered: q.build(n.Ordered), sorted: q.build(n.Sorted), gauge: q.newScan(n.Sorted.Input.(*plan.Scan))}
}

func (e *either) choose() error {
	g := e.gauge
	if err := g.choose(); err != nil {
		return err
	}
	e.operator = e.ordered
	if g.cost(g.path, g.ranges)/indexRowCost <= fewRows+float64(g.Table.Heap.Rows())/fewShare {
		e.operator = e.sorted
	}
	return nil
}

func (e *either) open() error {
	if err := e.choose(); err != nil {
		return err
	}
	return e.operator.open()
}

// fallback reads an index in order, until that has passed over too many rows in all its runs.
type fallback struct {
	operator
	ordered, sorted operator
	scan            *scan // what ordered is, without a meter
	before          int64 // rows that it removed in earlier executions
}

func (q *Query) newFallback(n *plan.Either) *fallback {
	f := &fallback{ordered: q.build(n.Ordered), sorted: q.build(n.Sorted)}
	f.operator = f.ordered
	inner := f.ordered
	if m, ok := inner.(*meter); ok {
		inner = m.operator
	}
	f.scan = inner.(*scan)
	q.onClose(func() { f.before = f.scan.removed })
	return f
}

func (f *fallback) open() error {
	f.operator = f.ordered
	if f.scan.removed-f.before > int64(buildCost*f.scan.Table.Heap.Rows()) {
		f.operator = f.sorted
	}
	return f.operator.open()
}
