package dili_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/dili"
)

func TestBadOptions(t *testing.T) {
	for name, opts := range map[string][]dili.Option{
		"eta":    {dili.WithEta(0.5), dili.WithEta(9), dili.WithEta(math.NaN())},
		"lambda": {dili.WithLambda(1), dili.WithLambda(math.NaN())},
		"rho":    {dili.WithRho(0), dili.WithRho(1), dili.WithRho(math.NaN())},
		"omega":  {dili.WithOmega(-1), dili.WithOmega(15), dili.WithOmega(1 << 20)},
	} {
		for _, opt := range opts {
			if _, err := dili.NewConcurrent(opt); !errors.Is(err, dili.ErrOption) || !strings.Contains(err.Error(), name) {
				t.Errorf("a bad %s gave %v", name, err)
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	for _, keys := range [][]int64{{1, 1}, {2, 1}, {1}, {1, 2, 3}} {
		if _, err := dili.Build(keys, []uint64{0, 0}); !errors.Is(err, dili.ErrInput) {
			t.Errorf("Build(%v) of two values gave %v", keys, err)
		}
	}
}

func TestZeroValues(t *testing.T) {
	for _, ix := range []index{new(dili.Index), new(dili.Concurrent)} {
		w := &twin{t: t, ix: ix}
		w.probe(0)
		w.verify()
		for _, key := range specialKeys {
			w.delete(key)
			w.set(key, 0)
			w.set(key, math.MaxUint64)
			w.verify()
		}
	}
}

func TestBuildKeepsNeitherSlice(t *testing.T) {
	keys := sorted(draw(newRand(t), 5000, shapes[1].key))
	w := &twin{t: t, keys: slices.Clone(keys), values: valuesOf(keys)}
	values := valuesOf(keys)
	w.ix, _ = dili.Build(keys, values)
	clear(keys)
	clear(values)
	w.verify()
}

// The body of a scan writes on both sides of it. Each key yielded must be the next one there is.
func TestWritingDuringScan(t *testing.T) {
	for _, v := range variants {
		for _, step := range []int{1, -1} {
			r := newRand(t)
			pool := sorted(draw(r, scaled(16000), shapes[7].key))
			w := newTwin(t, v, sorted(shuffled(r, pool)[:len(pool)/2]))
			seq, next := w.ix.All(), 0
			if step < 0 {
				seq, next = w.ix.Descend(math.MinInt64, math.MaxInt64), len(w.keys)-1
			}
			for key, value := range seq {
				w.expectRank("the scan", next, key, value, true)
				at, _ := slices.BinarySearch(pool, key)
				for range r.IntN(4) {
					w.update(pool[min(max(at+r.IntN(41)-20, 0), len(pool)-1)], r.Uint64(), r.IntN(2) == 0)
				}
				rank, found := slices.BinarySearch(w.keys, key)
				next = rank
				if found || step < 0 {
					next += step
				}
			}
			w.expectRank("the end of the scan", next, 0, 0, false)
		}
	}
}

func TestReadsDoNotAllocate(t *testing.T) {
	keys := sorted(draw(newRand(t), 20000, shapes[7].key))
	ix, _ := dili.BuildConcurrent(keys, valuesOf(keys))
	values, found := make([]uint64, 300), make([]bool, 300)
	allocs := testing.AllocsPerRun(10, func() {
		ix.Get(keys[5])
		ix.Floor(keys[5] - 1)
		ix.GetBatch(keys[:300], values, found)
		for key := range ix.Descend(keys[0], keys[300]) {
			ix.Get(key)
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func TestMisuse(t *testing.T) {
	var ix dili.Index
	if !panics(func() { ix.GetBatch(make([]int64, 2), make([]uint64, 2), make([]bool, 1)) }) {
		t.Error("GetBatch accepted a short slice")
	}
	if !panics(func() { ix.Update(1, func(uint64, bool) (uint64, bool) { return ix.Set(1, 1) }) }) {
		t.Error("Update let its function write the key")
	}
	var c dili.Concurrent
	if !panics(func() { c.Update(1, func(uint64, bool) (uint64, bool) { panic("f") }) }) {
		t.Error("Update hid a panic")
	}
	if _, replaced := c.Set(1, 1); replaced { // and the leaf is not left locked
		t.Error("an Update that panicked wrote its key")
	}
}
