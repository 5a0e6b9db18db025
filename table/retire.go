package table

import "slices"

// retired is memory that was put out of reach at a time. A reader that was
// already at work then may still be on it.
type retired struct {
	free func()
	time uint64
}

// retire has vacuum call free, once the snapshots now in use are released.
func (s *Store) retire(free func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.retired = append(s.retired, retired{free, s.clock.Load()})
}

// freeRetired frees what no snapshot can be on any more.
func (s *Store) freeRetired() {
	// A tick tells the snapshots to come from those in use, if no commit does.
	s.commitMu.Lock()
	s.clock.Store(s.nextTime())
	s.commitMu.Unlock()

	horizon := s.horizon()
	s.mu.Lock()
	n := 0
	for n < len(s.retired) && s.retired[n].time < horizon {
		n++
	}
	due := slices.Clone(s.retired[:n])
	s.retired = slices.Delete(s.retired, 0, n)
	s.mu.Unlock()
	for _, r := range due {
		r.free()
	}
}
