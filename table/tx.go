package table

import (
	"slices"
	"sync/atomic"
	"time"
)

// Tx runs one transaction after another: Commit and Rollback end one, and the
// next starts by itself.
type Tx struct {
	// Repeatable gives all snapshots of a transaction the time of its first.
	Repeatable bool
	// AtSnapshot, if set, runs as a repeatable transaction takes that snapshot. It sees
	// the work of the OnCommit hooks of just the commits that the snapshot sees.
	AtSnapshot func()
	// Async lets Commit return before the log is synced.
	Async bool
	// LockTimeout bounds each wait for another transaction; 0 is no bound.
	LockTimeout time.Duration

	store   *Store
	own     uint64 // the stamp of statement 0
	command uint64 // the number of the latest statement, in steps of commandStep
	began   uint64 // the time of the first snapshot, or 0

	// pin is no later than any snapshot in use, or 0. Vacuum stays behind it.
	pin       atomic.Uint64
	snapshots int

	writes  written
	ops     []byte // changes other than to rows, as the log has them
	hooks   []hook
	held    []heldLock
	lasting map[lastingLock]int // how many times each is held
	debt    debt
	drops   bool // it has dropped a table
	// spareRows may name, for each table, rows that the transaction has both inserted and deleted.
	spareRows map[*Table][]RowID
	keyLocks  keyLocks

	interrupt atomic.Pointer[error]
	wake      chan struct{}
	blockers  []*Tx // whom this transaction waits for
	waiters   []*Tx

	// Scratch space.
	tuple, key, part []byte
	changes          []keyChange
	rivals           []RowID
}

// hook is a function to run at a commit, or else at a rollback.
type hook struct {
	run      func()
	onCommit bool
	// writes is the place in the list of writes at which a rollback runs the hook.
	writes int
}

// Savepoint is a moment in a transaction. The zero Savepoint is its start.
type Savepoint struct{ writes, ops, hooks, held, keyLocks int }

// NewTx returns a Tx, which must be closed.
func (s *Store) NewTx() *Tx {
	s.waitMu.Lock()
	defer s.waitMu.Unlock()
	i := slices.Index(s.txs, nil)
	if i < 0 {
		i = len(s.txs)
		s.txs = append(s.txs, nil)
	}
	s.txs[i] = &Tx{store: s, own: pending | uint64(i+1)<<commandBits, wake: make(chan struct{}, 1)}
	return s.txs[i]
}

// Close rolls back and gives up the Tx.
func (tx *Tx) Close() {
	tx.Rollback()
	tx.UnlockAll()
	tx.store.waitMu.Lock()
	defer tx.store.waitMu.Unlock()
	tx.store.txs[writerOf(tx.own)-1] = nil
}

// OnCommit has f run as the transaction becomes visible, one commit at a time.
func (tx *Tx) OnCommit(f func()) { tx.hooks = append(tx.hooks, hook{run: f, onCommit: true}) }

// OnRollback has f run if this moment of the transaction is rolled back.
// By then all that came later is undone, and nothing that came earlier.
func (tx *Tx) OnRollback(f func()) {
	tx.hooks = append(tx.hooks, hook{run: f, writes: tx.writes.mark()})
}

// SetNote sets a note at commit, or deletes it if value is empty. Writers who
// share no lock order their values by serial: a lower one never replaces a higher.
func (tx *Tx) SetNote(key string, serial uint64, value []byte) {
	tx.ops = appendNote(tx.ops, key, note{serial, value})
}

// Savepoint returns the present moment.
func (tx *Tx) Savepoint() Savepoint {
	return Savepoint{tx.writes.mark(), len(tx.ops), len(tx.hooks), len(tx.held), tx.keyLocks.mark()}
}

// HasWritten reports whether the transaction has n writes or more.
func (tx *Tx) HasWritten(n int) bool { return tx.writes.atLeast(n) }

// RollbackTo undoes all that came after sp, and releases the locks taken since.
func (tx *Tx) RollbackTo(sp Savepoint) {
	// Strictly in reverse, so that each write is undone under the columns and
	// indexes that it was made with.
	for _, h := range slices.Backward(tx.hooks[sp.hooks:]) {
		if !h.onCommit {
			tx.undoWrites(h.writes)
			h.run()
		}
	}
	tx.undoWrites(sp.writes)
	tx.ops = tx.ops[:sp.ops]
	tx.hooks = truncate(tx.hooks, sp.hooks)
	tx.keyLocks.releaseSince(sp.keyLocks)
	tx.release(sp.held)
}

// Rollback undoes the transaction.
func (tx *Tx) Rollback() {
	tx.RollbackTo(Savepoint{})
	tx.finish()
}

// undoWrites takes back the writes since a mark, but for those that are committed.
func (tx *Tx) undoWrites(from int) {
	if from == len(tx.writes.runs) {
		return
	}
	tx.hold()
	defer tx.letGo()
	var sweep sweeper
	// A row's oldest write takes the later ones with it.
	for w, v := range tx.writes.since(from) {
		if tx.wrote(v.stamp().Load()) {
			w.table.undo(w.row, v.older(), &sweep)
			tx.noteIfSpare(w.table, w.row)
		}
	}
	tx.writes.cut(from)
}

// finish releases all that the transaction holds, and readies tx for the next.
func (tx *Tx) finish() {
	tx.keyLocks.releaseAll()
	tx.release(0)
	tx.ops, tx.hooks = truncate(tx.ops, 0), truncate(tx.hooks, 0)
	tx.tuple, tx.key, tx.part = truncate(tx.tuple, 0), truncate(tx.key, 0), truncate(tx.part, 0)
	clear(tx.changes[:cap(tx.changes)]) // or an idle Tx would keep dropped indexes
	tx.began, tx.command, tx.snapshots = 0, 0, 0
	tx.drops, tx.spareRows = false, nil
	tx.pin.Store(0)
	tx.payDebt()
}

// truncate shortens a buffer, and lets a large one go once it is empty.
func truncate[T any](s []T, n int) []T {
	const keep = 8192
	if n == 0 && cap(s) > keep {
		return nil
	}
	clear(s[n:])
	return s[:n]
}
