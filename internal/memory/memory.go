// Package memory keeps the process under a limit by refusing statements that
// would grow it, instead of leaving that to the kernel.
//
// It measures the Go heap rather than adding up what each part holds, so nothing
// has to be given back, and nothing can be forgotten. Whoever is about to
// allocate asks first, and is refused if the heap would pass the share of the
// limit that such memory may fill.
package memory

import (
	"runtime/metrics"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// The shares of a limit, in percent. Data stops first, so that queries still have
// room; then large queries, so that small ones go on. The rest is the collector's.
const (
	dataPercent  = 70
	workPercent  = 80
	smallPercent = 85
	// runawayPercent is where a statement that never asked is stopped.
	runawayPercent = 90
	// A guest stops before data does, so that what it holds cannot keep out writers.
	guestWorkPercent  = 50
	guestSmallPercent = 60
)

const (
	// Free is what a statement gets however short memory is.
	Free = 32 << 10
	// Small is the most that counts as small work.
	Small = 1 << 20
)

// Limit is a bound on memory. A nil Limit allows everything. It is safe for
// concurrent use, but for SetGuest.
type Limit struct {
	*meter
	work, small *share
}

// NewLimit returns a limit of some bytes, or nil for none.
func NewLimit(bytes int64) *Limit {
	if bytes <= 0 {
		return nil
	}
	l := &Limit{meter: newMeter(bytes)}
	l.SetGuest(false)
	return l
}

// ForSession returns the same bound, with a SetGuest of its own.
func (l *Limit) ForSession() *Limit {
	if l == nil {
		return nil
	}
	return new(*l)
}

// ForRecovery returns a bound under which data may fill as much as anything may, for
// the time when there are no queries yet.
func (l *Limit) ForRecovery() *Limit {
	if l == nil {
		return nil
	}
	return NewLimit(l.max / dataPercent * smallPercent)
}

// SetGuest says whether it is a role without rights that asks.
func (l *Limit) SetGuest(guest bool) {
	switch {
	case l == nil:
	case guest:
		l.work, l.small = &l.shares[guestWorkShare], &l.shares[guestSmallShare]
	default:
		l.work, l.small = &l.shares[workShare], &l.shares[smallShare]
	}
}

// Grow asks for about n more bytes of rows or indexes. Near the limit, the error is OutOfMemory.
func (l *Limit) Grow(n int) error {
	if l == nil || n <= 0 { // an empty table or index can be made however full the server is
		return nil
	}
	return l.ask(&l.shares[dataShare], n)
}

// Short reports whether the heap is near the share that data may fill.
func (l *Limit) Short() bool {
	const margin = 10 // percent
	return l != nil && Heap() > l.max/100*(dataPercent-margin)
}

// Full reports whether what the last collection found in use is beyond that share.
func (l *Limit) Full() bool { return l != nil && Live() > l.max/100*dataPercent }

// Borrow is Grow for memory that a statement or a session will let go of.
func (l *Limit) Borrow(n int) error {
	if l == nil {
		return nil
	}
	return l.ask(l.work, n)
}

// BorrowSmall is Borrow for small work, which goes on when large work is refused.
func (l *Limit) BorrowSmall(n int) error {
	if l == nil {
		return nil
	}
	return l.ask(l.small, n)
}

// Hold asks for n more bytes for a piece of work that, with them, has asked for
// total. By that total, the work is free, small or large.
func (l *Limit) Hold(total, n int) error {
	switch {
	case total < Free:
		return nil
	case total < Small:
		return l.BorrowSmall(n)
	}
	return l.Borrow(n)
}

// Reserve is Hold for memory that measuring would miss, such as C's. It counts
// until release is called.
func (l *Limit) Reserve(n int) (release func(), err error) {
	if l == nil || n < Free {
		return func() {}, nil
	}
	s := l.work
	if n < Small {
		s = l.small
	}
	if err := l.ask(s, n); err != nil {
		return nil, err
	}
	l.reserved.Add(int64(n))
	return func() { l.reserved.Add(-int64(n)) }, nil
}

// Remeasure makes the next requests look at the heap. Called now and then, it
// bounds the harm of a caller whose figures are far too low.
func (l *Limit) Remeasure() {
	if l == nil {
		return
	}
	for i := range l.shares {
		l.shares[i].credit.Store(0)
	}
}

// Freed says that a refused statement has let its memory go, so that another
// collection is worth its cost.
func (l *Limit) Freed() {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.pause = 0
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

func (m *meter) refusal() error {
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory").
		WithDetail("The server is near its limit of %d MB.", m.max>>20).
		WithHint("Make the statement smaller, delete or truncate rows, or raise --max-memory.")
}

// Heap returns the bytes of Go objects, both live and not yet collected, and of stacks.
func Heap() int64 {
	return read("/memory/classes/heap/objects:bytes") + read("/memory/classes/heap/stacks:bytes")
}

// Scanned returns the bytes of the heap that hold pointers, which is what a collection costs.
func Scanned() int64 { return read("/gc/scan/heap:bytes") }

// Live returns the bytes that the last collection found in use.
func Live() int64 { return read("/gc/heap/live:bytes") }

func read(metric string) int64 {
	sample := []metrics.Sample{{Name: metric}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
