// Package exec runs plans.
//
// Each plan node becomes an operator, from which its parent pulls rows in
// batches, saying how many it wants. An operator holds no lock between batches,
// so a query can be left at any row and resumed: that is all there is to LIMIT,
// portals and cursors. A Query belongs to one connection, and keeps its small
// buffers from one execution to the next.
package exec

import (
	"fmt"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// BatchSize is the most rows that an operator is asked for at once.
const BatchSize = 256

// operator yields the rows of a plan node.
type operator interface {
	// open starts from the first row, anew if it is called again.
	open() error
	// next returns at most limit rows, and none only at the end. The caller may
	// use them until it calls again, and fill the slots that are its own.
	next(limit int) ([]expr.Row, error)
}

// Conn is what a query needs of its connection.
type Conn struct {
	Tx      *table.Tx
	Context *value.Context
	Memory  *memory.Limit
	// Enforcer may be nil if no plan writes.
	Enforcer Enforcer
}

// Env returns an environment for expressions that have no parameters or subqueries.
func (c Conn) Env() *expr.Env { return &expr.Env{Context: c.Context, Epoch: newEpochBlock()} }

// Query is the operators of a plan.
type Query struct {
	// Affected counts the rows that the statement, apart from its WITH queries, wrote.
	Affected int64

	Conn
	plan     *plan.Plan
	env      expr.Env
	snapshot table.Snapshot
	running  bool
	writes   bool // the plan changes rows
	held     int  // bytes asked for

	root       operator
	subqueries []*subquery
	spools     map[*plan.CTE]*spool
	recursions map[*plan.Recursive]*recursive
	closers    []func()
	meters     map[plan.Node]*meter // for EXPLAIN ANALYZE
	prefetcher *scan                // made at the first Prefetch
}

// epochs hands out blocks of epochs, so that each execution need not write to memory that all share.
var epochs atomic.Uint64

const epochsInBlock = 1 << 16

func newEpochBlock() uint64 { return epochs.Add(epochsInBlock) }

// newEpoch makes expressions forget the values that they have kept.
func (q *Query) newEpoch() {
	q.env.Epoch++
	if q.env.Epoch%epochsInBlock == 0 {
		q.env.Epoch = newEpochBlock()
	}
}

// New makes the operators of p.
func New(p *plan.Plan, c Conn) *Query { return newQuery(p, c, nil) }

func newQuery(p *plan.Plan, c Conn, meters map[plan.Node]*meter) *Query {
	q := &Query{Conn: c, plan: p, meters: meters}
	q.env = expr.Env{
		Context: c.Context, Epoch: newEpochBlock(), Frames: make([]expr.Row, p.Frames),
		RunSubquery: q.runSubquery, Foresee: q.foresee,
	}
	q.root = q.build(p.Root)
	for _, sub := range p.Subqueries {
		q.subqueries = append(q.subqueries, q.newSubquery(sub))
	}
	for _, cte := range p.Writers {
		q.spool(cte)
	}
	return q
}

// Start takes the statement's snapshot. The plan's tables must be locked. Close
// must follow, before the transaction ends.
func (q *Query) Start(params, literals []value.Value) {
	q.env.Params, q.env.Literals = params, literals
	q.newEpoch()
	q.snapshot = q.Tx.Snapshot()
	q.running = false
	q.held = 0
	q.Affected = 0
}

// Next returns at most limit rows, and none only at the end. They are good until the next call.
func (q *Query) Next(limit int) ([]expr.Row, error) {
	if q.running {
		return q.next(limit)
	}
	q.running = true
	if !q.writes || !q.Enforcer.Constrains(q.plan.Uses) {
		return q.first(limit)
	}
	start := q.Tx.Mark()
	rows, err := q.first(limit)
	if err != nil {
		return nil, err
	}
	if err := q.Enforcer.Enforce(q.plan.Uses, start); err != nil {
		return nil, err
	}
	return rows, nil
}

// first starts the operators. By the first row, the statement has made all its writes.
func (q *Query) first(limit int) ([]expr.Row, error) {
	if err := q.root.open(); err != nil {
		return nil, err
	}
	for _, cte := range q.plan.Writers {
		if err := q.spools[cte].fill(1); err != nil {
			return nil, err
		}
	}
	return q.next(limit)
}

func (q *Query) next(limit int) ([]expr.Row, error) {
	if err := q.Tx.Err(); err != nil {
		return nil, err
	}
	return q.root.next(min(limit, BatchSize))
}

// Close ends an execution.
func (q *Query) Close() {
	q.snapshot.Release()
	for _, release := range q.closers {
		release()
	}
	clear(q.env.Frames)
	q.env.Params, q.env.Literals = nil, nil
}

func (q *Query) onClose(release func()) { q.closers = append(q.closers, release) }

func (q *Query) build(node plan.Node) operator {
	op := q.operator(node)
	if q.meters == nil {
		return op
	}
	q.meters[node] = &meter{operator: op}
	return q.meters[node]
}

func (q *Query) operator(node plan.Node) operator {
	switch n := node.(type) {
	case *plan.Scan:
		if n.Skip != nil {
			return q.newSkipScan(n)
		}
		return q.newScan(n)
	case *plan.Either:
		if n.Fallback {
			return q.newFallback(n)
		}
		return q.newEither(n)
	case *plan.Virtual:
		return &virtual{Virtual: n}
	case *plan.Values:
		return &values{Values: n, q: q, out: q.newBuffer()}
	case *plan.Feed:
		return &feed{n, []expr.Row{make(expr.Row, n.Width)}}
	case *plan.CTEScan:
		return q.newCTEScan(n.CTE)
	case *plan.WorkScan:
		return &workScan{of: q.recursions[n.Of]}
	case *plan.Recursive:
		return q.newRecursive(n)
	case *plan.Append:
		return q.newConcat(n)
	case *plan.SetOp:
		return q.newSetOp(n)
	case *plan.Filter:
		return &filter{operator: q.build(n.Input), q: q, sieve: expr.NewSieve(n.Cond)}
	case *plan.Project:
		return &project{operator: q.buildInput(n), q: q, exprs: n.Exprs, out: q.newBuffer()}
	case *plan.Join:
		return q.newJoin(n)
	case *plan.Expand:
		return q.newExpand(n)
	case *plan.Aggregate:
		return q.newAggregate(n)
	case *plan.Window:
		return q.newWindow(n)
	case *plan.Sort:
		return q.newSort(n)
	case *plan.Distinct:
		return q.newDistinct(n)
	case *plan.Limit:
		return &limiter{Limit: n, q: q, input: q.build(n.Input)}
	case *plan.Lock:
		return &lock{Lock: n, operator: q.build(n.Input), q: q, out: q.newBuffer()}
	case *plan.Modify:
		q.writes = true
		return q.newModify(n)
	}
	panic(fmt.Sprintf("exec: no operator for %T", node))
}

// drainBatches opens op and hands over all its rows.
func (q *Query) drainBatches(op operator, take func([]expr.Row) error) error {
	if err := op.open(); err != nil {
		return err
	}
	for {
		rows, err := op.next(BatchSize)
		if err != nil || len(rows) == 0 {
			return err
		}
		if err := take(rows); err != nil {
			return err
		}
		if err := q.Tx.Err(); err != nil {
			return err
		}
	}
}

// drain is drainBatches, a row at a time.
func (q *Query) drain(op operator, take func(expr.Row) error) error {
	return q.drainBatches(op, func(rows []expr.Row) error {
		for _, row := range rows {
			if err := q.Tx.Err(); err != nil {
				return err
			}
			if err := take(row); err != nil {
				return err
			}
		}
		return nil
	})
}

// compute does work on some rows that cannot look for an interrupt itself, as Tx.Compute says.
func (q *Query) compute(rows int, work func()) error {
	const quick = 1 << 16
	if rows > quick {
		return q.Tx.Compute(work)
	}
	work()
	return nil
}
