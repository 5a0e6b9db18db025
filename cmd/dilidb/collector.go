package main

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/dilidb/dilidb/internal/memory"
)

// The data holds no pointers, so a collection is cheap however large the heap
// is, and Go's default of letting the heap double would only waste memory.
const (
	leastGrowthPercent = 10
	// leastGrowth keeps a small heap from being collected all the time.
	leastGrowth = 16 << 20
	// calm is how long no collection must have run for a burst to count as over.
	calm = 2 * time.Second
	// hugePagePeriod is how often new memory is put on huge pages while there is no calm.
	hugePagePeriod = 30 * time.Second
)

// tuneCollector keeps the process close to its live heap and under maxMemory,
// until ctx ends. GOGC and GOMEMLIMIT each replace their half of that.
func tuneCollector(ctx context.Context, maxMemory int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(maxMemory / 10 * 9) // the rest is for the program's text and the C parser
	}
	if os.Getenv("GOGC") != "" {
		return
	}
	collected := make(chan struct{}, 1)
	notify := func() { runtime.AddCleanup(new(*int), func(struct{}) { collected <- struct{}{} }, struct{}{}) }
	var calmed <-chan time.Time
	hugePagesDue := time.Now().Add(hugePagePeriod)
	percent := growthPercent(0, 0)
	debug.SetGCPercent(percent)
	for notify(); ; notify() {
		select {
		case <-ctx.Done():
			return
		case <-collected:
			calmed = time.After(calm)
		case <-calmed:
			// Lookups allocate nothing, so what a load left behind would stay for minutes.
			debug.FreeOSMemory()
			<-collected
			hugePagesDue = time.Time{}
		}
		if time.Now().After(hugePagesDue) {
			memory.UseHugePages()
			hugePagesDue = time.Now().Add(hugePagePeriod)
		}
		if next := growthPercent(memory.Live(), memory.Scanned()); next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
	}
}

// growthPercent is GOGC for a live heap of some bytes. The part with pointers, such as a
// large sort's rows, is costly to collect, and so gets the room that Go would give it.
func growthPercent(live, scanned int64) int {
	const runtimeMinimum = 4 << 20 // the runtime treats a smaller heap as one of this size
	return max(leastGrowthPercent, int(100*max(leastGrowth, min(scanned, live))/max(live, runtimeMinimum)))
}
