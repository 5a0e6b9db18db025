package plan

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/expr"
)

// JoinMethod is how a join finds the partners of a left row.
type JoinMethod uint8

// The methods. All keep the order of the left rows.
const (
	// HashJoin reads the right side once, and groups it by its keys. Without keys it is a plain loop.
	HashJoin JoinMethod = iota
	// IndexJoin probes an index with a batch of left rows at a time. Right is a
	// Scan with one path, whose bounds and filter read the left row.
	IndexJoin
	// LateralJoin runs the right side again for each left row, which it finds in Frame.
	LateralJoin
	// RangeJoin reads the right side once, and builds an index of it as Intervals says.
	RangeJoin
)

// Join is an inner join, or a left join if Outer is set. With Anti too, it
// yields only the left rows that have no partner.
type Join struct {
	Left, Right         Node
	Method              JoinMethod
	Outer, Anti         bool
	LeftKeys, RightKeys []expr.Expr
	Cond                expr.Expr
	// RightSlots are the slots that Right fills.
	RightSlots []int
	Frame      int
	Intervals  *expr.KeyMatch
	// Probe, if set, is like an IndexJoin's Right. A RangeJoin uses it until building is the cheaper way.
	Probe *Scan
}

// RightExprs returns what is evaluated on the right rows as they are read.
func (n *Join) RightExprs() []expr.Expr {
	if n.Intervals != nil {
		return n.Intervals.ColumnExprs()
	}
	return n.RightKeys
}

// Inputs implements Node.
func (n *Join) Inputs() []Node {
	if n.Probe != nil {
		return []Node{n.Left, n.Right, n.Probe}
	}
	return []Node{n.Left, n.Right}
}

// Call is a call of an aggregate or a set-returning function, whose results go in Slot.
type Call struct {
	Func *builtin.Func
	Args []expr.Expr
	Slot int
	// These are for aggregates.
	Distinct bool
	Filter   expr.Expr
	Order    []SortKey
}

// Collects reports whether an aggregate's result holds all its input, in order.
func (c *Call) Collects() bool { return strings.HasSuffix(c.Func.Name, "_agg") }

// Expand repeats each row for each value of its calls, which advance in step.
type Expand struct {
	From
	Calls []Call
	// Ordinality is the slot that counts the values, or -1.
	Ordinality int
}

// Volatile reports whether any of the functions is.
func (n *Expand) Volatile() bool {
	return slices.ContainsFunc(n.Calls, func(call Call) bool { return call.Func.Volatility == builtin.Volatile })
}

// The ranking functions.
const (
	RowNumber = "row_number"
	Rank      = "rank"
	DenseRank = "dense_rank"
)

// Window computes a ranking function, over rows that are sorted by the call's
// Args, which partition them, and then by its Order.
type Window struct {
	From
	Call Call
}

// Aggregate yields the first row of each group, with the results of Calls in it.
type Aggregate struct {
	From
	Width  int
	Groups []expr.Expr
	Calls  []Call
	// Sorted is set if the rows of each group come together.
	Sorted bool
	// Extremes is set if the calls are min and max, and the input is one row for each.
	Extremes bool
}

// SortKey is an item of ORDER BY.
type SortKey struct {
	Expr             expr.Expr
	Desc, NullsFirst bool
}

// SortExprs returns the expressions of keys.
func SortExprs(keys []SortKey) (exprs []expr.Expr) {
	for _, key := range keys {
		exprs = append(exprs, key.Expr)
	}
	return exprs
}

// Direction returns what follows the key's expression in SQL.
func (k SortKey) Direction() string {
	switch {
	case k.Desc && k.NullsFirst:
		return " DESC"
	case k.Desc:
		return " DESC NULLS LAST"
	case k.NullsFirst:
		return " NULLS FIRST"
	}
	return ""
}

// Sort is a stable sort.
type Sort struct {
	From
	Keys []SortKey
	// Limit, if set, is the node that reads these rows: no more need be kept than it takes.
	Limit *Limit
	// Presorted is set if the input is in the order of the first key.
	Presorted bool
}

// Distinct keeps the first of the rows that have equal keys.
type Distinct struct {
	From
	Keys []expr.Expr
}

// Limit is LIMIT and OFFSET. Either may be nil.
type Limit struct {
	From
	Count, Offset expr.Expr
}
