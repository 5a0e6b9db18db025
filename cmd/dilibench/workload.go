package main

import (
	"math"
	"math/rand/v2"
	"slices"
)

type opKind int

const (
	lookup opKind = iota
	insertion
	deletion
)

// An op is one operation of a workload.
type op struct {
	key  int64
	kind opKind
}

func opsOf(kind opKind, keys []int64) []op {
	ops := make([]op, len(keys))
	for i, key := range keys {
		ops[i] = op{key, kind}
	}
	return ops
}

// pick draws n of the keys at random, with repeats.
func pick(r *rand.Rand, keys []int64, n int) []int64 {
	picked := make([]int64, n)
	for i := range picked {
		picked[i] = keys[r.IntN(len(keys))]
	}
	return picked
}

// between returns a random number from inside each gap of the keys, or the gap's start if it has none.
func between(r *rand.Rand, keys []int64) []int64 {
	probes := slices.Clone(keys[:len(keys)-1])
	for i := range probes {
		if inside := uint64(keys[i+1]-keys[i]) - 1; inside > 0 {
			probes[i] += int64(1 + r.Uint64N(inside))
		}
	}
	return probes
}

func shuffled[T any](r *rand.Rand, items []T) []T {
	items = slices.Clone(items)
	r.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

// divide returns a random share of the keys and the rest, both in order.
func divide(r *rand.Rand, keys []int64, share float64) (sample, rest []int64) {
	want := int(share * float64(len(keys)))
	for i, key := range keys {
		if r.IntN(len(keys)-i) < want-len(sample) {
			sample = append(sample, key)
		} else {
			rest = append(rest, key)
		}
	}
	return sample, rest
}

// mix returns at most n operations in random order: writes of the given kind, each to a
// different one of targets, and readsPerWrite times as many lookups among keys.
func mix(r *rand.Rand, n int, kind opKind, targets []int64, readsPerWrite float64, keys []int64) []op {
	writes := shuffled(r, targets)[:min(len(targets), int(float64(n)/(1+readsPerWrite)))]
	reads := pick(r, keys, int(readsPerWrite*float64(len(writes))))
	return shuffled(r, append(opsOf(kind, writes), opsOf(lookup, reads)...))
}

// squeeze maps keys linearly onto the given share of the range of onto, from its start.
func squeeze(keys, onto []int64, share float64) []int64 {
	width := func(keys []int64) float64 { return float64(uint64(keys[len(keys)-1] - keys[0])) }
	limit := math.Nextafter(share*width(onto), 0)
	mapped := make([]int64, len(keys))
	for i, key := range keys {
		mapped[i] = onto[0] + int64(uint64(float64(uint64(key-keys[0]))/width(keys)*limit))
	}
	return slices.Compact(mapped)
}

// window follows each of inserts with a delete of the key that was inserted size before it.
func window(inserts []op, size int) (ops []op) {
	for i, o := range inserts {
		ops = append(ops, o)
		if i >= size {
			ops = append(ops, op{inserts[i-size].key, deletion})
		}
	}
	return ops
}

// deleteMost follows inserts with deletes of all but a hundredth of their keys, in random order.
func deleteMost(r *rand.Rand, inserts []op) []op {
	deletes := shuffled(r, inserts)[len(inserts)/100+1:]
	for i := range deletes {
		deletes[i].kind = deletion
	}
	return slices.Concat(inserts, deletes)
}
