package exec

import (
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
		s.Inputs = append(s.Inputs, in)
		s.Cost = s.Cost + in.Cost
		s.Width = s.Width + in.Width
		if i == 0 {
			s.Rows, s.Startup = in.Rows, in.Startup
		}
	}
	// As in PostgreSQL, projections and filters are parts of the step below.
	switch n := node.(type) {
	case *plan.Project:
		return s.Inputs[0]
	case *plan.Either:
		if op, ok := e.q.meters[n].operator.(*fallback); ok {
			if op.operator == op.ordered {
				return s.Inputs[0]
			}
			return s.Inputs[1]
		}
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
		s.named("SetOp", " Intersect")
		if n.Except {
			s.named("SetOp", " Except")
		}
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
		if n.Sorted {
			s.Title, s.Rows = "GroupAggregate", s.Inputs[0].Rows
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
		s.Kind = "ModifyTable"
		s.Title = n.Command[:1] + strings.ToLower(n.Command[1:]) + on(&n.Target)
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

func (e *explainer) join(s *Step, n *plan.Join) {
	left, right := s.Inputs[0], s.Inputs[1]
	var equalities []expr.Expr
	for i, key := range n.LeftKeys {
		equalities = append(equalities, expr.NewCompare(expr.Equal, key, n.RightKeys[i]))
	}
	if len(equalities) > 0 || n.Method == plan.RangeJoin {
		s.named("Hash Join", "")
		s.Cost += left.Rows + right.Rows
		s.Rows, s.Startup = max(left.Rows, right.Rows), s.Startup+right.Cost
	} else {
		s.named("Nested Loop", "")
		s.Cost, s.Rows = left.Cost+left.Rows*right.Cost, left.Rows*right.Rows
	}
	filter := expr.Conjuncts(n.Cond)
	if n.Method == plan.RangeJoin {
		s.named("Range Join", "")
		s.detail("Range Cond", e.print(expr.And(n.Intervals.Used...)))
		filter = without(filter, n.Intervals.Used)
	}
	if n.Probe != nil {
		s.Inputs[2].Label = "Probed While Cheaper"
	}
	if n.Anti {
		s.Title = strings.TrimSuffix(s.Title, " Join") + " Anti Join"
	} else if n.Outer {
		s.Title = strings.TrimSuffix(s.Title, " Join") + " Left Join"
	}
	s.detail("Hash Cond", e.print(expr.And(equalities...)))
	s.detail("Join Filter", e.print(expr.And(filter...)))
}
