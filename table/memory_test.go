package table

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func liveBytes() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// growth returns how much more memory is in use after work and a vacuum.
func (f *fixture) growth(work func()) int64 {
	before := liveBytes()
	work()
	f.store.Vacuum(true)
	after := liveBytes()
	f.must(f.Check())
	return after - before
}

const (
	memoryRows = 20000
	// leeway is some pages. The tests put over 4 MB through the heap.
	leeway = 1 << 20
)

var padding = strings.Repeat("x", 200)

func TestMemoryIsFlatUnderUpdates(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		f := newFixture(t, kind)
		ids, random, next := f.load(2000, padding), rand.New(rand.NewPCG(1, 2)), 2000
		churn := func() {
			for range scaled(400) {
				f.commit(func(s Snapshot) {
					// Some rows are seldom updated, and so would keep their pages.
					for _, i := range random.Perm(len(ids) >> random.IntN(4))[:100] {
						r := numbered(next, next/10)
						r.text, next = padding, next+1
						f.done(f.Update(s, ids[i], r.row()))
					}
				})
				f.store.Vacuum(false)
			}
		}
		churn()
		if grown := f.growth(churn); grown > leeway {
			t.Errorf("memory grew by %d bytes", grown)
		}
	})
}

// A DELETE goes on when memory is full, so it must take little beside its versions.
func TestScatteredWritesAreListedInLittleMemory(t *testing.T) {
	const rows, versionBytes, listBytes = 200_000, 16, 8
	f := newFixture(t, kinds["dili"])
	ids, random := f.load(rows, ""), rand.New(rand.NewPCG(1, 2))
	ids = slices.DeleteFunc(ids, func(RowID) bool { return random.IntN(2) == 0 })
	before := liveBytes()
	check := func(when string) {
		if each := (liveBytes() - before) / int64(len(ids)); each > versionBytes+listBytes {
			t.Errorf("%s its commit, a deleted row takes %d bytes", when, each)
		}
	}
	f.commit(func(s Snapshot) {
		for _, id := range ids {
			f.done(f.Delete(s, id))
		}
		check("before")
	})
	check("after")
	runtime.KeepAlive(ids) // or its memory would be taken off the figures
	f.store.Vacuum(true)
	if f.Rows() != rows-len(ids) {
		t.Errorf("vacuum left %d of %d rows, after %d were deleted", f.Rows(), rows, len(ids))
	}
}

func TestMemoryIsGivenBack(t *testing.T) {
	for name, work := range map[string]func(*fixture){
		"delete": func(f *fixture) {
			ids := f.load(memoryRows, padding)
			f.commit(func(s Snapshot) {
				for i, id := range ids {
					if i%100 != 0 { // a survivor in every page
						f.done(f.Delete(s, id))
					}
				}
			})
		},
		"rollback": func(f *fixture) {
			tx := f.store.NewTx()
			defer tx.Close()
			for round := range 3 {
				s := tx.Snapshot()
				for i := range memoryRows {
					r := numbered(round*memoryRows+i, i/2)
					r.text = padding
					f.insert(s, r)
				}
				tx.Rollback()
			}
		},
		"drop": func(f *fixture) { // though f still points to the table, as a cached plan would
			f.load(2*memoryRows, padding)
			f.commit(func(s Snapshot) { f.Drop(s.tx) })
		},
	} {
		t.Run(name, func(t *testing.T) {
			forEachKind(t, func(t *testing.T, kind IndexSpec) {
				f := newFixture(t, kind)
				if grown := f.growth(func() { work(f) }); grown > leeway {
					t.Errorf("%d bytes are kept", grown)
				}
			})
		})
	}
}

func TestDroppedTableServesOpenSnapshots(t *testing.T) {
	f := newFixture(t, kinds["dili"])
	f.load(100, "")
	reader := f.store.NewTx()
	defer reader.Close()
	s := reader.Snapshot()
	f.commit(func(s Snapshot) { f.Drop(s.tx) })
	f.store.Vacuum(true)
	if len(f.all(s)) != 100 {
		t.Error("a checkpoint under way would lose the rows")
	}
}

func TestCompactionRestsWhileASnapshotHoldsPages(t *testing.T) {
	f := newFixture(t, kinds["btree"])
	ids := f.load(memoryRows, padding)
	update := func(every bool) {
		f.commit(func(s Snapshot) {
			for i, id := range ids {
				if i%10 == 0 == every {
					f.done(f.Update(s, id, numbered(i, 0).row()))
				}
			}
		})
	}
	update(false)
	reader := f.store.NewTx()
	defer reader.Close()
	reader.Snapshot()
	update(true) // what is left in the old pages is for the reader alone
	f.store.Vacuum(true)
	if f.heap.stuck == 0 || f.heap.sparsePages(loose, math.MaxUint64) != nil {
		t.Errorf("with %d bytes stuck, vacuum would pass over the table again", f.heap.stuck)
	}
}

// An open reader keeps every page that is emptied, so this sees the compaction's peak.
func TestCompactionNeedsLittleRoom(t *testing.T) {
	f := newFixture(t, kinds["dili"])
	ids := f.load(10*memoryRows, padding)
	f.commit(func(s Snapshot) {
		for i := 0; i < len(ids); i += 3 {
			f.done(f.Delete(s, ids[i]))
		}
	})
	reader := f.store.NewTx()
	reader.Snapshot()
	size := int64(f.heap.size)
	if grown := f.growth(func() {}); grown > size/8 {
		t.Errorf("%d bytes have grown by %d", size, grown)
	}
	if grown := f.growth(reader.Close); grown > -size*3/10 {
		t.Errorf("of %d bytes, only %d are given back", size, -grown)
	}
}

func TestCommittingLocksTakesNoMemory(t *testing.T) {
	f := newFixture(t, IndexSpec{})
	ids := f.load(memoryRows, "")
	tx := f.store.NewTx()
	defer tx.Close()
	s := tx.Snapshot()
	for _, id := range ids {
		_, outcome, err := f.Lock(s, id, true)
		f.done(outcome, err)
	}
	f.done(f.Update(s, ids[0], numbered(-1, 0).row()))
	if taken := allocatedBy(func() { f.must(tx.Commit()) }); taken > 16*memoryRows {
		t.Errorf("it took %d bytes", taken)
	}
	f.must(f.Check())
}
