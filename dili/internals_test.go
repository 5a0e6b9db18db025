package dili

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"
)

// clustered returns n ascending keys whose gaps follow a Pareto distribution.
func clustered(n int, alpha float64) []int64 {
	r := rand.New(rand.NewPCG(1, 1))
	keys, key := make([]int64, n), int64(0)
	for i := range keys {
		key += int64(10 * math.Pow(1-r.Float64(), -1/alpha))
		keys[i] = key
	}
	return keys
}

func buildOf(keys []int64, opts ...Option) *Index {
	ix, _ := Build(keys, make([]uint64, len(keys)), opts...)
	return ix
}

// squaredError fits a line to keys and their ranks the plain way.
func squaredError(keys []int64) (sum float64) {
	n := float64(len(keys))
	var meanX, sxx, sxy float64
	for _, key := range keys {
		meanX += float64(key-keys[0]) / n
	}
	for i, key := range keys {
		dx := float64(key-keys[0]) - meanX
		sxx, sxy = sxx+dx*dx, sxy+dx*(float64(i)-(n-1)/2)
	}
	for i, key := range keys {
		miss := float64(i) - (n-1)/2 - sxy/max(sxx, 1e-9)*(float64(key-keys[0])-meanX)
		sum += miss * miss
	}
	return sum
}

// costOf prices a division of keys into leaves.
func costOf(keys []int64, starts []int, costs costModel) float64 {
	var search float64
	for i, from := range starts {
		to := len(keys)
		if i+1 < len(starts) {
			to = starts[i+1]
		}
		search += costs.search(to-from, math.Sqrt(squaredError(keys[from:to])/float64(to-from)))
	}
	n := float64(len(keys))
	return costs.ofLevel(n/float64(len(starts)), search/n)
}

// naiveMerge is Algorithm 3 as the paper states it, with every loss computed afresh.
func naiveMerge(keys []int64, costs costModel) (cheapest float64) {
	var bounds []int
	for i := 0; i < len(keys); i += 2 {
		bounds = append(bounds, i)
	}
	bounds, cheapest = append(bounds, len(keys)), math.Inf(1)
	for len(bounds) > 2 {
		best, least := 0, math.Inf(1)
		for i := 1; i < len(bounds)-1; i++ {
			a, b, c := bounds[i-1], bounds[i], bounds[i+1]
			if added := squaredError(keys[a:c]) - squaredError(keys[a:b]) - squaredError(keys[b:c]); added < least {
				best, least = i, added
			}
		}
		bounds = slices.Delete(bounds, best, best+1)
		cheapest = min(cheapest, costOf(keys, bounds[:len(bounds)-1], costs))
	}
	return cheapest
}

func TestMergingIsGreedy(t *testing.T) {
	for _, alpha := range []float64{0.5, 0.8, 1.5} {
		for _, localOpt := range []bool{true, false} {
			cfg := defaults
			cfg.localOpt = localOpt
			keys, costs := clustered(1000, alpha), costModel{cfg: &cfg, total: 1000}
			starts, cost := new(merger).merge(keys, 1, costs)
			if actual, want := costOf(keys, starts, costs), naiveMerge(keys, costs); math.Abs(cost-actual) > 1e-6*cost || cost > 1.005*want {
				t.Errorf("alpha %v: merging claims a cost of %v, has %v; plain greedy merging has %v", alpha, cost, actual, want)
			}
		}
	}
}

func TestSamplesAndChunksCostLittle(t *testing.T) {
	for _, alpha := range []float64{0.5, 0.8, 1.5} {
		keys := clustered(2*chunkKeys+5000, alpha)
		costs := costModel{cfg: &defaults, total: len(keys)}
		_, exact := new(merger).merge(keys, 1, costs)
		if cost := costOf(keys, buLeaves(keys, len(keys), &defaults), costs); cost > 1.05*exact {
			t.Errorf("alpha %v: the default costs %v, and exact merging %v", alpha, cost, exact)
		}
	}
}

// Keys on a few straight lines should get a leaf for each, which fixed leaves straddle.
func TestBUTreeFindsBreaks(t *testing.T) {
	var keys []int64
	for line, key := 0, int64(0); line < 20; line++ {
		for range 1500 + 100*line {
			key += int64(10 + 90*(line%2))
			keys = append(keys, key)
		}
	}
	misfitted := func(opts ...Option) (leaves int) {
		for _, p := range buildOf(keys, opts...).top().leaves(nil) {
			leaves += btoi(p.node.isGuided())
		}
		return leaves
	}
	learned, fixed := misfitted(), misfitted(WithFixedLeaves(true), WithOmega(2500))
	if learned > 0 || fixed < 5 {
		t.Errorf("no line fits %d leaves of the BU-tree, and %d fixed leaves", learned, fixed)
	}
}

