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

// reads compares every kind of read on an Index, a Concurrent, a sorted slice and the B-trees.
func (l *lab) reads() []*report.Table {
	columns := []string{"Get", "Floor", "Ceil", "GetBatch", "FloorBatch", "CeilBatch", "dependent Get", "dependent Floor", "scan of 100"}
	speedups := &report.Table{
		Name: "reads", Title: "Speed-up of reads over tidwall/btree at its best degree", Corner: "keys", Columns: columns,
		Chart: &report.Chart{Axis: "times faster", Columns: []string{"Get", "Floor", "GetBatch", "FloorBatch", "scan of 100"}, Baseline: 1},
	}
	times := &report.Table{Name: "read-times", Title: "Nanoseconds for each read", Corner: "keys", Columns: columns}
	for _, set := range l.sets {
		l.progress(set.Name)
		rows := l.timeReads(set.Keys)
		speedups.Add(set.Name, rows[0].speedups(rows[3])...)
		for i, name := range []string{"Index", concurrentDili.name, binarySearch.name, "B-tree"} {
			times.Add(set.Name+", "+name, rows[i]...)
		}
	}
	return []*report.Table{speedups, times}
}

// timeReads returns the timings of an Index, a Concurrent, binary search and the best B-tree,
// each in the order of the columns. A peer has no batches, so its loop counts for them too.
func (l *lab) timeReads(keys []int64) (rows [4]timings) {
	// The batches have indexes of their own, so that no store finds its slots in the cache.
	stores := loadAll(slices.Concat([]contender{batchDili, batchConcurrent, plainDili, concurrentDili, binarySearch}, l.bTrees()), keys)
	singles, probes := stores[2:], between(l.rand, keys)
	var looped, batched []timings
	for _, t := range []timings{
		l.timeLookups(stores, keys),
		l.raceReads(stores, probes, l.ops, floors),
		l.raceReads(stores, probes, l.ops, ceils),
	} {
		looped = append(looped, t[2:])
		batched = append(batched, slices.Concat(t[:2], t[4:]))
	}
	others := []timings{
		l.raceReads(singles, keys, l.ops/2, dependent(store.get)),
		l.raceReads(singles, probes, l.ops/2, dependent(floors)),
		l.timeScans(singles, keys),
	}
	for _, column := range slices.Concat(looped, batched, others) {
		for i, nanos := range column.withBest(len(rows) - 1) {
			rows[i] = append(rows[i], nanos)
		}
	}
	return rows
}

// writes compares inserts, deletes and Build with the B-trees'.
func (l *lab) writes() []*report.Table {
	columns := []string{"random insert", "random delete", "sorted insert", "Build"}
	speedups := &report.Table{
		Name: "writes", Title: "Speed-up of writes over tidwall/btree at its best degree, and bytes a key after Build",
		Corner: "keys", Columns: append(slices.Clone(columns), "bytes a key"),
	}
	times := &report.Table{Name: "write-times", Title: "Nanoseconds for each write; for Build, each key", Corner: "keys", Columns: columns}
	for _, set := range l.sets {
		l.progress(set.Name)
		ours, theirs, bytes := l.timeEachWrite(set.Keys)
		speedups.Add(set.Name, append(ours.speedups(theirs), bytes)...)
		times.Add(set.Name+", dili", ours...)
		times.Add(set.Name+", B-tree", theirs...)
	}
	return []*report.Table{speedups, times}
}

// timeEachWrite returns dili's and the best B-tree's timings, in the order of the columns.
func (l *lab) timeEachWrite(keys []int64) (ours, theirs timings, bytes float64) {
	_, build, bytes := timeLoad(plainDili, keys)
	builds := timings{build}
	for _, c := range l.bTrees() {
		_, build, _ := timeLoad(c, keys)
		builds = append(builds, build)
	}
	half, rest := divide(l.rand, keys, 0.5)
	random, _ := l.timeWrites(l.againstBTree(), half,
		opsOf(insertion, shuffled(l.rand, rest)), opsOf(deletion, shuffled(l.rand, keys)[:len(keys)/5]))
	sorted, _ := l.timeWrites(l.againstBTree(), nil, opsOf(insertion, keys))
	for _, t := range []timings{random[0], random[1], sorted[0], builds} {
		ours = append(ours, t[0])
		theirs = append(theirs, slices.Min(t[1:]))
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
		load := math.Inf(1)
		get := timings{math.Inf(1), math.Inf(1)}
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
