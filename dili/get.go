package dili

import "runtime"

// Get returns key's value, or 0 and false if key is absent.
func (t *tree) Get(key int64) (value uint64, ok bool) { return get(t, key) }

// getGo is Algorithm 6, or Algorithm 1 in a dense leaf, repeated if a writer gets in its way.
func getGo(t *tree, key int64) (value uint64, ok bool) {
	for attempt := 0; ; attempt++ {
		n := t.top().leaf(key)
		v := n.observe()
		var at spot
		if n.isDense() {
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