// A higher rho weighs the error of upper levels more, and so buys a level to lessen it.
func TestBUTreeGrowsLevels(t *testing.T) {
	keys := clustered(100_000, 0.8)
	cfg := defaults
	cfg.omega = 256
	cfg.rho = 0.01
	if len(newBUTree(keys, len(keys), &cfg)) != 1 {
		t.Error("a low rho did not put the root straight over the leaves")
	}
	cfg.rho = 0.9
	if len(newBUTree(keys, len(keys), &cfg)) < 2 {
		t.Error("a high rho did not add a level")
	}
}

// A dense leaf suits only a run, and noKey must not keep its neighbours in one.
func TestScatteredWritesEndDenseLeaves(t *testing.T) {
	for _, extra := range []int64{-1, noKey} {
		var ix Index
		ix.Set(extra, 0)
		for key := range int64(1000) {
			ix.Set(key<<50, 0)
		}
		if !ix.top().leaf(900 << 50).isDense() {
			t.Fatal("a run is not in a dense leaf")
		}
		for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(1000) {
			ix.Delete(int64(i) << 50)
			ix.Set(int64(i)<<50, 0)
		}
		if err := ix.Check(); err != nil || ix.top().leaf(900<<50).isDense() {
			t.Errorf("with key %d, the leaf is still dense, or broken: %v", extra, err)
		}
	}
}

// Pivots cannot part keys that share a code. Each level must then narrow the range instead.
func TestConflictDepthIsBounded(t *testing.T) {
	for _, ratio := range []int{1, 5, 15, 16, 20} {
		var keys []int64
		for shift := 0; shift < 58; shift += ratio {
			for i := range int64(9) {
				keys = append(keys, (i+1)<<shift, -(i+1)<<shift)
			}
		}
		ix := buildOf(slices.Compact(slices.Sorted(slices.Values(keys))))
		if err := ix.Check(); err != nil || ix.Stats().MaxHeight > maxDepth {
			t.Errorf("clusters %d bits apart: %v, %+v", ratio, err, ix.Stats())
		}
	}
}

// A writer moves the only key between the two ends of many empty leaves, and sets it before it
// deletes it. There is a key at every moment, so a search across the leaves must find one.
func TestNearestIsOfOneMoment(t *testing.T) {
	keys := clustered(20_000, 0.8)
	c, _ := BuildConcurrent(keys, make([]uint64, len(keys)), WithOmega(16))
	for _, key := range keys {
		n := c.top().leaf(key)
		n.delete(exclusive, key)
		n.keys, n.built = n.keys-1, 0 // so that it is never merged
	}
	here, there := keys[0], keys[len(keys)-1]
	c.Set(here, 0)

	var done atomic.Bool
	go func() {
		for range 200 {
			c.Set(there, 0)
			c.Delete(here)
			here, there = there, here
			time.Sleep(50 * time.Microsecond)
		}
		done.Store(true)
	}()
	missed := 0
	for !done.Load() {
		_, _, hasMin := c.Min()
		_, _, hasMax := c.Max()
		missed += btoi(!hasMin) + btoi(!hasMax)
	}
	if missed > 0 {
		t.Errorf("%d searches found no key", missed)
	}
}

func TestCheckFindsDamage(t *testing.T) {
	keys := clustered(20_000, 0.8)
	for name, damage := range map[string]func(ix *Index, leaf *node){
		"length": func(ix *Index, _ *node) { ix.length.add(exclusive, 1) },
		"cost":   func(_ *Index, leaf *node) { leaf.cost++ },
		"model":  func(_ *Index, leaf *node) { leaf.slope *= 2 },
		"key":    func(_ *Index, leaf *node) { leaf.seek(keys[0], 0).slot[0] = keys[100] },
		"room":   func(_ *Index, leaf *node) { leaf.used = 0 },
		"route":  func(ix *Index, leaf *node) { cells := ix.top().cells; cells[len(cells)-1].Store(leaf) },
	} {
		ix := buildOf(keys)
		damage(ix, ix.top().leaf(keys[0]))
		if ix.Check() == nil {
			t.Errorf("Check missed a wrong %s", name)
		}
	}
}
