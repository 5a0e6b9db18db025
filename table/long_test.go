package table

import (
	"errors"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// statement runs one of a transaction's statements.
func statement(tx *Tx, run func(Snapshot)) {
	s := tx.Snapshot()
	defer s.Release()
	run(s)
}

// One row goes through a few keys again and again, so that every undo and every
// prune must know whether another version has the key.
func TestLongChain(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		f := newFixture(t, kind)
		id, random := f.load(1, "")[0], rand.New(rand.NewPCG(1, 2))
		tx, reader := f.store.NewTx(), f.store.NewTx()
		var marks []Savepoint
		counted := false
		for range scaled(4000) {
			switch n := random.IntN(200); {
			case n < 140:
				r := numbered(random.IntN(40), random.IntN(3))
				statement(tx, func(s Snapshot) { f.done(f.Update(s, id, r.row())) })
			case n < 170:
				marks = append(marks, tx.Savepoint())
			case n < 190 && len(marks) > 0:
				tx.RollbackTo(marks[len(marks)-1])
				marks = marks[:len(marks)-1]
			case n < 192:
				f.must(tx.Commit())
				marks = nil
			case n < 194:
				reader.Rollback()
				reader.Snapshot()
			case n == 194:
				f.indexes[groupColumn].Drop(tx)
				f.indexes[groupColumn] = f.build(tx, groupColumn)
				marks = nil
			default:
				f.store.Vacuum(true)
				f.must(f.Check())
			}
			counted = counted || f.latch(id).censuses[id] != nil
		}
		f.must(tx.Commit())
		reader.Close()
		f.store.Vacuum(true)
		f.must(f.Check())
		if !counted || len(f.latch(id).censuses) > 0 {
			t.Errorf("the row had a census: %v; it is left with %d", counted, len(f.latch(id).censuses))
		}
	})
}

func TestReinsertedKeyLeavesFewDeadRows(t *testing.T) {
	f := newFixture(t, kinds["dili"])
	id := f.load(1, "")[0]
	tx := f.store.NewTx()
	defer tx.Close()
	var halfway Snapshot
	for i := range 1000 {
		statement(tx, func(s Snapshot) { f.done(f.Delete(s, id)) })
		deleted := tx.Savepoint()
		statement(tx, func(s Snapshot) { f.insert(s, numbered(0, -1)) })
		tx.RollbackTo(deleted)
		statement(tx, func(s Snapshot) { id = f.insert(s, numbered(0, i)) })
		if i == 500 {
			halfway = tx.Snapshot()
		}
	}
	if rows := f.all(halfway); len(rows) != 1 || f.decode(rows[0].Tuple) != numbered(0, 500) {
		t.Errorf("an earlier statement sees %v", rows)
	}
	if f.Rows() > 2*minSpareRows {
		t.Errorf("%d rows", f.Rows())
	}
	f.must(tx.Commit())
	f.store.Vacuum(true)
	f.must(f.Check())
	if f.Rows() != 1 {
		t.Errorf("%d rows are left", f.Rows())
	}
}

// Large commits stamp their versions while small ones move the clock and want their rows.
func TestLargeCommitIsAtomic(t *testing.T) {
	f := newFixture(t, kinds["btree"])
	ids := f.load(largeWrites, "")
	other := f.store.NewTx()
	spare, _ := f.Insert(other.Snapshot(), numbered(-1, 0).row())
	f.must(other.Commit())

	done := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		defer close(done)
		for _, text := range []string{"a", "b", "c"} {
			f.commit(func(s Snapshot) {
				for i, id := range ids {
					r := numbered(i, i%7)
					r.text = text
					f.done(f.Update(s, id, r.row()))
				}
			})
		}
	})
	wg.Go(func() {
		for !isClosed(done) {
			f.commit(func(s Snapshot) {
				if _, _, err := f.Lock(s.Latest(), ids[len(ids)-1], true); err != nil {
					t.Error(err)
				}
			})
		}
	})
	for !isClosed(done) {
		s := other.Snapshot()
		f.done(f.Update(s, spare, numbered(-1, 0).row()))
		text := func(id RowID) string {
			return f.decode(f.scan(s, nil, key.IntRange(int64(id), int64(id)), false, 1, nil)[0].Tuple).text
		}
		if first, last := text(ids[0]), text(ids[len(ids)-1]); first != last {
			t.Fatalf("a snapshot sees both %q and %q", first, last)
		}
		f.must(other.Commit())
	}
	wg.Wait()
	f.store.Vacuum(true)
	f.must(f.Check())
}

func isClosed(c chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func TestReplayKeepsLittleDeadSpace(t *testing.T) {
	const rows = 20000
	s, random := NewStore(), rand.New(rand.NewPCG(1, 2))
	table, body := s.table(1), append([]byte{1, 0}, padding...)
	for i := range 4 * rows {
		var w partWriter
		id := i + 1
		if i >= rows { // every page keeps a row that is never written again
			id = 2 + 2*random.IntN(rows/2)
		}
		w.add(table, RowID(id), body)
		if err := s.Replay(w.take()); err != nil {
			t.Fatal(err)
		}
		if h := &table.heap; h.size > h.live*3/2+2*vacuumBytes {
			t.Fatalf("%d bytes of rows take %d", h.live, h.size)
		}
	}
}

func TestRecoveredIndexNeedsNoRoomToSort(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		f := newFixture(t, kind)
		f.load(1000, "")
		f.store.Memory = memory.NewLimit(1000)
		f.build(nil, keyColumn)
		f.build(nil, groupColumn)
		f.must(f.Check())

		kind.Columns, kind.Unique = []int{groupColumn}, true
		if _, err := f.CreateIndex(nil, kind); !errors.As(err, new(*Conflict)) {
			t.Errorf("a duplicate gives %v", err)
		}
	})
}
