package main

import (
	"math"
	"slices"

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

type nearestStore interface {
	floor(keys []int64) uint64
	ceil(keys []int64) uint64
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
	batchConcurrent = contender{"Concurrent GetBatch", func(keys []int64, values []uint64) store {
		return batchStore{must(dili.BuildConcurrent(keys, values))}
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

func (s diliStore) floor(keys []int64) (sum uint64) {
	for _, key := range keys {
		_, value, _ := s.Floor(key)
		sum += value
	}
	return sum
}

func (s diliStore) ceil(keys []int64) (sum uint64) {
	for _, key := range keys {
		_, value, _ := s.Ceil(key)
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
			sum, n = sum+value, n+1
			if n == scanLength {
				break
			}
		}
	}
	return sum
}

// A batchStore is an Index or a Concurrent, read in batches.
type batchStore struct{ batcher }

type batcher interface {
	GetBatch(keys []int64, values []uint64, found []bool)
	FloorBatch(keys, floors []int64, values []uint64, found []bool)
	CeilBatch(keys, ceils []int64, values []uint64, found []bool)
}

func (s batchStore) get(keys []int64) uint64 {
	return inBatches(keys, func(keys, _ []int64, values []uint64, found []bool) { s.GetBatch(keys, values, found) })
}

func (s batchStore) floor(keys []int64) uint64 { return inBatches(keys, s.FloorBatch) }

func (s batchStore) ceil(keys []int64) uint64 { return inBatches(keys, s.CeilBatch) }

const batchKeys = 1024

func inBatches(keys []int64, lookUp func(keys, results []int64, values []uint64, found []bool)) (sum uint64) {
	results, values, found := make([]int64, batchKeys), make([]uint64, batchKeys), make([]bool, batchKeys)
	for batch := range slices.Chunk(keys, batchKeys) {
		lookUp(batch, results, values, found)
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

func (s concurrentStore) floor(keys []int64) (sum uint64) {
	for _, key := range keys {
		_, value, _ := s.Floor(key)
		sum += value
	}
	return sum
}

func (s concurrentStore) ceil(keys []int64) (sum uint64) {
	for _, key := range keys {
		_, value, _ := s.Ceil(key)
		sum += value
	}
	return sum
}

func (s concurrentStore) scan(starts []int64) (sum uint64) {
	for _, start := range starts {
		n := 0
		for _, value := range s.Ascend(start, math.MaxInt64) {
			sum, n = sum+value, n+1
			if n == scanLength {
				break
			}
		}
	}
	return sum
}
