package exec

import (
	"fmt"
	"time"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

// Step is a node of a plan as EXPLAIN shows it.
type Step struct {
	// Kind is PostgreSQL's name for the node, and Title the whole of its line.
	Kind, Title string
	// Label, if set, stands over the step: "SubPlan 1".
	Label   string
	Details []Detail
	// Cost counts rows touched, with those of the inputs. It and Rows are estimates.
	Cost, Rows float64
	// Startup is the part of Cost that comes before the first row.
	Startup float64
	Width   int
	// Actual is nil unless the step was run, or was to be.
	Actual *Actual
	Inputs []*Step
}

// Detail is a fact about a step. A Hidden one is in the title already.
type Detail struct {
	Name, Value string
	Hidden      bool
}

// Actual is what a step did, summed over its loops.
type Actual struct {
	First, Total time.Duration
	Rows, Loops  int64
}

// PerLoop returns the means, or zeros if a is nil.
func (a *Actual) PerLoop() Actual {
	if a == nil || a.Loops == 0 {
		return Actual{}
	}
	n := time.Duration(a.Loops)
	return Actual{a.First / n, a.Total / n, (a.Rows + a.Loops/2) / a.Loops, a.Loops}
}

// meter measures an operator.
type meter struct {
	operator
	Actual
	started bool
	// batched is set for the scan of a lookup, to the path that it searches.
	batched *plan.Path
}

// countFor returns where to count the rows of a scan that a join probes, or nil.
func (q *Query) countFor(n *plan.Scan) *Actual {
	if q.meters == nil {
		return nil
	}
	q.meters[n] = &meter{}
	return &q.meters[n].Actual
}

// count adds to a, which may be nil.
func (a *Actual) count(loops, rows int) {
	if a != nil {
		a.Loops += int64(loops)
		a.Rows += int64(rows)
	}
}

func (m *meter) open() error {
	m.Loops++
	m.started = false
	start := time.Now()
	err := m.operator.open()
	m.First += time.Since(start)
	m.Total += time.Since(start)
	return err
}

func (m *meter) next(limit int) ([]expr.Row, error) {
	start := time.Now()
	rows, err := m.operator.next(limit)
	spent := time.Since(start)
	m.Total, m.Rows = m.Total+spent, m.Rows+int64(len(rows))
	if !m.started {
		m.First, m.started = m.First+spent, true
	}
	return rows, err
}

// Explain describes how p would run, after running it if analyze is set.
func Explain(p *plan.Plan, c Conn, params []value.Value, analyze bool) (*Step, error) {
	q := newQuery(p, c, map[plan.Node]*meter{})
	q.Start(params, nil)
	defer q.Close()
	for more := analyze; more; {
		rows, err := q.Next(BatchSize)
		more = len(rows) > 0
		if err != nil {
			return nil, err
		}
	}
	e := explainer{q: q, analyze: analyze, shown: map[*plan.CTE]bool{}}
	e.style = expr.Style{Names: c.Context.Names, Qualify: len(p.Uses) > 1}
	top := e.step(p.Root)
	for i, subquery := range p.Subqueries {
		sub := e.step(subquery.Root)
		sub.Label = fmt.Sprint("SubPlan ", i+1)
		top.Inputs = append(top.Inputs, sub)
	}
	for _, cte := range p.Writers {
		top.Inputs = append(top.Inputs, e.cte(cte)...)
	}
	return top, nil
}
