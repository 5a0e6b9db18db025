package table

import (
	"errors"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

func (f *fixture) keyOf(n int64) key.Key { return f.between(value.OfInt(n), value.OfInt(n)).Lo }

func TestCheckFindsDamage(t *testing.T) {
	for want, damage := range map[string]func(f *fixture){
		"row 4 is missing": func(f *fixture) { f.indexes[keyColumn].remove(f.keyOf(3), 4) },
		"row 8 is missing": func(f *fixture) { f.indexes[groupColumn].remove(f.keyOf(0), 8) },
		"51 entries":       func(f *fixture) { f.indexes[keyColumn].tree().set(f.keyOf(99), 1) },
		"disagree":         func(f *fixture) { f.indexes[groupColumn].tree().set(f.keyOf(0), 1) },
		"but counts 51":    func(f *fixture) { f.heap.rows.Add(1) },
		"does not fit":     func(f *fixture) { f.heap.push(1, f.store.clock.Load(), 0, tuple.Tuple{3, 0, 1}) },
		"out of order":     func(f *fixture) { f.heap.push(1, recovered, f.heap.head(1), f.newest(1)) },
		"duplicate key": func(f *fixture) {
			f.indexes[keyColumn].enforced.Store(false)
			f.commit(func(s Snapshot) { f.insert(s, numbered(3, 0)) })
			f.indexes[keyColumn].enforced.Store(true)
		},
	} {
		t.Run(want, func(t *testing.T) {
			forEachKind(t, func(t *testing.T, kind IndexSpec) {
				f := newFixture(t, kind)
				f.load(50, "")
				f.must(f.Check())
				damage(f)
				if err := f.Check(); err == nil || !strings.Contains(err.Error(), want) {
					t.Errorf("got %v", err)
				}
			})
		})
	}
}

// brokenTree panics, as one with a bug might.
type brokenTree struct{ tree }

func (brokenTree) swap(key.Key, RowID) (RowID, bool) { panic("a bug") }

func TestPanicLeavesNothingLocked(t *testing.T) {
	f := newFixture(t, kinds["dili"])
	ids := f.load(1, "")
	ix := f.indexes[groupColumn]
	sound := ix.tree()
	ix.current.Store(new(tree(brokenTree{sound})))
	for _, write := range []func(Snapshot){
		func(s Snapshot) { f.insert(s, numbered(1, 1)) },
		func(s Snapshot) { f.done(f.Update(s, ids[0], numbered(1, 1).row())) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			f.commit(write)
		}()
	}
	ix.current.Store(&sound)
	f.commit(func(s Snapshot) { f.done(f.Update(s, ids[0], numbered(1, 1).row())) })
	f.must(f.Check())
}

func TestCheckIsInterrupted(t *testing.T) {
	const rows = 3 * stepRows
	f := newFixture(t, IndexSpec{})
	f.load(rows, "")
	cancelled := errors.New("cancelled")
	// The heap is walked once, and each index twice.
	for _, after := range []int{rows / 2, rows * 3 / 2, rows * 5 / 2} {
		polls := 0
		err := f.CheckUnless(func() error {
			polls++
			if polls > after {
				return cancelled
			}
			return nil
		})
		if !errors.Is(err, cancelled) || polls != after+1 {
			t.Errorf("interrupted after %d polls: got %v after %d", after, err, polls)
		}
	}
}
