package dili_test

import (
	"flag"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilidb/dilidb/dili"
)

var seed = flag.Uint64("seed", 1, "seed of the random tests")

func newRand(t testing.TB) *rand.Rand {
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("replay with -seed %d", *seed)
		}
	})
	return rand.New(rand.NewPCG(*seed, 0))
}

// index is what Index and Concurrent have in common.
type index interface {
	Get(int64) (uint64, bool)
	GetBatch([]int64, []uint64, []bool)
	Set(int64, uint64) (uint64, bool)
	Delete(int64) (uint64, bool)
	Update(int64, func(uint64, bool) (uint64, bool))
	Ascend(lo, hi int64) iter.Seq2[int64, uint64]
	Descend(lo, hi int64) iter.Seq2[int64, uint64]
	All() iter.Seq2[int64, uint64]
	Floor(int64) (int64, uint64, bool)
	Ceil(int64) (int64, uint64, bool)
	FloorBatch(keys, floors []int64, values []uint64, found []bool)
	CeilBatch(keys, ceils []int64, values []uint64, found []bool)
	DeleteRange(lo, hi int64) int
	Min() (int64, uint64, bool)
	Max() (int64, uint64, bool)
	Len() int
	Stats() dili.Stats
	Check() error
}

// A variant is a way to make an index. All must give the same answers.
type variant struct {
	name       string
	concurrent bool
	opts       []dili.Option
}

var variants = []variant{
	{name: "default"},
	{name: "concurrent", concurrent: true},
	{name: "LO", opts: []dili.Option{dili.WithLocalOptimization(false)}},
	{name: "AD", opts: []dili.Option{dili.WithAdjustment(false)}},
	{name: "small", opts: []dili.Option{dili.WithOmega(16), dili.WithEta(1), dili.WithLambda(1.1), dili.WithSampling(false)}},
	{name: "large", opts: []dili.Option{dili.WithOmega(16384), dili.WithEta(8)}},
	{name: "tall", opts: []dili.Option{dili.WithOmega(64), dili.WithRho(0.99)}},
	{name: "fixed", concurrent: true, opts: []dili.Option{dili.WithFixedLeaves(true), dili.WithOmega(64)}},
}

func valueOf(key int64) uint64 { return uint64(key) * 0x9e3779b97f4a7c15 }

func valuesOf(keys []int64) []uint64 {
	values := make([]uint64, len(keys))
	for i, key := range keys {
		values[i] = valueOf(key)
	}
	return values
}

