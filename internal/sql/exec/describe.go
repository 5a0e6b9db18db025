package exec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

type explainer struct {
	q       *Query
	analyze bool
	style   expr.Style
	shown   map[*plan.CTE]bool
}

func (s *Step) named(kind, rest string) { s.Kind, s.Title = kind, kind+rest }

func (s *Step) detail(name, text string) {
	if text != "" {
		s.Details = append(s.Details, Detail{Name: name, Value: text})
	}
}

func (s *Step) hidden(name, text string) { s.Details = append(s.Details, Detail{name, text, true}) }

func (e *explainer) print(exprs ...expr.Expr) string {
	var texts []string
	for _, x := range exprs {
		if x != nil {
			texts = append(texts, expr.Print(x, e.style))
		}
	}
	return strings.Join(texts, ", ")
}

func (e *explainer) step(node plan.Node) *Step {
	s := &Step{Rows: 1}
	for i, input := range node.Inputs() {
		in := e.step(input)
		s.Inputs, s.Cost, s.Width = append(s.Inputs, in), s.Cost+in.Cost, s.Width+in.Width
		if i == 0 {
			s.Rows, s.Startup = in.Rows, in.Startup
		}
	}
	// As in PostgreSQL, projections and filters are parts of the step below.
	switch n := node.(type) {
	case *plan.Project:
		return s.Inputs[0]
	case *plan.Either:
		op := e.q.meters[n].operator.(*either)
		if op.operator == nil && bounded(op.gauge.plan) && op.choose() != nil || op.operator == op.ordered {
			return s.Inputs[0]
		}
		return s.Inputs[1]
	case *plan.Filter:
		s = s.Inputs[0]
		s.detail("Filter", e.print(n.Cond))
		s.Rows = max(1, s.Rows/3)
	case *plan.Scan:
		e.scan(s, n)
	case *plan.Join:
		e.join(s, n)
	case *plan.Limit:
		e.limit(s, n)
	case *plan.Sort, *plan.Aggregate, *plan.Modify:
		e.describe(s, node)
		if s.Kind != "Incremental Sort" {
			s.Startup = s.Cost
		}
		s.Cost += s.Rows
	default:
		e.describe(s, node)
		s.Cost += s.Rows
	}
	if m := e.q.meters[node]; m != nil && e.analyze {
		s.Actual = &m.Actual
	}
	return s
}

func (e *explainer) describe(s *Step, node plan.Node) {
	switch n := node.(type) {
	case *plan.Virtual:
		s.named("Seq Scan", " on "+n.Table.Name)
	case *plan.Values:
		s.named("Result", "")
		if len(n.Rows) > 1 {
			s.named("Values Scan", ` on "*VALUES*"`)
		}
		s.Rows = float64(len(n.Rows))
	case *plan.CTEScan:
		s.named("CTE Scan", " on "+value.QuoteIdent(n.CTE.Name))
		s.Inputs = e.cte(n.CTE)
	case *plan.WorkScan:
		s.named("WorkTable Scan", "")
	case *plan.Recursive:
		s.named("Recursive Union", "")
	case *plan.Append:
		s.named("Append", "")
		for _, in := range s.Inputs[1:] {
			s.Rows += in.Rows
		}
	case *plan.SetOp:
		s.named("SetOp", map[bool]string{true: " Except", false: " Intersect"}[n.Except])
	case *plan.Expand:
		s.named("ProjectSet", "")
		if s.Inputs[0].Kind == "Result" && len(n.Calls) > 0 {
			s.named("Function Scan", " on "+n.Calls[0].Func.Name)
			s.Inputs = nil
		}
		s.Rows *= 100
	case *plan.Aggregate:
		s.named("Aggregate", "")
		if len(n.Groups) == 0 {
			s.Rows = 1
		} else {
			s.Title, s.Rows = "HashAggregate", max(1, s.Rows/10)
		}
		s.detail("Group Key", e.print(n.Groups...))
	case *plan.Sort:
		var keys []string
		for _, key := range n.Keys {
			keys = append(keys, e.print(key.Expr)+key.Direction())
		}
		s.named("Sort", "")
		s.detail("Sort Key", strings.Join(keys, ", "))
		if n.Presorted {
			s.named("Incremental Sort", "")
			s.detail("Presorted Key", keys[0])
		}
	case *plan.Window:
		s.named("WindowAgg", "")
	case *plan.Distinct:
		s.named("Unique", "")
	case *plan.Lock:
		s.named("LockRows", "")
	case *plan.Modify:
		s.Kind, s.Title = "ModifyTable", n.Command[:1]+strings.ToLower(n.Command[1:])+on(&n.Target)
	}
}

