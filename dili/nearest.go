package dili

// FloorBatch sets floors[i], values[i] and found[i] to the results of Floor(keys[i]).
// It panics if one of them is shorter than keys.
func (t *tree) FloorBatch(keys, floors []int64, values []uint64, found []bool) {
	for i, key := range keys {
		floors[i], values[i], found[i] = t.Floor(key)
	}
}

// CeilBatch is FloorBatch for Ceil.
func (t *tree) CeilBatch(keys, ceils []int64, values []uint64, found []bool) {
	for i, key := range keys {
		ceils[i], values[i], found[i] = t.Ceil(key)
	}
}
