package dili

import "slices"

const (
	batchSize = 256 // lookups that advance together; their numbers fit a byte
	minBatch  = 8   // the fewest lookups that repay setting up a batch
)

// GetBatch sets values[i] and found[i] to the results of Get(keys[i]). It is faster than a
// loop, because the lookups wait for memory together. It panics if values or found is
// shorter than keys. On a Concurrent each lookup is atomic, but the batch is not.
func (t *tree) GetBatch(keys []int64, values []uint64, found []bool) {
	needRoom(len(keys), len(values), len(found))
	if len(keys) < minBatch {
		for i, key := range keys {
			values[i], found[i] = t.Get(key)
		}
		return
	}
	var b batch
	for len(keys) > 0 {
		n := b.start(t.top(), keys)
		for b.todo.count > 0 {
			answerGets(&b, values, found)
			advance(&b, up)
		}
		b.searchDense(up, func(i uint8, k int64, value uint64) {
			values[i], found[i] = 0, false
			if k == b.keys[i] {
				values[i], found[i] = value, true
			}
		})
		for _, i := range b.alone.all() {
			values[i], found[i] = t.Get(b.keys[i])
		}
		keys, values, found = keys[n:], values[n:], found[n:]
	}
}

// FloorBatch sets floors[i], values[i] and found[i] to the results of Floor(keys[i]), as
// GetBatch does for Get. floors may be keys itself.
func (t *tree) FloorBatch(keys, floors []int64, values []uint64, found []bool) {
	t.nearestBatch(keys, floors, values, found, down)
}

// CeilBatch sets ceils[i], values[i] and found[i] to the results of Ceil(keys[i]), as
// GetBatch does for Get. ceils may be keys itself.
func (t *tree) CeilBatch(keys, ceils []int64, values []uint64, found []bool) {
	t.nearestBatch(keys, ceils, values, found, up)
}

func (t *tree) nearestBatch(keys, results []int64, values []uint64, found []bool, dir direction) {
	needRoom(len(keys), len(results), len(values), len(found))
	if len(keys) < minBatch {
		for i, key := range keys {
			results[i], values[i], found[i] = t.nearest(key, dir)
		}
		return
	}
	var b batch
	for len(keys) > 0 {
		n := b.start(t.top(), keys)
		for b.todo.count > 0 {
			answerNearest(&b, results, values, found, dir)
			advance(&b, dir)
		}
		b.searchDense(dir, func(i uint8, k int64, value uint64) {
			results[i], values[i], found[i] = k, value, true
		})
		for _, i := range b.alone.all() {
			results[i], values[i], found[i] = t.nearest(b.keys[i], dir)
		}
		keys, results, values, found = keys[n:], results[n:], values[n:], found[n:]
	}
}

// needRoom panics unless each of a batch's results has the length for its keys.
func needRoom(keys int, results ...int) {
	if slices.Min(results) < keys {
		panic("dili: a batch's results are shorter than its keys")
	}
}
