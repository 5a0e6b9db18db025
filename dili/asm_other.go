//go:build !amd64 || purego || race

package dili

func get(t *tree, key int64) (value uint64, ok bool) { return getGo(t, key) }

func floor(t *tree, key int64) (k int64, value uint64, ok bool) { return floorGo(t, key) }

func ceil(t *tree, key int64) (k int64, value uint64, ok bool) { return ceilGo(t, key) }

func findHomes(b *batch, root *node, count int) { findHomesGo(b, root, count) }

func answerGets(b *batch, values []uint64, found []bool) { answerGetsGo(b, values, found) }

func answerNearest(b *batch, results []int64, values []uint64, found []bool, dir direction) {
	answerNearestGo(b, results, values, found, dir)
}

func advance(b *batch, dir direction) { advanceGo(b, dir) }

func quickInsert(*node, int64, uint64) (depth int) { return 0 }

func quickRemove(*node, int64) (old uint64, depth int) { return 0, 0 }

func copyRun(s *scanner, slots []slot, i int) int { return copyRunGo(s, slots, i) }

func prefetch([]slot) {}
