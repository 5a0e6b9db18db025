//go:build !purego && !race

package dili

import "golang.org/x/sys/cpu"

// The race detector cannot see loads in assembly, so it would miss that a Get comes after
// the Set whose value it returns. Builds with it use the Go versions.

// hasAVX2 says whether the assembly may run. If not, it jumps to the Go version.
var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// Only the assembly calls these, which the linters cannot see.
var _ = []any{getGo, floorGo, ceilGo, findHomesGo, answerGetsGo, answerNearestGo, advanceGo, copyRunGo}

// get is getGo in a third of the instructions that wait for memory, which lets the processor
// overlap more lookups. It leaves dense leaves, noKey and retries to getGo.
//
//go:noescape
func get(t *tree, key int64) (value uint64, ok bool)

// floor and ceil are floorGo and ceilGo in the same way. They also leave those the searches that
// go on to another leaf.
//
//go:noescape
func floor(t *tree, key int64) (k int64, value uint64, ok bool)

//go:noescape
func ceil(t *tree, key int64) (k int64, value uint64, ok bool)

// The stages of a batch are those of stages.go with prefetches, so that they compute while they wait.

//go:noescape
func findHomes(b *batch, root *node, count int)

//go:noescape
func answerGets(b *batch, values []uint64, found []bool)

//go:noescape
func answerNearest(b *batch, results []int64, values []uint64, found []bool, dir direction)

//go:noescape
func advance(b *batch, dir direction)

// quickInsert adds a pair to a locally optimized leaf if the key is absent and its slot has
// room, and returns the slot's depth. Otherwise it changes nothing and returns 0.
//
//go:noescape
func quickInsert(n *node, key int64, value uint64) (depth int)

// quickRemove removes a pair from a locally optimized leaf if the key is present and no child
// leaf can need trimming, and returns the slot's depth. Otherwise it changes nothing and returns 0.
//
//go:noescape
func quickRemove(n *node, key int64) (old uint64, depth int)

// copyRun is copyRunGo with vector moves. It leaves descending scans to copyRunGo.
//
//go:noescape
func copyRun(s *scanner, slots []slot, i int) int

// prefetch starts loading slots into the cache.
//
//go:noescape
func prefetch(slots []slot)
