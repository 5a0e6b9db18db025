package planner

import (
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
)

// slotSet is some slots of a node's rows.
type slotSet map[int]bool

// everySlot in a slotSet stands for all of them.
const everySlot = -1

func (s slotSet) has(slot int) bool { return s[slot] || s[everySlot] }

// addReads adds the slots that exprs read.
func (s slotSet) addReads(exprs ...expr.Expr) {
	for _, e := range exprs {
		expr.Walk(e, func(e expr.Expr) {
			if c, ok := e.(*expr.Column); ok {
				s[c.Slot] = true
			}
		})
	}
}

// pruner finds the slots that are read, from the top of a plan downwards.
type pruner struct {
	*binder
	// read has the slots that the readers of each node use. A node may have several.
	read map[plan.Node]slotSet
}

// prune takes out of a finished plan the work whose result nothing reads: the
// columns of tables and subqueries, and aggregates. Volatile calls stay.
func (b *binder) prune() {
	p := pruner{b, map[plan.Node]slotSet{}}
	p.mark(b.out.Root, slotSet{everySlot: true})
	for _, sub := range b.out.Subqueries {
		p.mark(sub.Root, slotSet{everySlot: true})
	}
	for _, cte := range b.out.Writers {
		p.mark(cte.Root, slotSet{everySlot: true})
	}
	for node, read := range p.read {
		switch n := node.(type) {
		case *plan.Project:
			n.Exprs = wantedExprs(n, read)
		case *plan.Aggregate:
			n.Calls = wantedCalls(n, read)
		case *plan.Join:
			read = maps.Clone(read)
			read.addReads(n.Cond)
			n.RightSlots = slices.DeleteFunc(slices.Clone(n.RightSlots), func(slot int) bool { return !read.has(slot) })
		case *plan.Scan:
			pruneScan(n, read)
		}
	}
}

// mark notes that a reader of node uses some slots, and what those are made from.
func (p pruner) mark(node plan.Node, slots slotSet) {
	read, seen := p.read[node]
	if !seen {
		read = slotSet{}
		p.read[node] = read
	}
	before := len(read)
	maps.Copy(read, slots)
	if seen && len(read) == before {
		return
	}
	p.check(nowhere, p.Context.Err())

	below := maps.Clone(read)
	switch n := node.(type) {
	case *plan.Project:
		below = slotSet{}
		below.addReads(wantedExprs(n, read)...)
	case *plan.Aggregate:
		below.addReads(plan.Expressions(&plan.Aggregate{Groups: n.Groups, Calls: wantedCalls(n, read)})...)
	case *plan.CTEScan:
		p.mark(n.CTE.Root, read)
	case *plan.Recursive, *plan.Lock, *plan.Modify:
		below[everySlot] = true
	case *plan.Join:
		below.addReads(plan.Expressions(n)...)
		below.addReads(leftReads(n)...)
	default:
		below.addReads(plan.Expressions(n)...)
	}
	for _, input := range node.Inputs() {
		p.mark(input, below)
	}
}

// leftReads returns what the right side of a join reads of the left rows.
func leftReads(n *plan.Join) (exprs []expr.Expr) {
	switch n.Method {
	case plan.IndexJoin:
		path := n.Right.(*plan.Scan).Paths[0]
		return append(path.Key.Bounds(), path.Filter)
	case plan.LateralJoin:
		for _, outer := range plan.DependenciesOf(n.Right).Outer {
			if outer.Frame == n.Frame {
				exprs = append(exprs, outer.Column)
			}
		}
	}
	return exprs
}

// wantedExprs returns those of a Project, with nil for each that need not be evaluated.
func wantedExprs(n *plan.Project, read slotSet) []expr.Expr {
	exprs := slices.Clone(n.Exprs)
	for slot, e := range exprs {
		if !read.has(slot) && !hasEffects(e) {
			exprs[slot] = nil
		}
	}
	return exprs
}

func wantedCalls(n *plan.Aggregate, read slotSet) []plan.Call {
	return slices.DeleteFunc(slices.Clone(n.Calls), func(call plan.Call) bool {
		return !read.has(call.Slot) && !slices.ContainsFunc(call.Args, hasEffects)
	})
}

// hasEffects reports whether evaluating e may do more than give a value.
func hasEffects(e expr.Expr) bool {
	return expr.Volatile(e) || expr.Contains(e, func(e expr.Expr) bool {
		sub, ok := e.(*expr.Subquery)
		return ok && sub.Volatile
	})
}

func pruneScan(n *plan.Scan, read slotSet) {
	for _, path := range n.Paths {
		read.addReads(path.Filter)
	}
	if n.Skip != nil {
		read.addReads(plan.SortExprs(n.Skip.Order)...)
	}
	n.Columns = slices.DeleteFunc(slices.Clone(n.Columns), func(c plan.ColumnSlot) bool { return !read.has(c.Slot) })
}
