package plan

import (
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
)

// Lookup is a correlated query that reads the first few rows that one index finds.
// The executor searches for those of many outer rows together.
type Lookup struct {
	Project *Project
	// Extreme, if set, is a min or a max of the one row that is read.
	Extreme *Call
	// Limit is nil if there is none.
	Limit *Limit
	Scan  *Scan
	// Path is the one of Scan's that is searched.
	Path *Path
	// Nodes has all the nodes of the query.
	Nodes []Node
}

// AsLookup returns a query as a Lookup, or nil if it does more.
func AsLookup(query Node) *Lookup {
	project, ok := query.(*Project)
	if !ok {
		return nil
	}
	l := &Lookup{Project: project, Nodes: []Node{project}}
	node := project.Input
	if n, ok := node.(*Aggregate); ok && len(n.Calls) == 1 && n.Extremes {
		l.Extreme = &n.Calls[0]
		l.Nodes = append(l.Nodes, n)
		node = n.Input
	}
	if n, ok := node.(*Limit); ok && n.Count != nil && expr.Invariant(n.Count) && (n.Offset == nil || expr.Invariant(n.Offset)) {
		l.Limit = n
		l.Nodes = append(l.Nodes, n)
		node = n.Input
	}
	if n, ok := node.(*Either); ok && n.Fallback {
		node = n.Ordered
	}
	scan, ok := node.(*Scan)
	if !ok || scan.Skip != nil {
		return nil
	}
	i := slices.IndexFunc(scan.Paths, func(p Path) bool { return p.Index != nil && slices.ContainsFunc(p.Key.Used, readsOuter) })
	if i < 0 || DependenciesOf(query).Volatile {
		return nil
	}
	l.Scan = scan
	l.Path = &scan.Paths[i]
	l.Nodes = append(l.Nodes, scan)
	return l
}

func readsOuter(e expr.Expr) bool {
	return expr.Contains(e, func(e expr.Expr) bool {
		_, ok := e.(*expr.Outer)
		return ok
	})
}
