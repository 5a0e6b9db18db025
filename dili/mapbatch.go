package dili

// GetBatch sets values[i] and found[i] to the results of Get(keys[i]). It is faster than a
// loop, because the lookups wait for memory together. It panics if values or found is
// shorter than keys.
func (m *Map[K, V]) GetBatch(keys []K, values []V, found []bool) {
	needRoom(len(keys), len(values), len(found))
	var probes [batchSize]int64
	var words [batchSize]uint64
	for len(keys) > 0 {
		n := fillProbes(&probes, keys)
		m.index.GetBatch(probes[:n], words[:], found)
		m.store.getBatch(words[:n], found, values)
		keys, values, found = keys[n:], values[n:], found[n:]
	}
}

// FloorBatch sets floors[i], values[i] and found[i] to the results of Floor(keys[i]), as
// GetBatch does for Get. floors may be keys itself.
func (m *Map[K, V]) FloorBatch(keys, floors []K, values []V, found []bool) {
	m.nearestBatch(keys, floors, values, found, down)
}

// CeilBatch sets ceils[i], values[i] and found[i] to the results of Ceil(keys[i]), as
// GetBatch does for Get. ceils may be keys itself.
func (m *Map[K, V]) CeilBatch(keys, ceils []K, values []V, found []bool) {
	m.nearestBatch(keys, ceils, values, found, up)
}

func (m *Map[K, V]) nearestBatch(keys, results []K, values []V, found []bool, dir direction) {
	needRoom(len(keys), len(results), len(values), len(found))
	var probes [batchSize]int64
	var words [batchSize]uint64
	for len(keys) > 0 {
		n := fillProbes(&probes, keys)
		m.index.nearestBatch(probes[:n], probes[:], words[:], found, dir)
		for i, key := range probes[:n] {
			results[i] = fromIndex[K](key) * K(btoi(found[i]))
		}
		m.store.getBatch(words[:n], found, values)
		keys, results, values, found = keys[n:], results[n:], values[n:], found[n:]
	}
}

// fillProbes converts as many of the keys as fit, and returns their number.
func fillProbes[K Integer](probes *[batchSize]int64, keys []K) int {
	n := min(len(keys), batchSize)
	for i, key := range keys[:n] {
		probes[i] = toIndex(key)
	}
	return n
}
