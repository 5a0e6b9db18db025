package dili_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/dilidb/dilidb/dili"
)

// checkShape fails unless ix is about as low and as small as a Build of the same keys.
func checkShape(t *testing.T, ix *dili.Index, keys []int64, byteFactor float64, opts ...dili.Option) {
	t.Helper()
	if err := ix.Check(); err != nil {
		t.Fatal(err)
	}
	got, fresh := ix.Stats(), variant{opts: opts}.build(t, keys).Stats()
	if fresh.Leaves == 1 {
		fresh.MeanHeight++ // for the root, which a tree of even two leaves has
	}
	if got.Keys != len(keys) || got.MeanHeight > fresh.MeanHeight+2.5 || got.MaxHeight > fresh.MaxHeight+10 ||
		float64(got.Bytes) > byteFactor*float64(fresh.Bytes)+100_000 {
		t.Errorf("grown to %+v\nbut Build gives %+v", got, fresh)
	}
}

func setAll(ix *dili.Index, keys []int64) {
	for _, key := range keys {
		ix.Set(key, valueOf(key))
	}
}

func shuffled(r *rand.Rand, keys []int64) []int64 {
	keys = slices.Clone(keys)
	r.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	return keys
}

func TestBuildShape(t *testing.T) {
	for _, shape := range shapes {
		keys := sorted(draw(newRand(t), scaled(400_000), shape.key))
		st := variants[0].build(t, keys).Stats()
		if perKey := float64(st.Bytes) / float64(st.Keys); perKey > 52 || st.MeanHeight > 6 || st.MaxHeight > 12 {
			t.Errorf("%s: %.1f bytes a key, %+v", shape.name, perKey, st)
		}
	}
}

func TestGrowth(t *testing.T) {
	for _, shape := range shapes {
		r := newRand(t)
		drawn := draw(r, scaled(48_000), shape.key)
		keys := sorted(drawn)
		reversed := slices.Clone(keys)
		slices.Reverse(reversed)
		mixed := shuffled(r, keys)
		loads := map[string][]int64{"empty": nil, "prefix": keys[:len(keys)/100], "1% sample": sorted(mixed[:len(keys)/100]), "10% sample": sorted(mixed[:len(keys)/10])}
		for loadName, loaded := range loads {
			for orderName, order := range map[string][]int64{"sorted": keys, "reversed": reversed, "shuffled": mixed, "as drawn": drawn} {
				t.Run(fmt.Sprintf("%s/%s/%s", shape.name, loadName, orderName), func(t *testing.T) {
					t.Parallel()
					ix, _ := dili.Build(loaded, valuesOf(loaded))
					setAll(ix, order)
					checkShape(t, ix, keys, 2.5)
				})
			}
		}
	}
}

func TestWritesFromAnotherDistribution(t *testing.T) {
	for name, key := range map[string]func(*rand.Rand, int) int64{
		"shifted":      shapes[2].key,
		"narrow range": func(r *rand.Rand, _ int) int64 { return 1<<50 + r.Int64N(1<<24) },
		"converging":   func(_ *rand.Rand, i int) int64 { return int64(1<<20-i) * int64(i%2*2-1) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRand(t)
			loaded, added := sorted(draw(r, 20_000, shapes[1].key)), draw(r, scaled(200_000), key)
			ix, _ := dili.Build(loaded, valuesOf(loaded))
			setAll(ix, added)
			checkShape(t, ix, sorted(append(added, loaded...)), 2)
		})
	}
}

func TestSlidingWindow(t *testing.T) {
	for _, window := range []int{1, 500, 20_000} {
		t.Run(fmt.Sprint(window), func(t *testing.T) {
			keys := draw(newRand(t), scaled(400_000), shapes[3].key)
			var ix dili.Index
			for i, key := range keys {
				ix.Set(key, valueOf(key))
				if i >= window {
					ix.Delete(keys[i-window])
				}
			}
			checkShape(t, &ix, keys[len(keys)-window:], 2)
		})
	}
}

// Child leaves come and go while the number of keys stays the same. Their slots must be reused.
func TestChurn(t *testing.T) {
	for _, opts := range [][]dili.Option{nil, {dili.WithAdjustment(false)}} {
		r := newRand(t)
		pool := shuffled(r, sorted(draw(r, 100_000, shapes[1].key)))
		live, idle := pool[:3000], pool[3000:]
		ix, _ := dili.Build(sorted(live), valuesOf(sorted(live)), opts...)
		for range scaled(2_000_000) {
			i, j := r.IntN(len(live)), r.IntN(len(idle))
			ix.Delete(live[i])
			ix.Set(idle[j], valueOf(idle[j]))
			live[i], idle[j] = idle[j], live[i]
		}
		checkShape(t, ix, sorted(live), 2)
	}
}

