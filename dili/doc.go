// Package dili is an ordered map with integer keys, built on the DILI learned index
// (Li, Lu, Zhu, Ding, Yang and Pan, "DILI: A Distribution-Driven Learned Index", PVLDB 16(9), 2023).
// It finds a key by computing its position, where a B-tree would search for it.
//
// A [Map] takes any integer keys and any values. It is a thin layer over an [Index], which maps
// int64 to uint64. Both allow many readers or one writer, and a [Concurrent] is an Index for any
// mix of goroutines. Every key and every value is legal, and all three may be written during a
// scan. Their memory comes from the Go heap and shrinks with the keys, so there is nothing to
// close. They keep nothing on disk; WriteTo and ReadFrom save and restore an index's pairs.
//
// # Terms
//
//	internal node   [ cell | cell | cell | cell | cell ]    equal ranges of keys
//	                    \     /       |      \      /
//	leaf                 leaf     internal     leaf         a linear model over slots
//	                                 node       |
//	                            [ slot | slot | link | slot ]    four pairs, one cache line
//	                                              |
//	child leaf                             [ slot | slot ]       the keys of a conflict
//
// A conflict is more than four keys that a model sends to one slot. The slot then links to a
// child leaf, which places them by a model of its own or, if they are few, by pivots.
// A leaf whose keys no line fits picks its slots by a guide, a small search tree, instead.
// A dense leaf has no conflicts, but must be searched: its pairs lie side by side.
//
// # Lookup
//
// A shift picks the cell of each internal node and a multiplication the slot of the leaf.
// The key is in that slot, or under its link, or absent. Floor and Ceil look there and then
// in the next slots. A batch takes many lookups down together, so that their misses overlap.
//
// # Build
//
// A bottom-up tree, the BU-tree, merges neighbouring keys greedily for as long as a cost model
// says that lookups gain. The real tree is then built top-down in its image.
//
// # Writes
//
// An insert goes into its slot, or moves a full slot to a child leaf. A delete empties its
// place, and trims child leaves that are no longer needed. When a leaf has degraded, outgrown
// its room or lost most of its keys, it alone is bulk loaded again, as one leaf or several.
// Sorted inserts gather in a dense leaf and are bulk loaded when it fills. Internal nodes are
// renewed as the leaves under them change, without moving a key. So the work of one write
// is bounded, whatever the size of the index.
//
// # Concurrency
//
// A writer locks one leaf, and makes its version odd while changing it. A reader notes the
// version, reads, and tries again if the version has moved, so it writes to no shared memory.
// Nodes are replaced rather than reshaped, and the collector frees them.
//
// The repository's docs/contributing/index.md gives each departure from the paper, with its reason.
package dili
