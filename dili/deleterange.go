package dili

import "slices"

// fewDeletes is the most keys that cost less to delete one by one than their leaves do to rebuild.
const fewDeletes = 512

// DeleteRange removes the keys from lo to hi inclusive, and returns how many there were.
// Leaves that lie within the range are dropped whole, so a long range costs by the leaf and
// not by the key.
func (ix *Index) DeleteRange(lo, hi int64) (deleted int) { return ix.deleteRange(exclusive, lo, hi) }

// DeleteRange is [Index.DeleteRange] as one atomic step. Writers of keys in or near the range
// wait until it returns.
func (c *Concurrent) DeleteRange(lo, hi int64) (deleted int) { return c.deleteRange(shared, lo, hi) }

func (t *tree) deleteRange(a access, lo, hi int64) (deleted int) {
	if lo > hi {
		return 0
	}
	leaves := slices.Collect(t.lockedLeaves(lo, hi))
	defer unlockAll(leaves)

	keys := make([]int64, 0, fewDeletes)
	for key := range t.Ascend(lo, hi) {
		if len(keys) == fewDeletes {
			return t.dropRange(a, leaves, lo, hi)
		}
		keys = append(keys, key)
	}
	t.deleteEach(a, leaves, keys)
	return len(keys)
}

// deleteEach removes keys that are present from their locked leaves. All the leaves' versions
// are odd meanwhile, so no reader sees only some of the keys gone.
func (t *tree) deleteEach(a access, leaves []*node, keys []int64) {
	for _, n := range leaves {
		a.tick(n)
	}
	for _, key := range keys {
		n := t.top().leaf(key)
		n.delete(a, key)
		n.keys--
	}
	t.length.add(a, -int64(len(keys)))
	for _, n := range leaves {
		a.tick(n)
	}
	for _, n := range leaves {
		t.shrink(n)
	}
}

// dropRange replaces the locked leaves that have the keys from lo to hi by a bulk load of
// what the first and the last of them hold outside that range.
func (t *tree) dropRange(a access, leaves []*node, lo, hi int64) (deleted int) {
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)

	first, last := leaves[0], leaves[len(leaves)-1]
	s.pairs = collect(s.pairs, slices.Compact([]*node{first, last}))
	kept := s.pairs.without(lo, hi)
	for _, n := range leaves {
		deleted += int(n.keys)
	}
	deleted -= kept.len()
	t.length.add(a, -int64(deleted))

	l := loader{cfg: t.config(), total: t.Len()}
	t.publish(leaves, l.pieces(kept, first.lo, last.hi), false)
	return deleted
}