func TestDeletingNearlyEverything(t *testing.T) {
	for _, shape := range shapes {
		t.Run(shape.name, func(t *testing.T) {
			r := newRand(t)
			keys := sorted(draw(r, scaled(200_000), shape.key))
			ix, _ := dili.Build(keys, valuesOf(keys), dili.WithOmega(256))
			keys = shuffled(r, keys)
			for _, keep := range []int{len(keys) / 10, 100, 0} {
				for _, key := range keys[keep:] {
					ix.Delete(key)
				}
				keys = keys[:keep]
				checkShape(t, ix, sorted(keys), 5, dili.WithOmega(256))
			}
			if st := ix.Stats(); st.Bytes > 1000 {
				t.Errorf("with no keys left: %+v", st)
			}
		})
	}
}

// With very many leaves, rerouting keeps subtrees whole, and must still keep the tree low.
func TestManyLeaves(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many keys")
	}
	r := newRand(t)
	keys := sorted(draw(r, 500_000, shapes[2].key))
	for _, order := range [][]int64{keys, shuffled(r, keys)} {
		ix, _ := dili.New(dili.WithOmega(16))
		setAll(ix, order)
		if st := ix.Stats(); st.Leaves < 16_384 {
			t.Fatalf("only %d leaves", st.Leaves)
		}
		checkShape(t, ix, keys, 2, dili.WithOmega(16))
	}
}

// A write that rebuilt much of the index would allocate as much, so this needs no clock.
func TestNoWriteRebuildsTheIndex(t *testing.T) {
	r := newRand(t)
	keys := sorted(draw(r, scaled(800_000), shapes[2].key))
	for name, order := range map[string][]int64{"sorted": keys, "shuffled": shuffled(r, keys)} {
		ix, _ := dili.New(dili.WithOmega(256))
		var before, after runtime.MemStats
		var most uint64
		for some := range slices.Chunk(order, 500) {
			runtime.ReadMemStats(&before)
			setAll(ix, some)
			runtime.ReadMemStats(&after)
			most = max(most, after.TotalAlloc-before.TotalAlloc)
		}
		if most > 3<<20 {
			t.Errorf("%s: 500 writes allocated %d bytes in an index of %d", name, most, ix.Stats().Bytes)
		}
	}
}

func TestAdjustment(t *testing.T) {
	r := newRand(t)
	keys := shuffled(r, sorted(draw(r, 4000, shapes[1].key)))
	loaded := sorted(keys[:500])
	grow := func(opts ...dili.Option) dili.Stats {
		ix, _ := dili.Build(loaded, valuesOf(loaded), opts...)
		setAll(ix, keys[500:])
		return ix.Stats()
	}
	off, usual, eager := grow(dili.WithAdjustment(false)), grow(), grow(dili.WithLambda(1.05))
	if off.Adjustments != 0 || usual.Adjustments == 0 || eager.Adjustments <= usual.Adjustments {
		t.Errorf("adjustments: %d when off, %d by default, %d with a low lambda", off.Adjustments, usual.Adjustments, eager.Adjustments)
	}
	if off.MeanHeight <= usual.MeanHeight || off.Conflicts <= usual.Conflicts {
		t.Errorf("without adjustment %+v\nwith it %+v", off, usual)
	}
}

func liveHeap() int64 {
	runtime.GC()
	runtime.GC() // the second empties sync.Pools
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func TestBytesAreTrue(t *testing.T) {
	keys := sorted(draw(newRand(t), 100_000, shapes[2].key))
	for _, v := range variants {
		before := liveHeap()
		ix := v.build(t, keys)
		for _, gone := range [][]int64{nil, keys[:80_000]} {
			for _, key := range gone {
				ix.Delete(key)
			}
			if heap, bytes := liveHeap()-before, ix.Stats().Bytes; math.Abs(float64(heap-bytes)) > 0.03*float64(bytes) {
				t.Errorf("%s: Stats has %d bytes, but the heap grew by %d", v.name, bytes, heap)
			}
		}
	}
	runtime.KeepAlive(keys)
}

func TestSmallSizes(t *testing.T) {
	for _, c := range []struct{ keys, bytes int64 }{{0, 100}, {1, 300}, {10, 800}, {100_000, 100_000 * 18}} {
		var ix dili.Concurrent
		for key := range c.keys {
			ix.Set(key, 0)
		}
		if bytes := ix.Stats().Bytes; bytes > c.bytes {
			t.Errorf("%d serial keys take %d bytes, want at most %d", c.keys, bytes, c.bytes)
		}
	}
}

// Keys such as a tenant and a counter make many runs at once. None may undo its neighbour's dense leaf.
func TestManyRunsRebuildLittle(t *testing.T) {
	const runs, count = 200, 200_000
	r := newRand(t)
	var ix dili.Index
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for i := range int64(count) {
		ix.Set(r.Int64N(runs)<<40|i, 0)
	}
	runtime.ReadMemStats(&after)
	if perKey := (after.TotalAlloc - before.TotalAlloc) / count; perKey > 600 {
		t.Errorf("%d bytes were allocated for each key", perKey)
	}
}
