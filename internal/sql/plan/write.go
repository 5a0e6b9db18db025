package plan

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
)

// Wait is what to do about a row that another transaction has locked.
type Wait uint8

// The policies.
const (
	Block Wait = iota
	SkipLocked
	NoWait
)

// Lock is FOR UPDATE.
type Lock struct {
	From
	Targets []Source
	Wait    Wait
	// Keys also keeps out new children of the rows: it is FOR UPDATE, and not FOR NO KEY UPDATE.
	Keys    bool
	Recheck *Recheck
}

// Recheck joins a row again after a table's part of it has changed since the
// snapshot. As in PostgreSQL, the other tables keep the rows that they had.
// A Recheck stands for a FROM clause or an item of one; its fields apply in order.
type Recheck struct {
	Parts   []*Recheck
	Lateral *Lateral
	Cond    expr.Expr
	// Nullable is set for the right side of a left join, whose Slots become NULL
	// if the check fails. Any other failure drops the row.
	Nullable bool
	Slots    []int
}

// Lateral computes the columns of a lateral subquery anew.
type Lateral struct {
	// Frame is where the subquery finds the joined row.
	Frame int
	// Saved has the slots in which the joined row carries the subquery's own row.
	Saved []int
	// Found is a slot that is NULL if the subquery's tables gave no row, or -1 if it has none.
	Found   int
	Recheck *Recheck
	// Exprs has, for each slot of the joined row that the subquery fills, its value.
	Exprs []expr.Expr
}

// Modify is INSERT, UPDATE or DELETE. It runs to its end before it yields the
// first row; then, if Returning is set, it yields each with Target as written.
type Modify struct {
	From
	Command   string
	Target    Source
	Recheck   *Recheck
	Returning bool
	// Values has the new value of each column of the table.
	Values []expr.Expr
	// Checks has the table's checks, which read the new row from Target.
	Checks     []expr.Expr
	OnConflict *OnConflict
	// Bulk lets an INSERT into an empty table build the indexes after its last row.
	Bulk bool
}

// OnConflict is what an INSERT does about a duplicate key.
type OnConflict struct {
	Indexes []*schema.Index
	// Values is nil for DO NOTHING. It and Where read the old row from Target.
	Values   []expr.Expr
	Where    expr.Expr
	Excluded Source
}
