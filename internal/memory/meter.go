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
	// No collection is started for pause after one that ended at collected without making room.
	collected time.Time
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
	left := func() int64 { return s.size - Heap() - m.reserved.Load() - n }
	room := left()

	// If the answer depends on earlier grants, it waits until the heap shows them.
	if wait := grantTime - time.Since(m.grantedAt); wait <= 0 {
		m.granted = 0
	} else if room < m.granted {
		time.Sleep(wait)
		m.granted = 0
		room = left()
	}

	// Refused clients must not keep the collector running all the time.
	if room < 0 && time.Since(m.collected) > m.pause {
		start := time.Now()
		runtime.GC()
		// With next to no room, collections would follow each other without end.
		room = left() - m.max/100
		if room < 0 {
			m.collected, m.pause = time.Now(), 4*time.Since(start)
		}
	}

	if room < 0 {
		s.credit.Store(0)
		return m.refusal()
	}
	// Callers' figures are rough, so only a part of the room is handed out.
	s.credit.Store((room - m.granted) / 8)
	return nil
}
