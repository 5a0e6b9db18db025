package table

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// Table is a heap of rows and its indexes.
type Table struct {
	store     *Store
	id        uint64
	temporary bool // nothing of it is written to disk
	heap      heap
	shape     atomic.Pointer[shape]

	// A row's latch is held while its chain or its index entries change.
	latches [64]latch

	// upkeep is shared by the steps of vacuum, to keep them from changes of shape.
	upkeep sync.RWMutex

	// compacting is held by the vacuum that is compacting the heap.
	compacting sync.Mutex

	garbage garbageQueue

	// load is set while some rows' keys are not in the indexes.
	load atomic.Pointer[load]

	// keyMu guards keyHolders and their sets. It is held from finding that nobody
	// has locked a row's key until the version that takes the key away is in the chain.
	keyMu      sync.Mutex
	keyHolders []*keyHolder
}

// latch guards a share of a table's rows.
type latch struct {
	sync.Mutex
	censuses map[RowID]*census // of those that have long chains
}

// shape is the part of a table that DDL changes. It is immutable.
type shape struct {
	layout  *tuple.Layout
	indexes []*Index
}

// CreateTable makes an empty table, which goes again if tx rolls back.
func (tx *Tx) CreateTable(columns []tuple.Column) *Table { return tx.create(new(Table), columns) }

// CreateTemporaryTable is CreateTable for a table that is neither logged nor checkpointed.
func (tx *Tx) CreateTemporaryTable(columns []tuple.Column) *Table {
	return tx.create(&Table{temporary: true}, columns)
}

func (tx *Tx) create(t *Table, columns []tuple.Column) *Table {
	t.shape.Store(&shape{layout: tuple.NewLayout(columns)})
	tx.store.add(t)
	tx.OnRollback(func() { tx.store.forget(t.id) })
	return t
}

// Drop discards the table when tx commits.
func (t *Table) Drop(tx *Tx) {
	if t.temporary {
		tx.OnCommit(func() { tx.store.forget(t.id) })
		return
	}
	tx.ops = appendOp(tx.ops, opDrop, t.id)
	tx.drops = true
}

// clear frees the memory of a dropped table, which a stale plan may point to for long.
func (t *Table) clear() {
	t.upkeep.Lock()
	defer t.upkeep.Unlock()
	t.garbage.clear()
	for i := range t.latches {
		t.latches[i].censuses = nil
	}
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

// Growth returns how many bytes longer a row is than before the caller updated it.
func (t *Table) Growth(id RowID) int {
	updated := t.heap.version(t.heap.head(id))
	return versionSize(updated.body()) - versionSize(t.tupleAt(updated.older()))
}

// reshape replaces the table's shape by a changed copy.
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

func (t *Table) latch(id RowID) *latch { return &t.latches[id%RowID(len(t.latches))] }
