package memory

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	dataShare = iota
	workShare
	smallShare
	guestWorkShare
	guestSmallShare
	shareCount
)

// grantTime is how long a caller may take to allocate what it has been granted.
const grantTime = 20 * time.Millisecond

// meter is the part of a Limit that all sessions share.
type meter struct {
	max, machine int64
	shares       [shareCount]share
	reserved     atomic.Int64 // in use, but not in the Go heap

	mu sync.Mutex // guards the rest, and is held while the heap is measured
	// granted is the bytes of large grants that the heap may not show yet. The latest was at grantedAt.
	granted   int64
	grantedAt time.Time
	// The last collection that made no room ended at collected, with kept bytes in use.
	// For pause after it, none is started for a request that those alone rule out.
	collected time.Time
	kept      int64
	pause     time.Duration
}

// share is how far one kind of memory may fill the heap.
type share struct {
	size int64
	// credit is how much may be asked for before the heap is measured again.
	credit atomic.Int64
}

func newMeter(bytes int64) *meter {
	m := &meter{max: bytes, machine: max(bytes, Default())}
	for i, percent := range [shareCount]int64{dataPercent, workPercent, smallPercent, guestWorkPercent, guestSmallPercent} {
		m.shares[i].size = bytes / 100 * percent
	}
	return m
}

func (m *meter) ask(s *share, n int) error {
	if s.credit.Add(-int64(n)) >= 0 {
		return nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := m.findRoom(s, int64(n)); err != nil {
		return err
	}
	if n >= Small {
		m.granted += int64(n)
		m.grantedAt = time.Now()
	}
	return nil
}

// findRoom measures the heap, and collects if that may make room for n bytes.
func (m *meter) findRoom(s *share, n int64) error {
	if n >= s.size {
		return m.refusal()
	}
	room := s.size - m.used() - n

	// If the answer depends on earlier grants, it waits until the heap shows them.
	if wait := grantTime - time.Since(m.grantedAt); wait <= 0 {
		m.granted = 0
	} else if room < m.granted {
		time.Sleep(wait)
		m.granted = 0
		room = s.size - m.used() - n
	}

	if room < 0 {
		room = m.collect(s.size - n)
	}

	if room < 0 {
		s.credit.Store(0)
		return m.refusal()
	}
	// Callers' figures are rough, so only a part of the room is handed out.
	s.credit.Store((room - m.granted) / 8)
	return nil
}

func (m *meter) used() int64 { return Heap() + m.reserved.Load() }

// collect runs the collector if that may bring the memory in use under a ceiling.
// It returns the room below the ceiling, which is negative if there is none.
func (m *meter) collect(ceiling int64) (room int64) {
	ceiling -= m.max / 100 // with next to no room, collections would follow each other without end
	if m.kept > ceiling && time.Since(m.collected) < m.pause {
		return ceiling - m.kept // refused clients must not keep the collector running
	}
	start := time.Now()
	runtime.GC()
	used := m.used()
	if used > ceiling {
		m.collected = time.Now()
		m.kept = used
		m.pause = 4 * time.Since(start)
	}
	return ceiling - used
}
