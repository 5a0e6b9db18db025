package table

import (
	"math"
	"slices"
	"sort"

	"github.com/dilidb/dilidb/internal/storage/key"
)

// garbage says that a row has a version that nobody needs from a time on.
type garbage struct {
	row  RowID
	time uint64
}

// addGarbage reports whether vacuum is far behind with the earlier commits.
func (t *Table) addGarbage(id RowID, time uint64) (behind bool) {
	t.garbageMu.Lock()
	defer t.garbageMu.Unlock()
	t.garbage = append(t.garbage, garbage{id, time})
	return len(t.garbage) > maxBacklog && t.garbage[maxBacklog].time < time
}

// Vacuum is one goroutine, which enough writers outrun. So a writer that adds
// to a backlog owes twice as much pruning, and pays when that is worth a start.
const (
	maxBacklog = 1 << 15
	minDebt    = 1 << 10
)

// debt is how many rows of a table a Tx is to prune.
type debt struct {
	table *Table
	rows  int
}

func (tx *Tx) payDebt() {
	if d := tx.debt; d.rows >= minDebt {
		tx.debt = debt{}
		d.table.pruneDue(tx.store.horizon(), d.rows, false)
	}
}

// Vacuum reclaims the versions, index entries and pages that no snapshot needs.
// Unless wait is set, it passes over a table on which an index is being built.
func (s *Store) Vacuum(wait bool) {
	s.sweepLocks()
	horizon := s.horizon()
	for _, t := range s.allTables() {
		for t.shape.Load() != nil && s.vacuumOnce(t, horizon, wait) { // without a shape it is still being created
			s.freeRetired()
			horizon = s.horizon()
		}
	}
	s.freeRetired()
}

// vacuumOnce reports whether a compaction has more to do.
func (s *Store) vacuumOnce(t *Table, horizon uint64, wait bool) (more bool) {
	t.pruneDue(horizon, math.MaxInt, wait)
	more = s.compact(t, horizon, wait)
	if pages := t.heap.takeEmptied(); len(pages) > 0 {
		s.retire(func() { t.heap.drop(pages) })
	}
	return more
}

// stepRows is how many rows vacuum handles at a time.
const stepRows = 1 << 12

// step does some of vacuum's work, unless it would have to wait and may not.
// Upkeep is let go between steps, since a commit may be waiting for it.
func (t *Table) step(wait bool, work func()) bool {
	if wait {
		t.upkeep.RLock()
	} else if !t.upkeep.TryRLock() {
		return false
	}
	defer t.upkeep.RUnlock()
	work()
	return true
}

// pruneDue prunes up to limit of the rows whose garbage is due.
func (t *Table) pruneDue(horizon uint64, limit int, wait bool) {
	var sweep sweeper
	for more := true; more && limit > 0; limit -= stepRows {
		more = false
		t.step(wait, func() {
			for _, id := range t.takeGarbage(horizon, min(limit, stepRows)) {
				t.prune(id, horizon, &sweep)
				more = true
			}
		})
	}
}

func (t *Table) takeGarbage(horizon uint64, limit int) []RowID {
	t.garbageMu.Lock()
	n := min(limit, sort.Search(len(t.garbage), func(i int) bool { return t.garbage[i].time > horizon }))
	ids := make([]RowID, n)
	for i := range ids {
		ids[i] = t.garbage[i].row
	}
	if t.garbage = t.garbage[n:]; len(t.garbage) == 0 {
		t.garbage = nil
	}
	t.garbageMu.Unlock()

	slices.Sort(ids)
	return slices.Compact(ids)
}

// prune cuts a row's chain below the version that the horizon sees, and frees
// the row if that one is its deletion.
func (t *Table) prune(id RowID, horizon uint64, sweep *sweeper) {
	t.latch(id).Lock()
	defer t.latch(id).Unlock()
	head := t.heap.head(id)
	for v := range t.heap.chain(head, 0) {
		if v.stamp().Load() > horizon {
			continue
		}
		dead := v.older()
		sweep.removeKeys(t, id, span{dead, 0}, span{head, dead})
		if isDeleted(v.body()) {
			dead = head
			t.cut(id, 0)
		} else {
			v.setOlder(0)
		}
		for v := range t.heap.chain(dead, 0) {
			t.heap.release(v)
		}
		return
	}
}

// span is a stretch of a chain: from one version down to, but without, another.
type span struct{ from, to address }

// sweeper removes index entries. It holds only buffers.
type sweeper struct {
	going, staying []key.Key
	scratch        []byte
}

// removeKeys takes a row out from under the keys that only going versions have.
func (s *sweeper) removeKeys(t *Table, id RowID, going, staying span) {
	for _, ix := range t.shape.Load().indexes {
		if s.going = s.keys(ix, going, s.going[:0]); len(s.going) == 0 {
			return
		}
		s.staying = s.keys(ix, staying, s.staying[:0])
		for _, k := range s.going {
			if _, stays := slices.BinarySearchFunc(s.staying, k, key.Compare); !stays {
				ix.remove(k, id)
			}
		}
	}
}

// keys returns the sorted, distinct keys of a span's versions.
func (s *sweeper) keys(ix *Index, sp span, dst []key.Key) []key.Key {
	layout := ix.table.Layout()
	for v := range ix.table.heap.chain(sp.from, sp.to) {
		if body := v.body(); isTuple(body) {
			dst = append(dst, ix.key(layout, body, &s.scratch))
		}
	}
	slices.SortFunc(dst, key.Compare)
	return slices.Compact(dst)
}
