package table

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/dilidb/dilidb/internal/value"
)

// loadKeys loads rows with the given keys, and calls after with the position of each.
func (f *fixture) loadKeys(tx *Tx, keys []int, after func(i int) error) error {
	s := tx.Snapshot()
	defer s.Release()
	return f.Load(tx, func() error {
		for i, k := range keys {
			r := numbered(k, k%3)
			if k%5 == 0 {
				r.group = value.Null
			}
			if _, err := f.Insert(s, r.row()); err != nil {
				return err
			}
			if err := after(i); err != nil {
				return err
			}
		}
		return nil
	})
}

func upTo(n int) (keys []int) {
	for i := range n {
		keys = append(keys, i)
	}
	return keys
}

func TestLoad(t *testing.T) {
	errInput := errors.New("bad input")
	cases := []struct {
		name      string
		keys      []int
		otherAt   int // another transaction inserts a row after this one
		failAt    int
		duplicate int
	}{
		{name: "alone", keys: upTo(500)},
		{name: "beside a writer", keys: upTo(500), otherAt: 200},
		{name: "failing", keys: upTo(500), failAt: 300},
		{name: "with duplicates", keys: append(upTo(100), 90, 3), duplicate: 100},
		{name: "with a duplicate and then failing", keys: []int{1, 2, 1, 4, 5}, failAt: 3, duplicate: 2},
		{name: "with a duplicate that another finds", keys: []int{1, 2, 1, 4, 5}, otherAt: 3, duplicate: 2},
	}
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		for _, c := range cases {
			f := newFixture(t, kind)
			tx := f.store.NewTx()
			want := 0
			err := f.loadKeys(tx, c.keys, func(i int) error {
				switch {
				case i == 0 && f.indexes[keyColumn].tree().len() > 0:
					t.Errorf("%s: the first key is entered at once", c.name)
				case i > 0 && i == c.otherAt:
					f.commit(func(s Snapshot) { f.insert(s, numbered(-1, 0)) })
					want++
				case i > 0 && i == c.failAt:
					return errInput
				}
				return nil
			})
			late, isLate := errors.AsType[*LateConflict](err)
			if isLate != (c.duplicate > 0) || isLate && late.Inserts != c.duplicate || !isLate && errors.Is(err, errInput) != (c.failAt > 0) {
				t.Errorf("%s: got %v, %+v", c.name, err, late)
			}
			if err == nil {
				f.must(tx.Commit())
				want += len(c.keys)
			}
			tx.Close()
			if err := f.Check(); err != nil || f.Rows() != want {
				t.Errorf("%s: %d rows of %d, %v", c.name, f.Rows(), want, err)
			}
		}
	})
}

// Of loads that race for an empty table and share a key, exactly one commits.
func TestRacingLoads(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		for range scaled(40) {
			f := newFixture(t, kind)
			var wg sync.WaitGroup
			errs := make([]error, 3)
			for i := range errs {
				wg.Go(func() {
					tx := f.store.NewTx()
					defer tx.Close()
					keys := []int{100*i + 1, 0, 100*i + 2, 100*i + 3}
					errs[i] = f.loadKeys(tx, keys, func(int) error { return nil })
					if errs[i] == nil {
						errs[i] = tx.Commit()
					}
				})
			}
			wg.Wait()
			f.must(f.Check())
			if f.Rows() != 4 {
				t.Fatal(f.Rows(), "rows after", fmt.Sprint(errs))
			}
		}
	})
}
