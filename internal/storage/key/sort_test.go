package key

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/value"
)

func TestSortEncodedIsStable(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var pool Pool
	for _, n := range []int{0, 1, 2, 40, 3 * longRun} {
		keys, got := make([]string, n), make([]uint64, n)
		for i := range keys {
			text := strings.Repeat("\x00", r.IntN(12)) + strings.Repeat("ab\xff"[r.IntN(3):], r.IntN(9))
			k := Append(nil, value.Bytea, value.OfText(text))
			k = Append(k, value.Int8, value.OfInt(r.Int64N(50)-25))
			keys[i], got[i] = pool.Add(k), uint64(i)
		}
		unsorted, want := slices.Clone(keys), slices.Clone(got)
		slices.SortStableFunc(want, func(a, b uint64) int { return cmp.Compare(unsorted[a], unsorted[b]) })
		SortEncoded(keys, got)
		if !slices.Equal(got, want) || !slices.IsSorted(keys) {
			t.Fatalf("%d keys are not sorted", n)
		}
	}
}
