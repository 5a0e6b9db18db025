package table

import (
	"slices"
	"sync"
	"time"
)

// garbage says that the next count rows of a queue each have a version that nobody
// needs from a time on.
type garbage struct {
	count int
	time  uint64
}

// garbageQueue is vacuum's work in a table.
type garbageQueue struct {
	mu      sync.Mutex
	entries []garbage // in order of time
	rows    int       // in all entries
	latest  int       // how many rows were added with the last entry's time

	steps        steps // which lead from taken through the rows to added
	taken, added RowID
}

// maxBacklog is how many rows of earlier commits vacuum may be behind with.
const maxBacklog = 1 << 15

// add queues a row, and reports whether vacuum is far behind.
func (q *garbageQueue) add(id RowID, time uint64) (behind bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	var last garbage
	if len(q.entries) > 0 {
		last = q.entries[len(q.entries)-1]
	}
	time = max(time, last.time) // a large commit stamps ahead of the clock
	if time != last.time {
		q.latest = 0
		q.entries = append(q.entries, garbage{time: time})
	}
	q.entries[len(q.entries)-1].count++
	q.steps = q.steps.add(q.added, id)
	q.added = id
	q.rows++
	q.latest++
	return q.rows-q.latest > maxBacklog
}

// take removes up to limit rows whose garbage is due, and returns them sorted.
func (q *garbageQueue) take(horizon uint64, limit int) []RowID {
	var ids []RowID
	q.mu.Lock()
	for len(ids) < limit && len(q.entries) > 0 && q.entries[0].time <= horizon {
		g := &q.entries[0]
		q.taken, q.steps = q.steps.next(q.taken)
		ids = append(ids, q.taken)
		g.count--
		if g.count == 0 {
			q.entries = q.entries[1:]
		}
	}
	if len(q.entries) == 0 {
		q.entries, q.steps = nil, nil
	}
	q.rows -= len(ids)
	q.mu.Unlock()

	slices.Sort(ids)
	return slices.Compact(ids)
}

func (q *garbageQueue) clear() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.entries, q.steps, q.rows = nil, nil, 0
	q.taken = q.added
}

// debt is the share of vacuum's work that a Tx owes. Vacuum is one goroutine,
// which enough writers outrun.
type debt struct {
	// rows is how many to prune in table.
	table *Table
	rows  int
	// written is the bytes of versions since the Tx last looked at the memory.
	written int
}

const (
	// minPruning is the fewest rows that are worth a start.
	minPruning = 1 << 10
	// vacuumBytes is how much may be written before it is worth a look for dead space.
	vacuumBytes = 1 << 20
)

// owePruning follows a row that was added to a backlog, and so costs two.
func (d *debt) owePruning(t *Table) {
	d.table = t
	d.rows += 2
}

// payDebt runs between transactions, when tx holds nothing back itself.
func (tx *Tx) payDebt() {
	s, d := tx.store, &tx.debt
	if d.rows >= minPruning {
		s.newVacuum(tx, false).pruneDue(d.table, d.rows)
		d.table, d.rows = nil, 0
	}
	if d.written >= vacuumBytes {
		d.written = 0
		tx.makeRoom()
	}
}

// makeRoom wins back dead space if memory is short. Nothing can be freed during a
// checkpoint, so on a full server a writer slows down for it rather than be refused.
func (tx *Tx) makeRoom() {
	s := tx.store
	if !s.Memory.Short() {
		return
	}
	v := s.newVacuum(tx, false)
	if s.Memory.Full() {
		v.outlastCheckpoint(time.Second)
	}
	v.run(s.allTables())
}
