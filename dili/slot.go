package dili

import (
	"math"
	"sync/atomic"
)

// A slot is one cache line. It holds up to four pairs in key order, or a link (link.go) to the
// child leaf that took its keys when there were more:
//
//	| key | key | key | key | value | value | value | value |
//
// Unused keys are noKey, so only a link has its first word above its second.
type slot [2 * slotPairs]int64

const (
	slotPairs = 4

	// noKey is a legal key too: the leaf that holds it is dense, and marks nothing.
	noKey = math.MaxInt64
)

var emptySlot = slot{noKey, noKey, noKey, noKey}

// place returns the only position at which key can be among the pairs.
func (s *slot) place(key int64) int {
	i := 2 * s.below(1, key)
	return (i + s.below(i, key)) & (slotPairs - 1)
}

// nearest returns the only position at which the first pair from key onwards can be. Going
// down, key must not be noKey.
func (s *slot) nearest(key int64, dir direction) int {
	skip := int(-dir) // a floor is the pair before the first that is not below key+1
	i := 2 * s.below(1+skip, key-dir)
	return (i + s.below(i+skip, key-dir)) & (slotPairs - 1)
}

// reaches returns 1 if position i has a pair at key or beyond it, and otherwise 0.
func (s *slot) reaches(i int, key int64, dir direction) int {
	k := atomic.LoadInt64(&s[i])
	return btoi(k^dir >= key^dir) & btoi(k != noKey)
}

// ifAtMost returns pair i if its key is at most key, and otherwise k and value. It compiles to
// conditional moves, and three in a row are a quarter faster than a loop or than place.
func (s *slot) ifAtMost(i int, key, k int64, value uint64) (int64, uint64) {
	own, ownValue := s.key(i), s.value(i)
	if own <= key {
		k, value = own, ownValue
	}
	return k, value
}

// ifAtLeast is ifAtMost for a pair whose key is at least key. An unused one is not.
func (s *slot) ifAtLeast(i int, key, k int64, value uint64) (int64, uint64) {
	own, ownValue := s.key(i), s.value(i)
	if uint64(own-key) < uint64(noKey-key) {
		k, value = own, ownValue
	}
	return k, value
}

// below returns 1 if word i, modulo the slot's length, is less than key, and otherwise 0.
func (s *slot) below(i int, key int64) int {
	if atomic.LoadInt64(&s[i&(len(s)-1)]) < key {
		return 1
	}
	return 0
}

func (s *slot) key(i int) int64 { return load(&s[i]) }

func (s *slot) value(i int) uint64 { return uint64(load(&s[slotPairs+i])) }

func (s *slot) full() bool { return s[slotPairs-1] != noKey }

func (s *slot) put(a access, i int, key int64, value uint64) {
	a.store(&s[i], key)
	a.store(&s[slotPairs+i], int64(value))
}

// count returns the number of pairs.
func (s *slot) count() int { return s.place(noKey) + s.below(slotPairs-1, noKey) }

// insert adds a pair at position i of a slot that is not full. Like remove it rewrites
// pairs that stay, which costs less than a mispredicted branch.
func (s *slot) insert(a access, i int, key int64, value uint64) {
	for j := slotPairs - 1; j > 0; j-- {
		from := (j - btoi(j > i)) & (slotPairs - 1)
		s.put(a, j, s.key(from), s.value(from))
	}
	s.put(a, i, key, value)
}

func (s *slot) remove(a access, i int) {
	for j := range slotPairs - 1 {
		from := (j + btoi(j >= i)) & (slotPairs - 1)
		s.put(a, j, s.key(from), s.value(from))
	}
	a.store(&s[slotPairs-1], noKey)
}

func (s *slot) assign(a access, from slot) {
	for i, word := range from {
		a.store(&s[i], word)
	}
}

// fill puts p, which has at most slotPairs pairs, in an empty slot that no reader can reach.
func (s *slot) fill(p pairs) {
	for i, key := range p.keys {
		s[i], s[slotPairs+i] = key, int64(p.values[i])
	}
}
