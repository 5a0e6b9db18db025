package exec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
)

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
	if m.batched != nil {
		return m.batched, n.Rows
	}
	op, ok := m.operator.(*scan)
	if !ok {
		return &n.Paths[0], n.Rows
	}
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
	used, filter := path.Key.Used, path.Key.Leftover
	if n.Skip != nil {
		used = slices.Concat(used, n.Skip.Within.Used)
		filter = n.Skip.Within.Leftover
	}
	if path.Key.Overlap != nil { // these are tested again only for rows that have changed
		filter = without(filter, used)
	}
	bounds := e.print(expr.And(used...))
	switch {
	case path.Index != nil:
		using := " using " + value.QuoteIdent(path.Index.Name) + on(&n.Source)
		s.named("Index Scan", using)
		if n.Direction.Backward {
			s.Title = "Index Scan Backward" + using
		}
		s.hidden("Index Name", path.Index.Name)
		s.detail("Index Method", path.Index.Method)
		s.detail("Index Search", e.search(n, path))
		s.detail("Index Cond", bounds)
		e.skip(s, n)
	case bounds != "":
		s.named("Tid Scan", on(&n.Source))
		s.detail("TID Cond", bounds)
	default:
		s.named("Seq Scan", on(&n.Source))
		s.Cost = heapStartCost + float64(n.Table.Heap.Rows())
	}
	s.detail("Filter", e.print(expr.And(filter...)))
	m := e.q.meters[n]
	if op, ok := m.operator.(*scan); ok && op.removed > 0 {
		s.detail("Rows Removed by Filter", fmt.Sprint(op.removed/m.Loops))
	}
}

func without(conds, others []expr.Expr) []expr.Expr {
	return slices.DeleteFunc(slices.Clone(conds), func(e expr.Expr) bool { return slices.Contains(others, e) })
}

// search names the way in which an index is searched, unless that is by ranges of keys, one at a time.
func (e *explainer) search(n *plan.Scan, path *plan.Path) string {
	batched := e.q.meters[n].batched != nil
	switch {
	case n.Skip != nil:
		return "skip"
	case path.Key.Overlap != nil && batched:
		return "overlap, batched"
	case path.Key.Overlap != nil:
		return "overlap"
	case batched && path.OneRow():
		return "batched"
	case batched:
		return "first rows, batched"
	}
	return ""
}

func (e *explainer) skip(s *Step, n *plan.Scan) {
	if n.Skip == nil {
		return
	}
	var groups, ends []string
	for _, c := range n.Paths[0].Index.Columns[:n.Skip.Columns] {
		groups = append(groups, value.QuoteIdent(n.Table.Columns[c.Column].Name))
	}
	for _, d := range n.Skip.Directions {
		if d.Backward {
			ends = append(ends, "backward")
		} else {
			ends = append(ends, "forward")
		}
	}
	s.detail("Group Key", strings.Join(groups, ", "))
	s.detail("Group Read", strings.Join(ends, " and "))
	if n.Skip.Wanted != nil {
		s.detail("Read While", e.print(expr.And(n.Skip.Wanted.Used...)))
	}
}
