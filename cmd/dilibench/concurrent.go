package main

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/client/bench/report"
)

func (l *lab) concurrent() []*report.Table {
	t := &report.Table{
		Name: "concurrent", Title: "Concurrent: a mix of 95% lookups with 5% inserts and deletes", Corner: "keys",
		Columns: []string{"one core, M ops/s", "two cores, M ops/s", "two cores over one", "the same, lookups only"},
	}
	for _, set := range l.largeSets() {
		l.progress(set.Name)
		loaded, rest := divide(l.rand, set.Keys, 0.9)
		ix := must(dili.BuildConcurrent(loaded, valuesFor(loaded)))
		for _, key := range rest {
			if l.rand.IntN(2) == 0 { // so that half the writes are deletes
				ix.Set(key, valueFor(key))
			}
		}
		one, two := l.timeCores(ix, mix(l.rand, 16*l.ops, insertion, rest, 19, loaded))
		readOne, readTwo := l.timeCores(ix, opsOf(lookup, pick(l.rand, loaded, 16*l.ops))) // what the machine allows
		l.fail(ix.Check())
		t.Add(set.Name, 1000/one, 1000/two, one/two, readOne/readTwo)
	}
	return []*report.Table{t}
}

// timeCores returns the median nanoseconds for an operation on one core and on two. They take
// turns, and no turn repeats another's operations, whose slots it would find in the cache.
func (l *lab) timeCores(ix *dili.Concurrent, ops []op) (one, two float64) {
	runtime.GC()
	var times [2]timings
	for turn, part := range slices.Collect(slices.Chunk(ops, len(ops)/(4*rounds)+1)) {
		cores, start := turn%2+1, time.Now()
		var wrong atomic.Bool
		var wg sync.WaitGroup
		for share := range slices.Chunk(part, len(part)/cores+1) {
			wg.Go(func() {
				if !toggle(ix, share) {
					wrong.Store(true)
				}
			})
		}
		wg.Wait()
		times[cores-1] = append(times[cores-1], float64(time.Since(start))/float64(len(part)))
		if wrong.Load() {
			l.fail(fmt.Errorf("%w: Concurrent has lost keys", errWrongAnswer))
		}
	}
	return times[0].median(), times[1].median()
}

// toggle runs ops, and reports whether the lookups were right. A write inserts its key, or
// deletes it if it is there.
func toggle(ix *dili.Concurrent, ops []op) (right bool) {
	var difference uint64
	for _, o := range ops {
		if o.kind == lookup {
			value, _ := ix.Get(o.key)
			difference |= value ^ valueFor(o.key)
		} else {
			ix.Update(o.key, func(_ uint64, found bool) (uint64, bool) { return valueFor(o.key), !found })
		}
	}
	return difference == 0
}