func (v variant) build(t testing.TB, keys []int64) (ix index) {
	var err error
	if v.concurrent {
		ix, err = dili.BuildConcurrent(keys, valuesOf(keys), v.opts...)
	} else {
		ix, err = dili.Build(keys, valuesOf(keys), v.opts...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return ix
}

// A twin applies each operation to an index and to a sorted slice, and compares them.
type twin struct {
	t      testing.TB
	ix     index
	keys   []int64
	values []uint64
}

func newTwin(t testing.TB, v variant, keys []int64) *twin {
	return &twin{t, v.build(t, keys), slices.Clone(keys), valuesOf(keys)}
}

func (w *twin) expect(op string, key int64, value uint64, ok bool) (rank int, found bool) {
	var want uint64
	if rank, found = slices.BinarySearch(w.keys, key); found {
		want = w.values[rank]
	}
	if value != want || ok != found {
		w.t.Fatalf("%s(%d) gave %d, %v; want %d, %v", op, key, value, ok, want, found)
	}
	return rank, found
}

func (w *twin) record(rank int, found bool, key int64, value uint64, keep bool) {
	switch {
	case found && keep:
		w.values[rank] = value
	case found:
		w.keys, w.values = slices.Delete(w.keys, rank, rank+1), slices.Delete(w.values, rank, rank+1)
	case keep:
		w.keys, w.values = slices.Insert(w.keys, rank, key), slices.Insert(w.values, rank, value)
	}
}

func (w *twin) set(key int64, value uint64) {
	old, ok := w.ix.Set(key, value)
	rank, found := w.expect("Set", key, old, ok)
	w.record(rank, found, key, value, true)
}

func (w *twin) delete(key int64) {
	old, ok := w.ix.Delete(key)
	rank, found := w.expect("Delete", key, old, ok)
	w.record(rank, found, key, 0, false)
}

func (w *twin) update(key int64, value uint64, keep bool) {
	w.ix.Update(key, func(old uint64, ok bool) (uint64, bool) {
		rank, found := w.expect("Update", key, old, ok)
		w.record(rank, found, key, value, keep)
		return value, keep
	})
}

// span returns the ranks from which and up to which the keys are from lo to hi.
func (w *twin) span(lo, hi int64) (from, to int) {
	from, _ = slices.BinarySearch(w.keys, lo)
	to, found := slices.BinarySearch(w.keys, hi)
	if found {
		to++
	}
	return from, to
}

func (w *twin) deleteRange(lo, hi int64) {
	from, to := w.span(lo, hi)
	to = max(from, to)
	if deleted := w.ix.DeleteRange(lo, hi); deleted != to-from {
		w.t.Fatalf("DeleteRange(%d, %d) gave %d, want %d", lo, hi, deleted, to-from)
	}
	w.keys, w.values = slices.Delete(w.keys, from, to), slices.Delete(w.values, from, to)
}

// probe checks Get, Floor and Ceil of one key.
func (w *twin) probe(key int64) {
	value, ok := w.ix.Get(key)
	rank, found := w.expect("Get", key, value, ok)
	k, value, ok := w.ix.Ceil(key)
	w.expectRank("Ceil", rank, k, value, ok)
	if !found {
		rank--
	}
	k, value, ok = w.ix.Floor(key)
	w.expectRank("Floor", rank, k, value, ok)
}

func (w *twin) expectRank(op string, rank int, key int64, value uint64, ok bool) {
	var wantKey int64
	var wantValue uint64
	exists := rank >= 0 && rank < len(w.keys)
	if exists {
		wantKey, wantValue = w.keys[rank], w.values[rank]
	}
	if ok != exists || key != wantKey || value != wantValue {
		w.t.Fatalf("%s gave %d, %d, %v; want the pair of rank %d among %d", op, key, value, ok, rank, len(w.keys))
	}
}

// scan checks the first limit pairs of a range in both directions.
func (w *twin) scan(lo, hi int64, limit int) {
	from, to := w.span(lo, hi)
	check := func(op string, seq iter.Seq2[int64, uint64], rank, step int) {
		n := 0
		for key, value := range seq {
			w.expectRank(op, rank+n*step, key, value, true)
			if n++; n == limit {
				break
			}
		}
		if want := min(max(to-from, 0), limit); n != want {
			w.t.Fatalf("%s(%d, %d) gave %d pairs, want %d", op, lo, hi, n, want)
		}
	}
	check("Ascend", w.ix.Ascend(lo, hi), from, 1)
	check("Descend", w.ix.Descend(lo, hi), to-1, -1)
}

// verify checks everything.
func (w *twin) verify() {
	if err := w.ix.Check(); err != nil {
		w.t.Fatal(err)
	}
	if w.ix.Len() != len(w.keys) || w.ix.Stats().Keys != len(w.keys) {
		w.t.Fatalf("Len is %d and Stats has %d keys, want %d", w.ix.Len(), w.ix.Stats().Keys, len(w.keys))
	}
	w.scan(math.MinInt64, math.MaxInt64, math.MaxInt)
	key, value, ok := w.ix.Min()
	w.expectRank("Min", 0, key, value, ok)
	key, value, ok = w.ix.Max()
	w.expectRank("Max", len(w.keys)-1, key, value, ok)

	probes := slices.Clone(specialKeys)
	for _, key := range w.keys {
		probes = append(probes, key, key+1, key-1)
	}
	values, found := make([]uint64, len(probes)), make([]bool, len(probes))
	w.ix.GetBatch(probes, values, found)
	for i, key := range probes {
		w.expect("GetBatch", key, values[i], found[i])
		if i < len(specialKeys) || i%7 == 0 {
			w.probe(key)
		}
	}
	nearest := make([]int64, len(probes))
	w.ix.FloorBatch(probes, nearest, values, found)
	for i, key := range probes {
		_, to := w.span(key, key)
		w.expectRank("FloorBatch", to-1, nearest[i], values[i], found[i])
	}
	w.ix.CeilBatch(probes, nearest, values, found)
	for i, key := range probes {
		from, _ := slices.BinarySearch(w.keys, key)
		w.expectRank("CeilBatch", from, nearest[i], values[i], found[i])
	}
}

var specialKeys = []int64{math.MinInt64, math.MinInt64 + 1, -1, 0, 1, math.MaxInt64 - 1, math.MaxInt64}

// shapes draw the i-th key of the distributions that have broken other learned indexes.
var shapes = []struct {
	name string
	key  func(r *rand.Rand, i int) int64
}{
	{"serial", func(_ *rand.Rand, i int) int64 { return int64(i) }},
	{"whole range", func(r *rand.Rand, _ int) int64 { return int64(r.Uint64()) }},
	{"lognormal", func(r *rand.Rand, _ int) int64 { return int64(math.Exp(r.NormFloat64()) * 1e9) }},
	{"above 2^53", func(r *rand.Rand, i int) int64 { return 1<<62 + int64(3*i+r.IntN(3)) }},
	{"exponential", func(r *rand.Rand, _ int) int64 { return int64(r.Uint64()) >> r.IntN(64) }},
	{"both ends", func(r *rand.Rand, i int) int64 { return math.MaxInt64 + int64(i/2*(i%2*2-1)) }},
	{"outliers", func(r *rand.Rand, i int) int64 {
		if i%5000 == 0 {
			return int64(r.Uint64())
		}
		return int64(i - 1000)
	}},
	{"fractal", func(r *rand.Rand, _ int) int64 { return int64(r.Uint64() & 0x8303_0303_0303_0f0f) }},
	{"streams", func(r *rand.Rand, i int) int64 { return int64(r.IntN(50))<<40 | int64(i) }},
	{"late arrivals", func(r *rand.Rand, i int) int64 { return 1000*int64(i) - r.Int64N(500_000) }},
}

// draw returns n keys in the order drawn, perhaps with repeats.
func draw(r *rand.Rand, n int, key func(*rand.Rand, int) int64) []int64 {
	keys := make([]int64, n)
	for i := range keys {
		keys[i] = key(r, i)
	}
	return keys
}

func sorted(keys []int64) []int64 { return slices.Compact(slices.Sorted(slices.Values(keys))) }

// scaled returns n, or less in a short run.
func scaled(n int) int {
	if testing.Short() {
		return n / 8
	}
	return n
}

func TestAgainstSortedSlice(t *testing.T) {
	for _, v := range variants {
		for _, shape := range shapes {
			t.Run(v.name+"/"+shape.name, func(t *testing.T) {
				t.Parallel()
				r := newRand(t)
				pool := append(draw(r, scaled(12000), shape.key), specialKeys...)
				for _, loaded := range []int{0, 1, 2, 5, 33, len(pool)} {
					newTwin(t, v, sorted(pool[:loaded])).verify()
				}
				w := newTwin(t, v, sorted(pool[:r.IntN(2)*r.IntN(len(pool))]))
				pool = sorted(pool)
				for range 10 {
					w.burst(r, pool)
					from := r.IntN(len(pool))
					w.deleteRange(pool[from], pool[min(from+r.IntN(1<<r.IntN(14)), len(pool)-1)])
					w.verify()
				}
				for _, i := range r.Perm(len(pool)) {
					w.delete(pool[i])
				}
				w.verify()
			})
		}
	}
}

// burst writes keys of the pool in one pattern: at random, or in a run either way.
func (w *twin) burst(r *rand.Rand, pool []int64) {
	at, step, jitter := r.IntN(len(pool)), r.IntN(5)-2, []int{1, 6, len(pool)}[r.IntN(3)]
	keepShare := []float64{1, 1, 0.6, 0}[r.IntN(4)]
	for i := range len(pool) / 4 {
		at = (at + step + len(pool)) % len(pool)
		key, keep := pool[(at+r.IntN(jitter))%len(pool)], r.Float64() < keepShare
		value := []uint64{0, math.MaxUint64, math.MaxInt64, r.Uint64()}[r.IntN(4)]
		switch {
		case i%5 == 0:
			w.update(key, value, keep)
		case keep:
			w.set(key, value)
		default:
			w.delete(key)
		}
		if i%16 == 0 {
			w.probe(key + int64(r.IntN(3)-1))
			w.scan(key-1, pool[r.IntN(len(pool))], 1+r.IntN(100))
		}
	}
}
