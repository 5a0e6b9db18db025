package table

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

const (
	stressRows = 300
	stressKeys = 600
)

// TestStress has writers move amounts between rows, as they change their keys
// and replace them, while vacuum runs without a pause. Every snapshot must find
// all rows, by every path, with distinct keys and groups that sum to 0.
func TestStress(t *testing.T) {
	forEachKind(t, func(t *testing.T, kind IndexSpec) {
		f := newFixture(t, kind)
		var points *Index // each row is the interval from its key to its key
		f.commit(func(s Snapshot) {
			var err error
			points, err = f.CreateIndex(s.tx, IndexSpec{Columns: []int{keyColumn, keyColumn}, Encoded: true, Dili: kind.Dili})
			f.must(err)
			for i := range stressRows {
				f.insert(s, numbered(i, 0))
			}
		})
		audit := func() { f.audit(points) }
		var writers, others sync.WaitGroup
		var stop atomic.Bool
		var commits atomic.Int64
		for seed := range uint64(4) {
			writers.Go(func() { commits.Add(f.transfers(seed, scaled(4000))) })
		}
		for _, work := range []func(){func() { f.store.Vacuum(false) }, func() { f.store.Vacuum(true) }, audit, audit} {
			others.Go(func() {
				for !stop.Load() && !t.Failed() {
					work()
					runtime.Gosched()
				}
			})
		}
		writers.Wait()
		stop.Store(true)
		others.Wait()
		audit()
		f.store.Vacuum(true)
		f.must(f.Check())
		if f.Rows() != stressRows || commits.Load() < int64(scaled(4000)) {
			t.Errorf("%d rows after %d commits", f.Rows(), commits.Load())
		}
	})
}

var errLost = errors.New("another writer was first")

func (f *fixture) transfers(seed uint64, n int) (commits int64) {
	random, tx := rand.New(rand.NewPCG(seed, 1)), f.store.NewTx()
	defer tx.Close()
	for range n {
		tx.Repeatable = random.IntN(3) == 0
		err := f.add(tx, random, 1)
		sp := tx.Savepoint()
		if err == nil && random.IntN(4) == 0 {
			_ = f.add(tx, random, 100) // whatever became of it is undone
			tx.RollbackTo(sp)
		}
		if err == nil {
			runtime.Gosched()
			err = f.add(tx, random, -1)
		}
		_, conflict := errors.AsType[*Conflict](err)
		switch {
		case err == nil && random.IntN(10) > 0:
			err = tx.Commit()
			commits++
		case conflict || errors.Is(err, errLost) || sqlerr.Is(err, sqlerr.DeadlockDetected) || sqlerr.Is(err, sqlerr.SerializationFailure):
			err = nil
		}
		tx.Rollback()
		if err != nil {
			f.Error(err)
		}
	}
	return commits
}

// add adds to the group of some row, and may give it another key or id.
func (f *fixture) add(tx *Tx, random *rand.Rand, amount int64) error {
	s := tx.Snapshot()
	defer s.Release()
	lo := random.Int64N(stressKeys)
	found := f.scan(s, f.indexes[keyColumn], f.between(value.OfInt(lo), value.OfInt(lo+8)), false, 4, nil)
	if len(found) == 0 {
		return errLost
	}
	if !tx.Repeatable {
		s = s.Latest()
	}
	id := found[0].ID
	newest, outcome, err := f.Lock(s, id, random.IntN(8) > 0)
	if err != nil {
		return err
	}
	if outcome != Done {
		return errLost
	}
	r := f.decode(newest)
	r.group.N += amount
	r.text = strings.Repeat("x", random.IntN(2000))
	if random.IntN(4) == 0 {
		r.key.N = random.Int64N(stressKeys)
	}
	if random.IntN(3) > 0 {
		outcome, err = f.Update(s, id, r.row())
	} else if outcome, err = f.Delete(s, id); err == nil {
		_, err = f.Insert(s, r.row())
	}
	if err == nil && outcome != Done {
		err = fmt.Errorf("outcome %d for a row that is locked", outcome)
	}
	return err
}

// overlapping returns the rows that an index on (key, key) has for each key, asked one by one.
func (f *fixture) overlapping(s Snapshot, points *Index) (rows []Row) {
	var probes []key.Range
	for k := range int64(stressKeys) {
		probes = append(probes, key.IntRange(k, k))
	}
	var c Cursor
	defer c.Close()
	err := c.OpenOverlaps(s, f.Table, points, Span{}, probes)
	for err == nil {
		var more []Row
		more, err = c.Next(50)
		if len(more) == 0 {
			break
		}
		for _, row := range more {
			if f.decode(row.Tuple).key.N == int64(row.Range) {
				rows = append(rows, row)
			}
		}
	}
	if err != nil {
		f.Error(err)
	}
	return rows
}

func (f *fixture) audit(points *Index) {
	tx := f.store.NewTx()
	defer tx.Close()
	s, all := tx.Snapshot(), f.between(value.OfInt(-1<<40), value.OfInt(1<<40))
	for path, rows := range map[string][]Row{
		"heap":     f.all(s),
		"overlaps": f.overlapping(s, points),
		"key":      f.scan(s, f.indexes[keyColumn], all, true, 50, runtime.Gosched),
		"group":    f.scan(s, f.indexes[groupColumn], all, false, 50, runtime.Gosched),
	} {
		keys, sum := map[int64]bool{}, int64(0)
		for _, row := range rows {
			r := f.decode(row.Tuple)
			keys[r.key.N], sum = true, sum+r.group.N
		}
		if len(rows) != stressRows || len(keys) != stressRows || sum != 0 {
			f.Errorf("by %s: %d rows with %d keys sum to %d", path, len(rows), len(keys), sum)
		}
	}
}
