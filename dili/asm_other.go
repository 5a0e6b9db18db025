//go:build !amd64 || purego || race

package dili

func get(t *tree, key int64) (value uint64, ok bool) { return getGo(t, key) }

func floor(t *tree, key int64) (k int64, value uint64, ok bool) { return floorGo(t, key) }

func ceil(t *tree, key int64) (k int64, value uint64, ok bool) { return ceilGo(t, key) }

func findHomes(b *batch, keys []int64, root *node) { findHomesGo(b, keys, root) }

func sidestep(b *batch, keys []int64, dir direction) { sidestepGo(b, keys, dir) }

func followLinks(b *batch, keys []int64) { followLinksGo(b, keys) }

func answerGets(b *batch, keys []int64, values []uint64, found []bool) (left int) {
	return answerGetsGo(b, keys, values, found)
}

func answerNearest(b *batch, keys, results []int64, values []uint64, found []bool, dir direction) (left int) {
	return answerNearestGo(b, keys, results, values, found, dir)
}

func quickInsert(*node, int64, uint64) (depth int) { return 0 }

func quickRemove(*node, int64) (old uint64, depth int) { return 0, 0 }

func copyRun(s *scanner, slots []slot, i int) int { return copyRunGo(s, slots, i) }

func prefetch([]slot) {}
