// Package plan is what the planner makes and the executor runs.
//
// All nodes of one query level pass rows of the same width. Each column that the
// level uses, and each aggregate, has a slot of its own in them, so a node fills
// its slots and no expression is ever renumbered. A Project ends the level.
//
// A plan holds expressions, so it belongs to one connection.
package plan

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// Plan is a statement that is ready to run.
type Plan struct {
	Root Node
	// Columns are those of Root's rows; Returns is false if the client gets none.
	Columns []Column
	Returns bool
	// Command is SELECT, INSERT, UPDATE or DELETE.
	Command string
	Params  []value.Type
	// Literals are the values of the expr.Literal nodes.
	Literals   []Literal
	Subqueries []Subquery
	// Writers are the WITH queries that change rows. They run whether or not they are read.
	Writers []*CTE
	Frames  int
	Uses    []Use
	// Types are the enums that the statement names.
	Types []TypeUse
}

// Subquery is the plan of a query that stands in an expression.
type Subquery struct {
	Root Node
	Expr *expr.Subquery
}

// Column describes a column of a result.
type Column struct {
	Name string
	Type value.Type
	Mod  int32
	// Table and Number name the table column that it is, if it is one.
	Table  uint32
	Number int16
}

// Literal says how to read a constant anew for each execution.
type Literal struct {
	Type value.Type
	Mod  int32
	// Index is its place among the statement's literals, or -1 if it is Text.
	Index   int
	Text    string
	Negated bool
}

// Use is a table that the plan depends on, and must lock.
type Use struct {
	Table *schema.Table
	// Name is as the statement has it. A later table may come to hide this one.
	Name schema.Name
	Mode table.LockMode
	// Reads is false if the statement only writes it.
	Reads bool
	// Rows is the size that joins were ordered by, or -1.
	Rows int
}

// Node is a step of a plan.
type Node interface {
	// Inputs returns the nodes that it reads.
	Inputs() []Node
}

type leaf struct{}

func (leaf) Inputs() []Node { return nil }

// From is embedded in each node that has one input.
type From struct{ Input Node }

// Inputs implements Node.
func (f From) Inputs() []Node { return []Node{f.Input} }

// Virtual reads all the columns of a virtual table.
type Virtual struct {
	leaf
	Table *schema.Table
}

// Values yields a row for each list. A nil expression leaves its slot alone.
type Values struct {
	leaf
	Width int
	Rows  [][]expr.Expr
}

// Feed yields rows that the caller supplies, as for COPY. Read returns false at the end.
type Feed struct {
	leaf
	Width int
	Read  func(row expr.Row) (bool, error)
}

// TypeUse is a type's name with what it meant. A plan is current only while it still does.
type TypeUse struct {
	Words []string
	Type  value.Type
}

// CTE is a WITH query.
type CTE struct {
	Name string
	Root Node
	// Correlated is set if its rows depend on an enclosing query, and so cannot be kept.
	Correlated bool
}

// CTEScan reads a WITH query.
type CTEScan struct {
	leaf
	CTE *CTE
}

// WorkScan reads the rows that a Recursive found in its last round.
type WorkScan struct {
	leaf
	Of *Recursive
}

// Recursive yields the rows of Start, and those of Step for as long as there are new ones.
type Recursive struct {
	Start, Step Node
	// Keys, if any, say which rows are duplicates, to be dropped.
	Keys []expr.Expr
}

// Inputs implements Node.
func (n *Recursive) Inputs() []Node { return []Node{n.Start, n.Step} }

// Append yields the rows of each of Nodes in turn.
type Append struct{ Nodes []Node }

// Inputs implements Node.
func (n *Append) Inputs() []Node { return n.Nodes }

// SetOp is INTERSECT, or EXCEPT. Without All, Left has no duplicates.
type SetOp struct {
	Left, Right Node
	Keys        []expr.Expr
	Except      bool
}

// Inputs implements Node.
func (n *SetOp) Inputs() []Node { return []Node{n.Left, n.Right} }

// Filter keeps the rows for which Cond is true.
type Filter struct {
	From
	Cond expr.Expr
}

// Project makes a new row of each. A nil expression leaves its slot alone.
type Project struct {
	From
	Exprs []expr.Expr
}
