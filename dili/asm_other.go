//go:build !amd64 || purego || race

package dili

func get(t *tree, key int64) (value uint64, ok bool) { return getGo(t, key) }

func search(b *batch, root *node, keys []int64, values []uint64, found []bool) (left int) {
	return searchGo(b, root, keys, values, found)
}

func quickInsert(*node, int64, uint64) (depth int) { return 0 }

func quickRemove(*node, int64) (old uint64, depth int) { return 0, 0 }

func copyRun(s *scanner, slots []slot, i int) int { return copyRunGo(s, slots, i) }

func prefetch([]slot) {}
