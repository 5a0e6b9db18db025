package main

import (
	"fmt"
	"runtime"
	"slices"
	"time"
)

// rounds is how many parts a workload is cut into. The stores take each part in turn, so a
// disturbance of the machine falls on all of them.
const rounds = 8

// timings are nanoseconds for each operation, one for each store.
type timings []float64

// withBest keeps the first n timings, and puts the best of the others after them.
func (t timings) withBest(n int) timings { return append(slices.Clone(t[:n]), slices.Min(t[n:])) }

// speedups returns how many times faster each timing is than the peer's.
func (t timings) speedups(peer timings) (ratios []float64) {
	for i := range t {
		ratios = append(ratios, peer[i]/t[i])
	}
	return ratios
}

func (t timings) median() float64 {
	sorted := slices.Sorted(slices.Values(t))
	return (sorted[(len(t)-1)/2] + sorted[len(t)/2]) / 2
}

func names(cs []contender) (list []string) {
	for _, c := range cs {
		list = append(list, c.name)
	}
	return list
}

func loadAll(cs []contender, keys []int64) []store {
	values := valuesFor(keys)
	stores := make([]store, len(cs))
	for i, c := range cs {
		stores[i] = c.load(keys, values)
	}
	return stores
}

// lap times run on each store, and checks that all give the same answers. Each store first
// runs warmUp, untimed.
func lap[T any](l *lab, stores []store, warmUp, part []T, run func(store, []T) uint64) timings {
	times := make(timings, len(stores))
	var want uint64
	for i, s := range stores {
		run(s, warmUp)
		start := time.Now()
		sum := run(s, part)
		times[i] = float64(time.Since(start))
		if i == 0 {
			want = sum
		} else if sum != want {
			l.fail(fmt.Errorf("%w: %T and %T disagree", errWrongAnswer, stores[0], s))
		}
	}
	return times
}

// race returns the stores' mean timings over work.
func race[T any](l *lab, stores []store, work []T, run func(store, []T) uint64) timings {
	runtime.GC()
	times := make(timings, len(stores))
	for part := range slices.Chunk(work, len(work)/rounds+1) {
		for i, t := range lap(l, stores, nil, part, run) {
			times[i] += t / float64(len(work))
		}
	}
	return times
}

// raceReads is race for n reads from random keys. Reads all cost the same, so the median round
// counts. Other reads come before each, so that a store is timed with the cache to itself.
func (l *lab) raceReads(stores []store, keys []int64, n int, run func(store, []int64) uint64) timings {
	runtime.GC()
	size, laps := n/rounds+1, make([]timings, len(stores))
	for range rounds {
		for i, t := range lap(l, stores, pick(l.rand, keys, size), pick(l.rand, keys, size), run) {
			laps[i] = append(laps[i], t/float64(size))
		}
	}
	var medians timings
	for _, times := range laps {
		medians = append(medians, times.median())
	}
	return medians
}

// timeLookups times random lookups among keys, all of which the stores must hold.
func (l *lab) timeLookups(stores []store, keys []int64) timings {
	l.verify(stores[0], pick(l.rand, keys, l.ops/rounds))
	return l.raceReads(stores, keys, l.ops, store.get)
}

// verify checks that a store has the right values for keys.
func (l *lab) verify(s store, keys []int64) {
	var want uint64
	for _, key := range keys {
		want += valueFor(key)
	}
	if s.get(keys) != want {
		l.fail(fmt.Errorf("%w: %T has lost keys", errWrongAnswer, s))
	}
}

func (l *lab) timeScans(stores []store, keys []int64) timings {
	return l.raceReads(stores, keys, l.ops/10, func(s store, starts []int64) uint64 {
		return s.(orderedStore).scan(starts)
	})
}

func floors(s store, keys []int64) uint64 { return s.(nearestStore).floor(keys) }

func ceils(s store, keys []int64) uint64 { return s.(nearestStore).ceil(keys) }

// dependent makes each lookup of run wait for the one before, as when an answer leads to the
// next key. The key does not really change, since every value is odd.
func dependent(run func(store, []int64) uint64) func(store, []int64) uint64 {
	return func(s store, keys []int64) (sum uint64) {
		probe, value := make([]int64, 1), uint64(1)
		for _, key := range keys {
			probe[0] = key + int64(value&1) - 1
			value = run(s, probe)
			sum += value
		}
		return sum
	}
}

func applyOps(s store, ops []op) uint64 { return s.(writableStore).apply(ops) }

// timeWrites loads the contenders and times each workload in turn. It starts again until it has
// timed enough operations, and returns the mean timings and the last stores.
func (l *lab) timeWrites(cs []contender, loaded []int64, workloads ...[]op) (times []timings, stores []store) {
	repeats := max(l.ops/2/len(workloads[0]), 1)
	for range workloads {
		times = append(times, make(timings, len(cs)))
	}
	for range repeats {
		stores = loadAll(cs, loaded)
		for w, ops := range workloads {
			for i, t := range race(l, stores, ops, applyOps) {
				times[w][i] += t / float64(repeats)
			}
		}
	}
	return times, stores
}

// timeLoad returns the nanoseconds and heap bytes that loading takes for each key. The time is
// the better of two, since the first to touch fresh memory pays the operating system for it.
func timeLoad(c contender, keys []int64) (s store, nanos, bytes float64) {
	values := valuesFor(keys)
	var times timings
	var before uint64
	for range 2 {
		before = liveHeap()
		start := time.Now()
		s = c.load(keys, values)
		times = append(times, float64(time.Since(start)))
	}
	bytes = float64(liveHeap()) - float64(before)
	runtime.KeepAlive(values)
	return s, slices.Min(times) / float64(len(keys)), bytes / float64(len(keys))
}

func liveHeap() uint64 {
	runtime.GC()
	runtime.GC() // the second empties sync.Pools
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return m.HeapAlloc
}
