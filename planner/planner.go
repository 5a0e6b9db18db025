// Package planner turns a parsed statement into a typed plan.
//
// It works in two steps for each query level. Binding resolves names and types,
// and gives every column that is used a slot. Planning then applies these rules,
// in order:
//
//  1. Predicates are split at AND, and each part goes as low as it can (join.go),
//     into subqueries and WITH queries too (pushdown.go). Some imply others that
//     an index can serve (implied.go).
//  2. A query that needs only the first rows of each group steps through an index
//     (skip.go). Without groups, min and max read its ends (aggregate.go).
//  3. Tables are joined from the start that is estimated cheapest, and otherwise
//     as written (join.go): through an index if there is one, or else by building
//     a hash table or intervals (joinmethod.go). A correlated subquery that has no
//     index builds those once. A left join that keeps only the rows without a partner
//     stops at the first (unmatched.go).
//  4. A table is read through the indexes that its predicates give key ranges or an
//     overlap on (path.go), or the one that has the order wanted (scan.go). An OR
//     may read several (or.go).
//  5. What nothing reads is taken out of the finished plan (prune.go).
//
// Planning locks the tables that it names, so it may wait. It changes nothing.
// A Planner and its plans belong to one connection. The API serves dilidb's
// engine, and is written in types that other modules cannot name.
package planner

import (
	"errors"
	"strings"

	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/builtin"
	"github.com/dilidb/dilidb/internal/sql/plan"
	"github.com/dilidb/dilidb/internal/sql/sqltext"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// Planner plans the statements of one connection.
type Planner struct {
	Catalog *catalog.View
	Context *value.Context
	// Functions returns the functions of a name that need the catalog or the connection.
	Functions func(name string) []*builtin.Func
	// NoIndexScan and NoHeapScan are enable_indexscan and enable_seqscan, turned off.
	NoIndexScan, NoHeapScan bool
}

// Request is a query, or an INSERT, UPDATE or DELETE, to be planned.
type Request struct {
	// Tree is Statement's tree, or a part of it.
	Statement *sqltext.Statement
	Tree      *pg.Node
	// Params are the declared types of parameters, Unknown where one is to be
	// inferred. Unless MoreParams is set, the statement may have no others.
	Params     []value.Type
	MoreParams bool
	// Reusable asks for a plan that will hold for later executions, and for other
	// values of the literals that plan.Plan.Literals lists.
	Reusable bool
}

// Plan plans a statement.
func (p *Planner) Plan(r Request) (*plan.Plan, error) {
	return bind(p, r, func(b *binder) *plan.Plan {
		q, command := b.statement(r.Tree, true)
		b.settle(q)
		b.out.Root, b.out.Columns, b.out.Command, b.out.Returns = q.project, q.columns, command, q.returns
		if i := slices.Index(b.out.Params, value.Unknown); i >= 0 {
			b.failf(nowhere, sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
		b.weigh([]plan.Node{q.project})
		for _, sub := range b.out.Subqueries {
			b.weigh([]plan.Node{sub.Root})
		}
		b.prune()
		return b.out
	})
}

// weigh charges the budget for each operator that nodes will need. A node that has
// several readers needs one for each, which nesting multiplies.
func (b *binder) weigh(nodes []plan.Node) {
	for _, node := range nodes {
		if scan, ok := node.(*plan.CTEScan); ok && scan.CTE.Correlated {
			node = scan.CTE.Root
		}
		b.spend(1)
		b.weigh(node.Inputs())
	}
}

// binder is the state of planning one statement.
type binder struct {
	*Planner
	Request
	out   *plan.Plan
	scope *scope
	ctes  []*cte // those in sight, innermost last
	// free lists the references to enclosing levels, in the order they were bound.
	free []freeRef
	// records has the fields of each kind of record.
	records [][]value.Field
	// budget bounds the work on forms that bind an operand twice, such as BETWEEN.
	budget int
	// volatile counts the volatile calls and locking clauses so far; replans, the subqueries planned anew.
	volatile, replans int
	// nesting counts the expressions' subqueries that are open.
	nesting int
	// inCatalogText is set while a default or a check is bound from the form in which it is stored.
	inCatalogText bool
}

// failure carries an error from deep in the binder up to bind, which spares
// every step on the way a check. It never leaves this package.
type failure struct{ err error }

func bind[T any](p *Planner, r Request, work func(*binder) T) (result T, err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case failure:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	b := &binder{Planner: p, Request: r, out: &plan.Plan{Params: slices.Clone(r.Params)}}
	b.budget = 100_000 + 4*len(r.Statement.SQL)
	return work(b), nil
}

// nowhere is the location of an error that has none.
const nowhere = -1

// check fails with err, if there is one, at a location in the statement.
func (b *binder) check(at int32, err error) {
	if err == nil {
		return
	}
	if e, ok := errors.AsType[*sqlerr.Error](err); ok && strings.Contains(e.Message, value.EnumSchema) {
		named := *e
		named.Message = b.Catalog.WithTypeNames(e.Message)
		err = &named
	}
	panic(failure{b.Statement.Locate(err, int(at))})
}

func (b *binder) failf(at int32, code sqlerr.Code, format string, args ...any) {
	b.check(at, sqlerr.New(code, format, args...))
}

func (b *binder) spend(work int) {
	b.check(nowhere, b.Context.Err())
	b.budget -= work
	if b.budget < 0 {
		b.failf(nowhere, sqlerr.StatementTooComplex, "statement is too complex")
	}
}

// refuse fails if a feature that dilidb lacks is used.
func (b *binder) refuse(used bool, at int32, feature string) {
	if used {
		b.check(at, sqlerr.Unsupported(feature))
	}
}

func (b *binder) statement(n *pg.Node, top bool) (q *query, command string) {
	switch s := n.Node.(type) {
	case *pg.Node_SelectStmt:
		return b.query(s.SelectStmt, top), "SELECT"
	case *pg.Node_InsertStmt:
		return b.insert(s.InsertStmt, top), "INSERT"
	case *pg.Node_UpdateStmt:
		return b.update(s.UpdateStmt, top), "UPDATE"
	case *pg.Node_DeleteStmt:
		return b.delete(s.DeleteStmt, top), "DELETE"
	}
	b.refuse(true, nowhere, sqltext.Describe(n)+" in this place")
	return nil, ""
}
