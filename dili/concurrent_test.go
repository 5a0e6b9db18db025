package dili_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/dilidb/dilidb/dili"
)

// concurrentVariants have small leaves or dense ones, so that rebuilds and moves are frequent.
var concurrentVariants = []variant{
	{name: "default", concurrent: true},
	{name: "small", concurrent: true, opts: []dili.Option{dili.WithOmega(16), dili.WithEta(1)}},
	{name: "LO", concurrent: true, opts: []dili.Option{dili.WithLocalOptimization(false), dili.WithOmega(64)}},
}

// together runs f on n goroutines, each with its own seeded generator.
func together(r *rand.Rand, n int, f func(id int, r *rand.Rand)) {
	var wg sync.WaitGroup
	for id := range n {
		own := rand.New(rand.NewPCG(r.Uint64(), 0))
		wg.Go(func() { f(id, own) })
	}
	wg.Wait()
}

// A register is the state of one key, and a change is what an operation does to it.
type (
	register struct {
		value uint64
		found bool
	}
	change struct {
		key   int64
		write bool
		to    register
	}
)

var registers = porcupine.Model{
	Partition: func(history []porcupine.Operation) (parts [][]porcupine.Operation) {
		byKey := map[int64][]porcupine.Operation{}
		for _, op := range history {
			key := op.Input.(change).key
			byKey[key] = append(byKey[key], op)
		}
		for _, ops := range byKey {
			parts = append(parts, ops)
		}
		return parts
	},
	Init: func() any { return register{} },
	Step: func(state, input, output any) (bool, any) {
		if c := input.(change); c.write {
			return output == state, c.to
		}
		return output == state, state
	},
}

func TestLinearizable(t *testing.T) {
	for _, v := range concurrentVariants {
		t.Run(v.name, func(t *testing.T) {
			ix, start := v.build(t, nil), time.Now()
			histories := make([][]porcupine.Operation, 4)
			together(newRand(t), len(histories), func(id int, r *rand.Rand) {
				for i := range scaled(40000) {
					n := int64(r.IntN(400))
					c := change{key: n * n * n}
					// The map fills and empties in turn, so leaves split and merge.
					if c.write = r.IntN(2) == 0; c.write && i/1000%2 == 0 {
						c.to = register{r.Uint64(), true}
					}
					op := porcupine.Operation{ClientId: id, Input: c, Call: int64(time.Since(start))}
					op.Output = c.apply(ix, r.IntN(4) == 0)
					op.Return = int64(time.Since(start))
					histories[id] = append(histories[id], op)
				}
			})
			if !porcupine.CheckOperations(registers, slices.Concat(histories...)) {
				t.Error("the history is not linearizable")
			}
			if err := ix.Check(); err != nil {
				t.Error(err)
			}
		})
	}
}

func (c change) apply(ix index, byUpdate bool) (old register) {
	switch {
	case !c.write:
		old.value, old.found = ix.Get(c.key)
	case byUpdate:
		ix.Update(c.key, func(value uint64, found bool) (uint64, bool) {
			old = register{value, found}
			return c.to.value, c.to.found
		})
	case c.to.found:
		old.value, old.found = ix.Set(c.key, c.to.value)
	default:
		old.value, old.found = ix.Delete(c.key)
	}
	return old
}

// Writers add and remove the keys between some that stay. Readers must always find those.
func TestReadersBesideWriters(t *testing.T) {
	for _, v := range concurrentVariants {
		for _, shape := range []int{0, 4, 7} {
			t.Run(v.name+"/"+shapes[shape].name, func(t *testing.T) {
				r := newRand(t)
				all := sorted(draw(r, scaled(12000), shapes[shape].key))
				var stable []int64
				for i := 0; i < len(all); i += 40 {
					stable = append(stable, all[i])
				}
				ix := v.build(t, stable)
				var writing atomic.Int32
				writing.Store(3)
				together(r, 5, func(id int, r *rand.Rand) {
					if id < 3 {
						churn(ix, all, id, r)
						writing.Add(-1)
						return
					}
					for writing.Load() > 0 && !t.Failed() {
						readStable(t, ix, stable, id == 3)
					}
				})
				(&twin{t, ix, stable, valuesOf(stable)}).verify()
			})
		}
	}
}