// limit pays for the share of its input's rows that it reads.
func (e *explainer) limit(s *Step, n *plan.Limit) {
	s.named("Limit", "")
	if !evaluable(n.Count) || !evaluable(n.Offset) {
		return
	}
	if offset, count, err := e.q.bounds(n); err == nil {
		read := min(s.Rows, float64(offset)+float64(count))
		s.Cost, s.Rows = s.Startup+(s.Cost-s.Startup)*read/max(1, s.Rows), max(1, read-float64(offset))
	}
}

func (e *explainer) cte(cte *plan.CTE) []*Step {
	if e.shown[cte] {
		return nil
	}
	e.shown[cte] = true
	s := e.step(cte.Root)
	s.Label = "CTE " + cte.Name
	return []*Step{s}
}

func on(s *plan.Source) string {
	text := " on " + value.QuoteIdent(s.Table.Name)
	if s.Alias != s.Table.Name {
		text += " " + value.QuoteIdent(s.Alias)
	}
	return text
}

// evaluable reports whether e is known without running anything.
func evaluable(e expr.Expr) bool {
	return e == nil || !expr.Volatile(e) && !expr.Contains(e, func(e expr.Expr) bool {
		switch e.(type) {
		case *expr.Outer, *expr.Subquery:
			return true
		}
		return false
	})
}

// bounded reports whether all the bounds of a scan are evaluable.
func bounded(n *plan.Scan) bool {
	return !slices.ContainsFunc(n.Paths, func(p plan.Path) bool {
		return slices.ContainsFunc(p.Key.Used, func(x expr.Expr) bool { return !evaluable(x) })
	})
}

// chosen returns the path that a scan took or would take, and its estimate of the rows.
func (e *explainer) chosen(n *plan.Scan) (*plan.Path, float64) {
	m := e.q.meters[n]
	if m == nil { // probed by a join
		return &n.Paths[0], n.Rows
	}
	op := m.operator.(*scan)
	taken, rows := op.path, n.Rows
	if bounded(n) && op.choose() == nil {
		if taken == nil {
			taken = op.path
		}
		if op.path.Index != nil && n.Rows > 1 {
			rows = op.cost(op.path, op.ranges) / indexRowCost
		}
	}
	if taken == nil {
		taken = &n.Paths[0]
	}
	return taken, max(1, rows)
}

func (e *explainer) scan(s *Step, n *plan.Scan) {
	path, rows := e.chosen(n)
	s.Rows, s.Cost, s.Width = rows, indexRowCost*rows, 8*len(n.Columns)
	s.hidden("Relation Name", n.Table.Name)
	s.hidden("Alias", n.Alias)
	bounds := e.print(expr.And(path.Key.Used...))
	switch {
	case path.Index != nil:
		using := " using " + value.QuoteIdent(path.Index.Name) + on(&n.Source)
		s.named("Index Scan", using)
		if n.Direction.Backward {
			s.Title = "Index Scan Backward" + using
		}
		s.hidden("Index Name", path.Index.Name)
		s.detail("Index Method", path.Index.Method)
		s.detail("Index Cond", bounds)
	case bounds != "":
		s.named("Tid Scan", on(&n.Source))
		s.detail("TID Cond", bounds)
	default:
		s.named("Seq Scan", on(&n.Source))
		s.Cost = heapStartCost + float64(n.Table.Heap.Rows())
	}
	s.detail("Filter", e.print(path.Filter))
	if m := e.q.meters[n]; m != nil && m.operator.(*scan).removed > 0 {
		s.detail("Rows Removed by Filter", fmt.Sprint(m.operator.(*scan).removed/m.Loops))
	}
}

func (e *explainer) join(s *Step, n *plan.Join) {
	left, right := s.Inputs[0], s.Inputs[1]
	var equalities []expr.Expr
	for i, key := range n.LeftKeys {
		equalities = append(equalities, expr.NewCompare(expr.Equal, key, n.RightKeys[i]))
	}
	if len(equalities) > 0 {
		s.Kind, s.Title, s.Cost = "Hash Join", "Hash Join", s.Cost+left.Rows+right.Rows
		s.Rows, s.Startup = max(left.Rows, right.Rows), s.Startup+right.Cost
	} else {
		s.named("Nested Loop", "")
		s.Cost, s.Rows = left.Cost+left.Rows*right.Cost, left.Rows*right.Rows
	}
	if n.Anti {
		s.Title = strings.TrimSuffix(s.Title, " Join") + " Anti Join"
	} else if n.Outer {
		s.Title = strings.TrimSuffix(s.Title, " Join") + " Left Join"
	}
	s.detail("Hash Cond", e.print(expr.And(equalities...)))
	s.detail("Join Filter", e.print(n.Cond))
}
