package dili

import "runtime"

// Get returns key's value, or 0 and false if key is absent.
func (t *tree) Get(key int64) (value uint64, ok bool) { return get(t, key) }

// getGo is Algorithm 6. It is kept short, and leaves the rare cases to getAnywhere: the fewer
// its instructions, the more lookups the processor overlaps.
func getGo(t *tree, key int64) (value uint64, ok bool) {
	n := t.top().leaf(key)
	if n.isDense() || key == noKey {
		return t.getAnywhere(key)
	}
	v := n.observe()
	var s *slot
	if n.isGuided() {
		s = &n.slots[n.guided(key)]
	} else {
		s = &n.slots[n.at(key, len(n.slots))]
	}
	for s.isLink() {
		i := s.child(key)
		if !n.unchanged(v) {
			return t.getAnywhere(key)
		}
		s = &n.block()[i]
	}
	k, value := s.key(0), s.value(0)
	k, value = s.ifAtMost(1, key, k, value)
	k, value = s.ifAtMost(2, key, k, value)
	k, value = s.ifAtMost(3, key, k, value)
	if !n.unchanged(v) {
		return t.getAnywhere(key)
	}
	if k != key {
		return 0, false
	}
	return value, true
}

// getAnywhere is Algorithm 6, or Algorithm 1 in a dense leaf, repeated if a writer gets in its way.
func (t *tree) getAnywhere(key int64) (value uint64, ok bool) {
	for attempt := 0; ; attempt++ {
		n := t.top().leaf(key)
		v := n.observe()
		var at spot
		if n.isDense() {
			at, _ = n.seekDense(n.loadRing(), key, n.predict(key))
		} else {
			at = n.seek(key, v)
		}
		value = at.value()
		if n.unchanged(v) {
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
