package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"

	"github.com/dilidb/dilidb/internal/client/bench/keyset"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

// againstBTree returns dili and the B-trees.
func (l *lab) againstBTree() []contender { return append([]contender{plainDili}, l.bTrees()...) }

func (l *lab) operations() []*report.Table {
	columns := []string{"Get", "GetBatch", "random insert", "random delete", "scan of 100", "sorted insert", "Build"}
	speedups := &report.Table{
		Name: "operations", Title: "Speed-up over tidwall/btree at its best degree, and bytes a key after Build",
		Corner: "keys", Columns: append(slices.Clone(columns), "bytes a key"),
		Chart: &report.Chart{Title: "dili against tidwall/btree at its best degree", Axis: "times faster", Columns: columns[:6], Baseline: 1},
	}
	times := &report.Table{Name: "operation-times", Title: "Nanoseconds for each operation; for Build, each key", Corner: "keys", Columns: columns}
	for _, set := range l.sets {
		l.progress(set.Name)
		ours, theirs, bytes := l.timeOperations(set.Keys)
		var ratios []float64
		for i := range ours {
			ratios = append(ratios, theirs[i]/ours[i])
		}
		speedups.Add(set.Name, append(ratios, bytes)...)
		times.Add(set.Name+", dili", ours...)
		times.Add(set.Name+", B-tree", theirs...)
	}
	return []*report.Table{speedups, times}
}

// timeOperations returns dili's and the best B-tree's timings, in the order of the columns.
func (l *lab) timeOperations(keys []int64) (ours, theirs timings, bytes float64) {
	ix, build, bytes := timeLoad(plainDili, keys)
	stores, builds := []store{ix}, timings{build}
	for _, c := range l.bTrees() {
		s, build, _ := timeLoad(c, keys)
		stores, builds = append(stores, s), append(builds, build)
	}
	scans := l.timeScans(stores, keys)
	gets := l.timeLookups(append([]store{batchStore(ix.(diliStore))}, stores...), keys)
	batches := append(timings{gets[0]}, gets[2:]...)

	half, rest := divide(l.rand, keys, 0.5)
	random, _ := l.timeWrites(l.againstBTree(), half,
		opsOf(insertion, shuffled(l.rand, rest)), opsOf(deletion, shuffled(l.rand, keys)[:len(keys)/5]))
	sorted, _ := l.timeWrites(l.againstBTree(), nil, opsOf(insertion, keys))
	for _, t := range []timings{gets[1:], batches, random[0], random[1], scans, sorted[0], builds} {
		ours, theirs = append(ours, t[0]), append(theirs, slices.Min(t[1:]))
	}
	return ours, theirs, bytes
}

func (l *lab) scaling() []*report.Table {
	t := &report.Table{
		Name: "scaling", Title: "Scaling on clustered keys, in nanoseconds for each key built or looked up", Corner: "keys",
		Columns: []string{"dili Build", "on one core", "B-tree load", "dili Get", "B-tree Get"},
	}
	for _, size := range []int{l.size / 10, l.size, l.size * 10} {
		l.progress(fmt.Sprint(size, " keys"))
		set, err := keyset.Generate("clustered", size, l.seed)
		if err != nil {
			l.fail(err)
			break
		}
		cores := runtime.GOMAXPROCS(1)
		_, alone, _ := timeLoad(plainDili, set.Keys)
		runtime.GOMAXPROCS(cores)
		ours, build, _ := timeLoad(plainDili, set.Keys)
		load, get := math.Inf(1), timings{math.Inf(1), math.Inf(1)}
		for _, c := range l.bTrees() { // one at a time, to spare memory
			theirs, nanos, _ := timeLoad(c, set.Keys)
			if times := l.timeLookups([]store{ours, theirs}, set.Keys); times[1] < get[1] {
				get = times
			}
			load = min(load, nanos)
		}
		t.Add(fmt.Sprint(size), build, alone, load, get[0], get[1])
	}
	return []*report.Table{t}
}
