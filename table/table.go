package table

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// Table is a heap of rows and its indexes.
type Table struct {
	id    uint64
	heap  heap
	shape atomic.Pointer[shape]

	// A row's latch is held while its chain or its index entries change.
	latches [64]sync.Mutex

	// upkeep is shared by the steps of vacuum, to keep them from changes of shape.
	upkeep sync.RWMutex

	garbageMu sync.Mutex
	garbage   []garbage // in order of time
}

// shape is the part of a table that DDL changes. It is immutable.
type shape struct {
	layout  *tuple.Layout
	indexes []*Index
}

// CreateTable makes an empty table, which goes again if tx rolls back.
func (tx *Tx) CreateTable(columns []tuple.Column) *Table {
	t := tx.store.Claim(0, columns)
	tx.OnRollback(func() { tx.store.forget(t.id) })
	return t
}

// Drop discards the table when tx commits.
func (t *Table) Drop(tx *Tx) { tx.ops = appendOp(tx.ops, opDrop, t.id) }

// clear frees the memory of a dropped table, which a stale plan may point to for long.
func (t *Table) clear() {
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	t.garbageMu.Lock()
	defer t.garbageMu.Unlock()
	t.garbage = nil
	t.heap.clear()
	for _, ix := range t.shape.Load().indexes {
		ix.clear()
	}
}

// SetColumns adds columns at the end of the table's. No row is rewritten.
// The columns that the table has already stay as they are, whatever the list says
// of them: index keys are computed from them, by vacuum too, at any time.
func (t *Table) SetColumns(tx *Tx, columns []tuple.Column) {
	old := t.Layout()
	kept := old.Columns()
	extended := tuple.NewLayout(append(kept, columns[len(kept):]...))
	t.reshape(func(s *shape) { s.layout = extended })
	tx.OnRollback(func() { t.reshape(func(s *shape) { s.layout = old }) })
}

// ID is the table's name on disk.
func (t *Table) ID() uint64 { return t.id }

// Layout reads the table's tuples.
func (t *Table) Layout() *tuple.Layout { return t.shape.Load().layout }

// Rows estimates the number of rows: it counts dead and uncommitted ones too.
func (t *Table) Rows() int { return int(t.heap.rows.Load()) }

// Bytes returns the memory that the heap takes, without the indexes.
func (t *Table) Bytes() int64 {
	t.heap.mu.Lock()
	defer t.heap.mu.Unlock()
	return int64(t.heap.size) + int64(t.heap.lastID.Load())*wordSize
}

func (t *Table) reshape(change func(*shape)) {
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	t.reshapeLocked(change)
}

func (t *Table) reshapeLocked(change func(*shape)) {
	s := *t.shape.Load()
	s.indexes = slices.Clone(s.indexes)
	change(&s)
	t.shape.Store(&s)
}

func (t *Table) latch(id RowID) *sync.Mutex { return &t.latches[id%RowID(len(t.latches))] }