// churn inserts and then deletes the keys whose index is not a multiple of 40, several
// times: ascending, descending or shuffled, according to id.
func churn(ix index, all []int64, id int, r *rand.Rand) {
	order := r.Perm(len(all))
	if id < 2 {
		slices.SortFunc(order, func(a, b int) int { return (a - b) * (1 - 2*id) })
	}
	for pass := range 8 {
		for _, i := range order {
			switch {
			case i%40 == 0 || pass%2 == 0:
				ix.Set(all[i], valueOf(all[i]))
			default:
				ix.Delete(all[i])
			}
		}
	}
}

func readStable(t *testing.T, ix index, stable []int64, ascending bool) {
	values, found := make([]uint64, len(stable)), make([]bool, len(stable))
	ix.GetBatch(stable, values, found)
	for i, key := range stable {
		if value, ok := ix.Get(key); !ok || !found[i] || value != valueOf(key) || values[i] != value {
			t.Errorf("key %d: Get gave %d, %v and GetBatch %d, %v", key, value, ok, values[i], found[i])
		}
	}
	nearest, nearestBatch := ix.Floor, ix.FloorBatch
	if ascending {
		nearest, nearestBatch = ix.Ceil, ix.CeilBatch
	}
	readNearStable(t, stable, ascending, nearest, nearestBatch)

	seq := ix.Descend(math.MinInt64, math.MaxInt64)
	if ascending {
		seq = ix.All()
		ix.Stats()
	}
	var keys []int64
	for key, value := range seq {
		keys = append(keys, key)
		if value != valueOf(key) {
			t.Errorf("the scan gave key %d another's value", key)
		}
	}
	if !ascending {
		slices.Reverse(keys)
	}
	if !slices.Equal(keys, sorted(keys)) {
		t.Error("the scan was out of order or repeated a key")
	}
	for _, key := range stable {
		if _, ok := slices.BinarySearch(keys, key); !ok {
			t.Errorf("the scan missed key %d", key)
		}
	}
}

// readNearStable searches from the middle of each gap between stable keys. The answer must be a
// whole pair, between the probe and the gap's end.
func readNearStable(t *testing.T, stable []int64, ascending bool,
	nearest func(int64) (int64, uint64, bool), nearestBatch func(_, _ []int64, _ []uint64, _ []bool)) {
	n := len(stable) - 1
	probes, keys, values, found := make([]int64, n), make([]int64, n), make([]uint64, n), make([]bool, n)
	for i := range probes {
		probes[i] = stable[i] + int64(uint64(stable[i+1]-stable[i])/2)
	}
	nearestBatch(probes, keys, values, found)
	for i, probe := range probes {
		lo, hi := stable[i], probe
		if ascending {
			lo, hi = probe, stable[i+1]
		}
		check := func(key int64, value uint64, ok bool) {
			if !ok || key < lo || key > hi || value != valueOf(key) {
				t.Errorf("the nearest pair to %d was %d, %d, %v", probe, key, value, ok)
			}
		}
		check(keys[i], values[i], found[i])
		check(nearest(probe))
	}
}

// The race detector would see a statistic that reads kept.
func TestManyReadersOfAnIndex(t *testing.T) {
	r := newRand(t)
	keys := sorted(draw(r, 3000, shapes[7].key))
	ix := variants[0].build(t, keys)
	together(r, 4, func(id int, _ *rand.Rand) { readStable(t, ix, keys, id%2 == 0) })
}

func TestUpdateIsAtomic(t *testing.T) {
	const goroutines, keys = 4, 500
	var ix dili.Concurrent
	rounds := scaled(80)
	together(newRand(t), goroutines, func(_ int, r *rand.Rand) {
		for range rounds {
			for _, key := range r.Perm(keys) {
				ix.Update(int64(key), func(old uint64, _ bool) (uint64, bool) { return old + 1, true })
			}
		}
	})
	for key := range int64(keys) {
		if count, _ := ix.Get(key); count != uint64(goroutines*rounds) {
			t.Fatalf("key %d was counted %d times, want %d", key, count, goroutines*rounds)
		}
	}
}

func TestWholeIndexCallsBesideWriters(t *testing.T) {
	r := newRand(t)
	keys := sorted(draw(r, 3000, shapes[1].key))
	ix, _ := dili.BuildConcurrent(keys, valuesOf(keys), dili.WithOmega(16))
	together(r, 4, func(id int, r *rand.Rand) {
		if id < 2 {
			churn(ix, keys, id, r)
			return
		}
		for range 10 {
			var stream bytes.Buffer
			if _, err := ix.WriteTo(&stream); err != nil {
				t.Error(err)
			}
			if _, err := ix.ReadFrom(&stream); err != nil {
				t.Error(err)
			}
			if err := ix.Check(); err != nil {
				t.Error(err)
			}
		}
	})
}
