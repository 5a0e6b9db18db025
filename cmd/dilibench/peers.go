package main

import (
	"fmt"
	"math"
	"slices"

	google "github.com/google/btree"
	tidwall "github.com/tidwall/btree"

	"github.com/dilidb/dilidb/dili"
)

// A contender is a way to index keys.
type contender struct {
	name string
	load func(keys []int64, values []uint64) store
}

// A store runs whole lists of operations, so that each is a direct call, as in a real program.
// Its methods return a checksum of the answers.
type store interface {
	get(keys []int64) uint64
}

type writableStore interface {
	apply(ops []op) uint64
}

type orderedStore interface {
	scan(starts []int64) uint64 // scanLength pairs from each start
}

const scanLength = 100

// valueFor is the value stored with key. It is never zero, so a miss changes a checksum.
func valueFor(key int64) uint64 { return uint64(key)<<1 | 1 }

func valuesFor(keys []int64) []uint64 {
	values := make([]uint64, len(keys))
	for i, key := range keys {
		values[i] = valueFor(key)
	}
	return values
}

// must is for errors that only a mistake in this program can cause.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func diliWith(name string, opts ...dili.Option) contender {
	return contender{name, func(keys []int64, values []uint64) store {
		return diliStore{must(dili.Build(keys, values, opts...))}
	}}
}

var (
	plainDili = diliWith("dili")
	denseDili = diliWith("DILI-LO", dili.WithLocalOptimization(false))

	batchDili = contender{"dili GetBatch", func(keys []int64, values []uint64) store {
		return batchStore{must(dili.Build(keys, values))}
	}}
	concurrentDili = contender{"Concurrent", func(keys []int64, values []uint64) store {
		return concurrentStore{must(dili.BuildConcurrent(keys, values))}
	}}
)

type diliStore struct{ *dili.Index }

func (s diliStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		value, _ := s.Get(key)
		sum += value
	}
	return sum
}

func (s diliStore) apply(ops []op) (sum uint64) {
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

func (s diliStore) scan(starts []int64) (sum uint64) {
	for _, start := range starts {
		n := 0
		for _, value := range s.Ascend(start, math.MaxInt64) {
			if sum, n = sum+value, n+1; n == scanLength {
				break
			}
		}
	}
	return sum
}

type batchStore struct{ *dili.Index }

func (s batchStore) get(keys []int64) (sum uint64) {
	var values [1024]uint64
	var found [len(values)]bool
	for batch := range slices.Chunk(keys, len(values)) {
		s.GetBatch(batch, values[:], found[:])
		for _, value := range values[:len(batch)] {
			sum += value
		}
	}
	return sum
}

type concurrentStore struct{ *dili.Concurrent }

func (s concurrentStore) get(keys []int64) (sum uint64) {
	for _, key := range keys {
		value, _ := s.Get(key)
		sum += value
	}
	return sum
}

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
