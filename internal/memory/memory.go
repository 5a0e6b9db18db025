// Package memory keeps the process under a limit by refusing statements that
// would grow it, instead of leaving that to the kernel.
//
// It measures the Go heap rather than adding up what each part holds, so nothing
// has to be given back, and nothing can be forgotten.
package memory

import (
	"runtime"
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The rest of a limit is room for the collector, for reads and for deletes.
const fullPercent = 75

// Limit is a bound on memory. A nil Limit allows everything.
type Limit struct {
	max int64
	// credit is how much may be asked for before the heap is measured again.
	credit atomic.Int64

	mu        sync.Mutex
	collected time.Time // when a collection last failed to make room
	pause     time.Duration
}

// NewLimit returns a limit of max bytes, or nil if max is 0.
func NewLimit(max int64) *Limit {
	if max <= 0 {
		return nil
	}
	return &Limit{max: max}
}

// Grow asks for about n more bytes. Near the limit, the error is OutOfMemory.
func (l *Limit) Grow(n int) error {
	if l == nil || l.credit.Add(-int64(n)) >= 0 {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	room := l.room(n)
	// Refused clients must not keep the collector running all the time.
	if room < 0 && time.Since(l.collected) > l.pause {
		start := time.Now()
		runtime.GC()
		if room = l.room(n); room < 0 {
			l.collected, l.pause = time.Now(), 4*time.Since(start)
		}
	}
	// Callers' figures are rough, so only a part of the room is handed out.
	if l.credit.Store(room / 8); room < 0 {
		return sqlerr.New(sqlerr.OutOfMemory, "out of memory").
			WithDetail("The server is near its limit of %d MB.", l.max>>20).
			WithHint("Delete rows, make the statement smaller, or raise --max-memory.")
	}
	return nil
}

// Freed says that a refused statement has let its memory go, so that another
// collection is worth its cost.
func (l *Limit) Freed() {
	if l != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.pause = 0
	}
}

func (l *Limit) room(n int) int64 { return l.max/100*fullPercent - Heap() - int64(n) }

// Heap returns the bytes of Go objects, both live and not yet collected.
func Heap() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
