package dili

import "runtime"

// Get returns key's value, or 0 and false if key is absent.
func (t *tree) Get(key int64) (value uint64, ok bool) {
	// This is Algorithm 6. It is one function because the fewer instructions a lookup
	// takes, the more lookups the processor overlaps.
	n := t.top().leaf(key)
	if n.dense || key == noKey {
		return t.getSlowly(key)
	}
	v := n.observe()
	s := &n.slots[n.at(key)]
	for s.isLink() {
		i := s.child(key)
		if !n.unchanged(v) {
			return t.getSlowly(key)
		}
		s = &n.slots[i]
	}
	i := s.place(key)
	ok = s.key(i) == key
	value = s.value(i) & -uint64(btoi(ok))
	if !n.unchanged(v) {
		return t.getSlowly(key)
	}
	return value, ok
}

// getSlowly is Get for any leaf, however often writers get in its way.
func (t *tree) getSlowly(key int64) (value uint64, ok bool) {
	for attempt := 0; ; attempt++ {
		n := t.top().leaf(key)
		v := n.observe()
		var at spot
		if n.dense {
			at, _ = n.seekDense(n.loadRing(), key, n.predict(key))
		} else {
			at = n.seek(key, v)
		}
		if value = at.value(); n.unchanged(v) {
			return value, at.found
		}
		backOff(attempt)
	}
}

// backOff lets a writer finish, in case it has lost its processor in mid-write.
func backOff(attempt int) {
	if attempt >= 8 {
		runtime.Gosched()
	}
}
