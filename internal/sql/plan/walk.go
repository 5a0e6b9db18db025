package plan

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
)

// Expressions returns those that a node evaluates itself. Some may be nil.
func Expressions(node Node) []expr.Expr {
	switch n := node.(type) {
	case *Scan:
		var exprs []expr.Expr
		for _, p := range n.Paths {
			exprs = append(append(exprs, p.Filter), p.Key.Used...)
		}
		if n.Skip != nil {
			exprs = append(exprs, SortExprs(n.Skip.Order)...)
		}
		return exprs
	case *Values:
		return slices.Concat(n.Rows...)
	case *Recursive:
		return n.Keys
	case *SetOp:
		return n.Keys
	case *Filter:
		return []expr.Expr{n.Cond}
	case *Project:
		return n.Exprs
	case *Join:
		exprs := slices.Concat(n.LeftKeys, n.RightKeys, []expr.Expr{n.Cond})
		if n.Intervals != nil {
			exprs = append(exprs, n.Intervals.Used...)
		}
		return exprs
	case *Expand:
		return callExprs(n.Calls...)
	case *Window:
		return callExprs(n.Call)
	case *Aggregate:
		return slices.Concat(n.Groups, callExprs(n.Calls...))
	case *Sort:
		if n.Limit != nil {
			return append(SortExprs(n.Keys), Expressions(n.Limit)...)
		}
		return SortExprs(n.Keys)
	case *Distinct:
		return n.Keys
	case *Limit:
		return []expr.Expr{n.Count, n.Offset}
	}
	return nil // Lock and Modify read whole rows, and never give the same result twice
}

func callExprs(calls ...Call) []expr.Expr {
	var exprs []expr.Expr
	for _, call := range calls {
		exprs = slices.Concat(append(exprs, call.Filter), call.Args, SortExprs(call.Order))
	}
	return exprs
}

// Dependencies are what can make a node's rows differ from one run to the next
// within a statement.
type Dependencies struct {
	// Outer are the columns of enclosing queries that it reads.
	Outer []*expr.Outer
	// Volatile is set if it locks or writes rows, or calls a volatile function.
	Volatile bool
	// Rounds is set if it reads the last round of an enclosing recursive query.
	Rounds bool
}

// DependenciesOf returns those of a node and of all that is below it.
func DependenciesOf(node Node) Dependencies {
	w := dependencyWalk{seen: map[Node]bool{}, read: map[[2]int]bool{}}
	w.node(node)
	// A lateral join supplies the columns of its own level.
	w.Outer = slices.DeleteFunc(w.Outer, func(o *expr.Outer) bool { return slices.Contains(w.supplied, o.Frame) })
	return w.Dependencies
}

type dependencyWalk struct {
	Dependencies
	seen     map[Node]bool
	read     map[[2]int]bool // the frames and slots in Outer
	supplied []int           // frames
}

func (w *dependencyWalk) node(node Node) {
	if w.seen[node] {
		return
	}
	w.seen[node] = true
	switch n := node.(type) {
	case *Join:
		if n.Method == LateralJoin {
			w.supplied = append(w.supplied, n.Frame)
		}
	case *CTEScan:
		if n.CTE.Correlated {
			w.node(n.CTE.Root)
		}
	case *WorkScan:
		w.Rounds = w.Rounds || !w.seen[n.Of]
	case *Expand:
		w.Volatile = w.Volatile || n.Volatile()
	case *Lock, *Modify:
		w.Volatile = true
	}
	for _, e := range Expressions(node) {
		expr.Walk(e, w.expr)
	}
	for _, input := range node.Inputs() {
		w.node(input)
	}
}

func (w *dependencyWalk) expr(e expr.Expr) {
	switch e := e.(type) {
	case *expr.Outer:
		w.add(e)
	case *expr.Call:
		w.Volatile = w.Volatile || e.Func.Volatility == builtin.Volatile
	case *expr.Subquery:
		w.Volatile = w.Volatile || e.Correlated && e.Volatile
		for _, outer := range e.Reads {
			if outer.Frame != e.Frame {
				w.add(outer)
			}
		}
	}
}

func (w *dependencyWalk) add(outer *expr.Outer) {
	if place := [2]int{outer.Frame, outer.Slot}; !w.read[place] {
		w.read[place] = true
		w.Outer = append(w.Outer, outer)
	}
}
