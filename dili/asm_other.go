//go:build !amd64 || purego || race

package dili

func get(t *tree, key int64) (value uint64, ok bool) { return getGo(t, key) }

func quickInsert(*node, int64, uint64) (depth int) { return 0 }

func quickRemove(*node, int64) (old uint64, depth int) { return 0, 0 }

func occupancy(slots []slot) uint64 { return occupancyGo(slots) }

func prefetch([]slot) {}
