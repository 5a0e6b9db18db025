package plan

import (
	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
)

// Source maps a table's columns to the slots of a level's row.
type Source struct {
	Table *schema.Table
	Alias string
	// Columns has those that the level uses.
	Columns []ColumnSlot
	// RowID is the slot for ctid, or -1.
	RowID int
}

// ColumnSlot says which slot a column goes in.
type ColumnSlot struct{ Column, Slot int }

// Scan reads a table by one of Paths, which the executor chooses between when it
// knows the bounds of their keys.
type Scan struct {
	leaf
	Source
	Width     int
	Paths     []Path
	Direction expr.Direction
	Rows      float64 // an estimate
	// Skip, if set, makes it yield only the first rows of each group. There is then
	// one path, whose key has only the groups' columns, and Direction is their order.
	Skip *Skip
}

// Path is a way to read a table.
type Path struct {
	// Index is nil for the heap, whose key is the row id.
	Index *schema.Index
	Key   *expr.KeyMatch
	// Filter is Key.Leftover, joined.
	Filter expr.Expr
}

// OneRow reports whether the path finds at most one row.
func (p *Path) OneRow() bool {
	if p.Index == nil {
		return p.Key.Fixed == 1
	}
	return p.Index.Unique && p.Key.Fixed == len(p.Index.Columns)
}

// Skip says which rows a scan wants of each group. A group is the rows that agree
// in the first Columns of the index.
type Skip struct {
	Columns int
	// Within has the conditions on the later columns.
	Within *expr.KeyMatch
	// Directions has an order of those for each time that a group is to be read.
	Directions []expr.Direction
	// Ranking and Order number the rows that pass the filter, as in a Window.
	Ranking string
	Order   []SortKey
	// Wanted has conditions on that number, which only its greatest value matters of.
	// If it is nil, that is 1.
	Wanted *expr.KeyMatch
}

// Either yields a table's rows in order for a LIMIT. It sorts those that a scan of
// other indexes finds, if they are few, and otherwise reads an index that has the order.
type Either struct {
	Ordered *Scan
	Sorted  *Sort
	// Fallback is set if Sorted reads a range join in place of a scan. Then Ordered
	// is read, run after run, until its filter has wasted as much as the join costs to build.
	Fallback bool
}

// Inputs implements Node.
func (n *Either) Inputs() []Node { return []Node{n.Ordered, n.Sorted} }
