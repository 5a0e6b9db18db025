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

// The shares of a limit. Data stops first, so that queries still have room, and
// they in turn leave some to the collector.
const (
	dataPercent    = 70
	workPercent    = 80
	runawayPercent = 90
)

// Limit is a bound on memory. A nil Limit allows everything.
type Limit struct {
	max, machine int64
	data, work   share
	reserved     atomic.Int64 // promised, and not yet or never in the Go heap

	mu        sync.Mutex
	collected time.Time // when a collection last failed to make room
	pause     time.Duration
}

type share struct {
	size int64
	// credit is how much may be asked for before the heap is measured again.
	credit atomic.Int64
}

// NewLimit returns a limit of some bytes, or nil for none.
func NewLimit(bytes int64) *Limit {
	if bytes <= 0 {
		return nil
	}
	l := &Limit{max: bytes, machine: max(bytes, Default())}
	l.data.size, l.work.size = bytes/100*dataPercent, bytes/100*workPercent
	return l
}

// Grow asks for about n more bytes of rows or indexes. Near the limit, the error is OutOfMemory.
func (l *Limit) Grow(n int) error {
	if l == nil || l.data.credit.Add(-int64(n)) >= 0 {
		return nil
	}
	return l.measure(&l.data, n)
}

// Borrow is Grow for memory that a statement or a session will let go of.
func (l *Limit) Borrow(n int) error {
	if l == nil || l.work.credit.Add(-int64(n)) >= 0 {
		return nil
	}
	return l.measure(&l.work, n)
}

// Reserve is Borrow for memory that measuring would miss, such as C's. It
// counts until release is called.
func (l *Limit) Reserve(n int) (release func(), err error) {
	if l == nil {
		return func() {}, nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.findRoom(&l.work, n); err != nil {
		return nil, err
	}
	l.reserved.Add(int64(n))
	return func() { l.reserved.Add(-int64(n)) }, nil
}

func (l *Limit) measure(s *share, n int) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.findRoom(s, n)
}

func (l *Limit) findRoom(s *share, n int) error {
	left := func() int64 { return s.size - Heap() - l.reserved.Load() - int64(n) }
	room := left()
	// Refused clients must not keep the collector running all the time.
	if room < 0 && int64(n) < s.size && time.Since(l.collected) > l.pause {
		start := time.Now()
		runtime.GC()
		// With next to no room, collections would follow each other without end.
		if room = left() - l.max/100; room < 0 {
			l.collected, l.pause = time.Now(), 4*time.Since(start)
		}
	}
	// Callers' figures are rough, so only a part of the room is handed out.
	s.credit.Store(room / 8)
	if room < 0 {
		return l.refusal()
	}
	return nil
}

func (l *Limit) refusal() error {
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory").
		WithDetail("The server is near its limit of %d MB.", l.max>>20).
		WithHint("Make the statement smaller, delete or truncate rows, or raise --max-memory.")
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

// Runaway is the last defense, against memory that nobody asked for. It returns
// an error if a statement during which Live went from then to now should end.
// One that frees memory in the end may go as far as the machine allows.
func (l *Limit) Runaway(then, now int64, frees bool) error {
	if l == nil {
		return nil
	}
	ceiling := l.max
	if frees {
		ceiling = l.machine
	}
	if now > ceiling/100*runawayPercent && now-then > l.max/100*(runawayPercent-workPercent) {
		return l.refusal()
	}
	return nil
}

// Heap returns the bytes of Go objects, both live and not yet collected.
func Heap() int64 { return read("/memory/classes/heap/objects:bytes") }

// Scanned returns the bytes of the heap that hold pointers, which is what a collection costs.
func Scanned() int64 { return read("/gc/scan/heap:bytes") }

// Live returns the bytes that the last collection found in use.
func Live() int64 { return read("/gc/heap/live:bytes") }

func read(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
