package activity

import (
	"maps"
	"math"
	"slices"
	"sync"
	"time"
)

// Registry holds the open backends. The zero Registry is empty.
type Registry struct {
	mu       sync.Mutex
	backends map[int32]*Backend
	lastPID  int32
	latency  Latency // of the backends that have ended
}

// Add makes an idle backend, which must be removed.
func (r *Registry) Add(id Identity, work Work) *Backend {
	b := &Backend{Identity: id, work: work, connected: time.Now(), status: status{state: Idle}}
	if b.Hangup == nil {
		b.Hangup = b.Terminate
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for b.PID == 0 || r.backends[b.PID] != nil {
		r.lastPID = r.lastPID%math.MaxInt32 + 1
		b.PID = r.lastPID
	}
	if r.backends == nil {
		r.backends = map[int32]*Backend{}
	}
	r.backends[b.PID] = b
	return b
}

// Remove ends a backend, whose timer must be stopped.
func (r *Registry) Remove(b *Backend) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.backends, b.PID)
	r.latency.merge(&b.latency)
}

// Find returns the backend with a PID, or nil.
func (r *Registry) Find(pid int32) *Backend {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.backends[pid]
}

// All returns the open backends, in no order.
func (r *Registry) All() []*Backend {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Collect(maps.Values(r.backends))
}

// StartedSince reports whether any backend has started a statement after a time.
func (r *Registry) StartedSince(t time.Time) bool {
	return slices.ContainsFunc(r.All(), func(b *Backend) bool { return b.observe().started.After(t) })
}

// Stats counts the backends in each state, and the latency of all statements so far.
func (r *Registry) Stats() (map[State]int, Latency) {
	r.mu.Lock()
	defer r.mu.Unlock()
	states := map[State]int{Active: 0, Idle: 0, InTransaction: 0, Aborted: 0}
	latency := r.latency
	for _, b := range r.backends {
		b.mu.Lock()
		states[b.state]++
		latency.merge(&b.latency)
		b.mu.Unlock()
	}
	return states, latency
}

// LatencyBounds are the upper bounds of Latency's buckets, but for the last one's.
var LatencyBounds = [...]time.Duration{
	10 * time.Microsecond, 30 * time.Microsecond, 100 * time.Microsecond, 300 * time.Microsecond,
	time.Millisecond, 3 * time.Millisecond, 10 * time.Millisecond, 100 * time.Millisecond, time.Second, 10 * time.Second,
}

// Latency is a histogram of the time that statements took.
type Latency struct {
	Counts [len(LatencyBounds) + 1]uint64
	Total  time.Duration
}

func (l *Latency) add(took time.Duration) {
	i := 0
	for i < len(LatencyBounds) && took > LatencyBounds[i] {
		i++
	}
	l.Counts[i]++
	l.Total += took
}

func (l *Latency) merge(other *Latency) {
	for i, n := range other.Counts {
		l.Counts[i] += n
	}
	l.Total += other.Total
}
