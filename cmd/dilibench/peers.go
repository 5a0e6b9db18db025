package main

import (
	"fmt"
	"slices"

	google "github.com/google/btree"
	tidwall "github.com/tidwall/btree"
)

// bTrees returns tidwall/btree, the baseline, at each degree. Its figure is the best of them.
func (l *lab) bTrees() (cs []contender) {
	for _, degree := range l.degrees {
		cs = append(cs, contender{fmt.Sprint("tidwall/btree ", degree), func(keys []int64, values []uint64) store {
			m := tidwall.NewMap[int64, uint64](degree)
			for i, key := range keys {
				m.Load(key, values[i])
			}
			return tidwallStore{m}
		}})
	}
	return cs
}

type tidwallStore struct{ *tidwall.Map[int64, uint64] }

func (s tidwallStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		value, _ := s.Get(key)
		sum += value
	}
	return sum
}

func (s tidwallStore) floor(keys []int64) (sum uint64) {
	for _, key := range keys {
		s.Descend(key, func(_ int64, value uint64) bool {
			sum += value
			return false
		})
	}
	return sum
}

func (s tidwallStore) ceil(keys []int64) (sum uint64) {
	for _, key := range keys {
		s.Ascend(key, func(_ int64, value uint64) bool {
			sum += value
			return false
		})
	}
	return sum
}

func (s tidwallStore) apply(ops []op) (sum uint64) {
	for _, o := range ops {
		var value uint64
		switch o.kind {
		case lookup:
			value, _ = s.Get(o.key)
		case insertion:
			value, _ = s.Set(o.key, valueFor(o.key))
		case deletion:
			value, _ = s.Delete(o.key)
		}
		sum += value
	}
	return sum + uint64(s.Len())
}

func (s tidwallStore) scan(starts []int64) (sum uint64) {
	for _, start := range starts {
		n := 0
		s.Ascend(start, func(_ int64, value uint64) bool {
			sum, n = sum+value, n+1
			return n < scanLength
		})
	}
	return sum
}

type keyValue struct {
	key   int64
	value uint64
}

type googleStore struct{ *google.BTreeG[keyValue] }

var googleBTree = contender{"google/btree", func(keys []int64, values []uint64) store {
	t := google.NewG(64, func(a, b keyValue) bool { return a.key < b.key })
	for i, key := range keys {
		t.ReplaceOrInsert(keyValue{key, values[i]})
	}
	return googleStore{t}
}}

func (s googleStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		item, _ := s.Get(keyValue{key: key})
		sum += item.value
	}
	return sum
}

func (s googleStore) apply(ops []op) (sum uint64) {
	for _, o := range ops {
		item := keyValue{o.key, valueFor(o.key)}
		switch o.kind {
		case lookup:
			item, _ = s.Get(item)
		case insertion:
			item, _ = s.ReplaceOrInsert(item)
		case deletion:
			item, _ = s.Delete(item)
		}
		sum += item.value
	}
	return sum + uint64(s.Len())
}

func (s googleStore) scan(starts []int64) (sum uint64) {
	for _, start := range starts {
		n := 0
		s.AscendGreaterOrEqual(keyValue{key: start}, func(item keyValue) bool {
			sum, n = sum+item.value, n+1
			return n < scanLength
		})
	}
	return sum
}

type sliceStore struct {
	keys   []int64
	values []uint64
}

var binarySearch = contender{"binary search", func(keys []int64, values []uint64) store {
	return sliceStore{slices.Clone(keys), slices.Clone(values)}
}}

func (s sliceStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		if i, found := slices.BinarySearch(s.keys, key); found {
			sum += s.values[i]
		}
	}
	return sum
}

func (s sliceStore) floor(keys []int64) (sum uint64) {
	for _, key := range keys {
		i, found := slices.BinarySearch(s.keys, key)
		if !found {
			i--
		}
		if i >= 0 {
			sum += s.values[i]
		}
	}
	return sum
}

func (s sliceStore) ceil(keys []int64) (sum uint64) {
	for _, key := range keys {
		if i, _ := slices.BinarySearch(s.keys, key); i < len(s.keys) {
			sum += s.values[i]
		}
	}
	return sum
}

func (s sliceStore) scan(starts []int64) (sum uint64) {
	for _, start := range starts {
		i, _ := slices.BinarySearch(s.keys, start)
		for _, value := range s.values[i:min(i+scanLength, len(s.values))] {
			sum += value
		}
	}
	return sum
}

type mapStore map[int64]uint64

var goMap = contender{"Go map", func(keys []int64, values []uint64) store {
	m := make(mapStore, len(keys))
	for i, key := range keys {
		m[key] = values[i]
	}
	return m
}}

func (s mapStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		sum += s[key]
	}
	return sum
}

func (s mapStore) apply(ops []op) (sum uint64) {
	for _, o := range ops {
		sum += s[o.key]
		switch o.kind {
		case insertion:
			s[o.key] = valueFor(o.key)
		case deletion:
			delete(s, o.key)
		}
	}
	return sum + uint64(len(s))
}
