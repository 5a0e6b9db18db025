//go:build !purego && !race

package dili

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// transcript writes and reads an index, and returns every answer and the shape that it ends with.
func transcript(t *testing.T) (answers []uint64, shape Stats) {
	note := func(value uint64, ok bool) { answers = append(answers, value, uint64(btoi(ok))) }
	r := rand.New(rand.NewPCG(1, 1))
	keys := clustered(30_000, 0.8)
	ix := buildOf(keys)
	keys = append(keys, math.MinInt64, noKey)
	probes, values, found := make([]int64, 300), make([]uint64, 300), make([]bool, 300)
	for round := range 300 {
		for i := range probes {
			probes[i] = keys[r.IntN(len(keys))] + r.Int64N(3) - 1
			note(ix.Get(probes[i]))
			key := probes[r.IntN(i+1)]
			if r.IntN(300) < round {
				note(ix.Delete(key))
			} else {
				note(ix.Set(key, r.Uint64()))
			}
		}
		ix.GetBatch(probes[:round], values, found)
		for i := range round {
			note(values[i], found[i])
		}
		for _, dir := range []direction{up, down} {
			results := make([]int64, round)
			ix.nearestBatch(probes[:round], results, values, found, dir)
			for i, result := range results {
				key, value, ok := ix.nearest(probes[i], dir)
				answers = append(answers, uint64(result), uint64(key))
				note(values[i], found[i])
				note(value, ok)
			}
		}
		for key, value := range ix.Ascend(probes[0], probes[0]+50_000) {
			answers = append(answers, uint64(key), value)
		}
	}
	if err := ix.Check(); err != nil {
		t.Error(err)
	}
	return answers, ix.Stats()
}

func TestAssemblyAgreesWithGo(t *testing.T) {
	if !hasAVX2 {
		t.Skip("this processor cannot run the assembly")
	}
	got, gotShape := transcript(t)
	hasAVX2 = false
	defer func() { hasAVX2 = true }()
	want, wantShape := transcript(t)
	if !slices.Equal(got, want) {
		t.Error("the answers differ")
	}
	if gotShape.Keys != wantShape.Keys || math.Abs(gotShape.MeanHeight-wantShape.MeanHeight) > 0.1 {
		t.Errorf("the assembly ends with %+v\nand Go with %+v", gotShape, wantShape)
	}
}
