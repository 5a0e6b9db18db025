package dili

import (
	"fmt"
	"slices"
)

// pairs is a list of keys with their values.
type pairs struct {
	keys   []int64
	values []uint64
}

func (p pairs) len() int { return len(p.keys) }

func (p pairs) slice(from, to int) pairs { return pairs{p.keys[from:to], p.values[from:to]} }

// resize returns a list of n pairs with any contents, in p's memory if they fit.
func (p pairs) resize(n int) pairs {
	return pairs{slices.Grow(p.keys[:0], n)[:n], slices.Grow(p.values[:0], n)[:n]}
}

// rank returns the number of keys below key.
func (p pairs) rank(key int64) int {
	i, _ := slices.BinarySearch(p.keys, key)
	return i
}

// insert adds a pair in key order.
func (p pairs) insert(key int64, value uint64) pairs {
	i := p.rank(key)
	return pairs{slices.Insert(p.keys, i, key), slices.Insert(p.values, i, value)}
}

// without removes the pairs with keys from lo to hi.
func (p pairs) without(lo, hi int64) pairs {
	from := p.rank(lo)
	to := from + countUpTo(p.keys[from:], hi)
	return pairs{slices.Delete(p.keys, from, to), slices.Delete(p.values, from, to)}
}

// validate checks that keys and values can be bulk loaded.
func validate[K Integer, V any](keys []K, values []V) error {
	if len(keys) != len(values) {
		return fmt.Errorf("%d keys but %d values", len(keys), len(values))
	}
	for i := 1; i < len(keys); i++ {
		if keys[i-1] >= keys[i] {
			return fmt.Errorf("keys must be strictly ascending, but %d follows %d at position %d", keys[i], keys[i-1], i)
		}
	}
	return nil
}
