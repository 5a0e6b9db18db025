package dili_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/dilidb/dilidb/dili"
)

// These are for comparing revisions with benchstat. cmd/dilibench compares with the peers.

// eachKeySet runs a benchmark on sorted keys and the same shuffled.
func eachKeySet(b *testing.B, f func(b *testing.B, keys, mixed []int64)) {
	for _, shape := range []int{1, 2, 7} {
		for _, n := range []int{100_000, 4_000_000} {
			b.Run(fmt.Sprintf("keys=%s/n=%d", shapes[shape].name, n), func(b *testing.B) {
				r := newRand(b)
				keys := sorted(draw(r, n, shapes[shape].key))
				f(b, keys, shuffled(r, keys))
			})
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	eachKeySet(b, func(b *testing.B, keys, _ []int64) {
		values := valuesOf(keys)
		for b.Loop() {
			_, _ = dili.Build(keys, values)
		}
	})
}

func BenchmarkGet(b *testing.B) {
	eachKeySet(b, func(b *testing.B, keys, mixed []int64) {
		ix, _ := dili.Build(keys, valuesOf(keys))
		b.ResetTimer()
		for left := b.N; left > 0; left -= len(mixed) {
			for _, key := range mixed[:min(left, len(mixed))] {
				ix.Get(key)
			}
		}
	})
}

func BenchmarkScan100(b *testing.B) {
	eachKeySet(b, func(b *testing.B, keys, mixed []int64) {
		ix, _ := dili.Build(keys, valuesOf(keys))
		for i := 0; b.Loop(); i++ {
			n := 0
			for range ix.Ascend(mixed[i%len(mixed)], math.MaxInt64) {
				if n++; n == 100 {
					break
				}
			}
		}
	})
}

func BenchmarkGrowFromEmpty(b *testing.B) {
	eachKeySet(b, func(b *testing.B, keys, mixed []int64) {
		for i, order := range [][]int64{keys, mixed} {
			b.Run([]string{"order=sorted", "order=shuffled"}[i], func(b *testing.B) {
				for b.Loop() {
					setAll(new(dili.Index), order)
				}
			})
		}
	})
}
