package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

func (l *lab) grid() []*report.Table {
	rates := &report.Table{
		Name: "grid", Title: fmt.Sprintf("Insert rate as a multiple of the B-tree's, growing to at most %d keys", l.gridSize),
		Corner: "loaded, then inserted",
	}
	worst := &report.Table{
		Name: "grid-worst", Title: "The worst case anywhere in the grid", Corner: "keys",
		Columns: []string{"insert rate, x B-tree", "lookups after, % of a fresh Build", "bytes a key", "longest write, ms", "with system pauses, ms"},
	}
	for _, set := range l.largeSets() {
		keys := set.Thin(l.gridSize).Keys
		fresh := loadAll([]contender{plainDili}, keys)[0]
		rates.Columns = append(rates.Columns, set.Name)
		rate := math.Inf(1)
		speed := math.Inf(1)
		bytes := 0.0
		row := 0
		var longest, paused time.Duration
		l.eachGrowth(keys, func(name string, loaded, rest []int64) {
			l.progress(set.Name + ", " + name)
			times, stores := l.timeWrites(l.againstBTree(), loaded, opsOf(insertion, rest))
			inserts := times[0].withBest(1)
			gets := l.timeLookups([]store{stores[0], fresh}, keys)
			if row == len(rates.Rows) {
				rates.Add(name)
			}
			rates.Rows[row].Values = append(rates.Rows[row].Values, report.Value(inserts[1]/inserts[0]))
			row++
			rate, speed = min(rate, inserts[1]/inserts[0]), min(speed, 100*gets[1]/gets[0])
			bytes = max(bytes, float64(stores[0].(diliStore).Stats().Bytes)/float64(len(keys)))
			own, seen := longestWrite(loaded, rest)
			longest, paused = max(longest, own), max(paused, seen)
		})
		worst.Add(set.Name, rate, speed, bytes, longest.Seconds()*1000, paused.Seconds()*1000)
	}
	return []*report.Table{rates, worst}
}

// eachGrowth calls f with each way in the grid to load some keys and insert the rest.
func (l *lab) eachGrowth(keys []int64, f func(name string, loaded, rest []int64)) {
	orders := func(name string, loaded, rest []int64) {
		f(name+", sorted", loaded, rest)
		reversed := slices.Clone(rest)
		slices.Reverse(reversed)
		f(name+", reversed", loaded, reversed)
		f(name+", shuffled", loaded, shuffled(l.rand, rest))
	}
	orders("empty", nil, keys)
	for _, percent := range []int{1, 50} {
		prefix := len(keys) * percent / 100
		orders(fmt.Sprint(percent, "% prefix"), keys[:prefix], keys[prefix:])
		sample, rest := divide(l.rand, keys, float64(percent)/100)
		orders(fmt.Sprint(percent, "% sample"), sample, rest)
	}
}

// longestWrite returns the longest that one insert takes, over two runs. For own, each insert counts
// with the shorter of its times: the index does the same work in both, while the pauses of the
// collector and the kernel fall elsewhere. For seen, it counts with the longer.
func longestWrite(loaded, rest []int64) (own, seen time.Duration) {
	times := slices.Repeat([]time.Duration{math.MaxInt64}, len(rest))
	for range 2 {
		ix := must(dili.Build(loaded, valuesFor(loaded)))
		runtime.GC()
		start := time.Now()
		before := time.Duration(0)
		for i, key := range rest {
			ix.Set(key, valueFor(key))
			now := time.Since(start)
			times[i], seen, before = min(times[i], now-before), max(seen, now-before), now
		}
	}
	return slices.Max(times), seen
}

// patterns runs orders of writes that have broken other learned indexes, or that suit a B-tree.
func (l *lab) patterns() []*report.Table {
	t := &report.Table{
		Name: "patterns", Title: fmt.Sprintf("Patterns of about %d writes, starting empty", l.gridSize), Corner: "pattern",
		Columns: []string{"dili, ns", "B-tree, ns", "speed-up", "bytes a key", "mean height"},
	}
	inserts := func(key func(i int64) int64) []op {
		ops := make([]op, l.gridSize)
		for i := range ops {
			ops[i] = op{key(int64(i)), insertion}
		}
		return ops
	}
	late := func(places int64) []op {
		return inserts(func(i int64) int64 { return 1000*i - l.rand.Int64N(1000*places) })
	}
	streams := func(n int64) []op { return inserts(func(i int64) int64 { return l.rand.Int64N(n)<<40 | i }) }
	for _, p := range []struct {
		name string
		ops  []op
	}{
		{"serial keys", inserts(func(i int64) int64 { return i })},
		{"appends up to 4 places late", late(4)},
		{"appends up to 100 places late", late(100)},
		{"appends up to 10000 places late", late(10_000)},
		{"appends to 10 ranges", streams(10)},
		{"appends to 1000 ranges", streams(1000)},
		{"closing in from both sides", inserts(func(i int64) int64 { return (int64(l.gridSize) - i) * (i%2*2 - 1) })},
		{"exponentially spaced, shuffled", inserts(func(int64) int64 { return int64(l.rand.Uint64()) >> l.rand.IntN(64) })},
		{"sliding window of 100", window(late(1)[:l.gridSize/2], 100)},
		{"sliding window of a tenth", window(late(1)[:l.gridSize/2], l.gridSize/10)},
		{"filled, then 99% deleted", deleteMost(l.rand, late(1)[:l.gridSize/2])},
	} {
		l.progress(p.name)
		times, stores := l.timeWrites(l.againstBTree(), nil, p.ops)
		nanos := times[0].withBest(1)
		stats := stores[0].(diliStore).Stats()
		t.Add(p.name, nanos[0], nanos[1], nanos[1]/nanos[0], float64(stats.Bytes)/float64(stats.Keys), stats.MeanHeight)
	}
	return []*report.Table{t}
}
