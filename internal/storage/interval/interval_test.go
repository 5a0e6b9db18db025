package interval

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

const space = 3000

// shapes draw the i-th of n intervals.
var shapes = map[string]func(r *rand.Rand, i, n int64) (start, end int64){
	"disjoint": func(_ *rand.Rand, i, n int64) (int64, int64) { return i * space / n, (i+1)*space/n - 2 },
	"nested":   func(_ *rand.Rand, i, _ int64) (int64, int64) { return i, space - i },
	"any":      func(r *rand.Rand, _, _ int64) (int64, int64) { return r.Int64N(space), r.Int64N(space) },
	"of all lengths": func(r *rand.Rand, _, _ int64) (int64, int64) {
		start := r.Int64N(space/10) * 10
		return start, start + r.Int64N(space)>>r.IntN(12)
	},
}

func keyOf(n int64, encoded bool) key.Key {
	if encoded {
		return value.OfText(string(key.Append(nil, value.Int8, value.OfInt(n))) + key.End)
	}
	return value.OfInt(n)
}

func TestAgainstEveryPair(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	var search Search
	for name, draw := range shapes {
		for _, encoded := range []bool{false, true} {
			for _, n := range []int64{0, 1, 2, 700} {
				b := Builder{Encoded: encoded}
				all := make([]key.Range, n)
				for _, i := range r.Perm(int(n)) {
					start, end := draw(r, int64(i), n)
					all[i] = key.Range{Lo: keyOf(start, encoded), Hi: keyOf(end, encoded)}
					b.Add(all[i].Lo, all[i].Hi, uint64(i))
				}
				set := b.Build()
				if set.Len() != len(all) || len(set.AppendIDs(nil)) != len(all) {
					t.Fatalf("%s: the set has %d of %d intervals", name, set.Len(), n)
				}
				probes := make([]key.Range, 200)
				for i := range probes {
					lo := r.Int64N(space+20) - 10
					probes[i] = key.Range{Lo: keyOf(lo, encoded), Hi: keyOf(lo+int64(i%2)*(r.Int64N(50)-5), encoded)}
				}
				search.Start(set, probes)
				for i, p := range probes {
					got := search.Append(nil, i)
					slices.Sort(got)
					if want := meeting(all, p); !slices.Equal(got, want) {
						t.Fatalf("%s, probe %v: got %v, want %v", name, p, got, want)
					}
				}
			}
		}
	}
}

func meeting(all []key.Range, probe key.Range) (ids []uint64) {
	for id, r := range all {
		if key.Compare(r.Lo, probe.Hi) <= 0 && key.Compare(r.Hi, probe.Lo) >= 0 {
			ids = append(ids, uint64(id))
		}
	}
	return ids
}

// Under many nested intervals that all end too early, the jumps keep the walk short.
func TestJumpsAreLogarithmic(t *testing.T) {
	const n = 1 << 16
	var b Builder
	for i := range int64(n) {
		b.Add(value.OfInt(i), value.OfInt(2*n-i), 0)
	}
	l := b.Build().ints
	for lo := int64(n); lo <= 2*n+1; lo += 257 {
		steps := 0
		for at := position(n); at != 0 && l[at].end < lo; steps++ {
			if jump := l[at].jump; jump != 0 && l[jump].end < lo {
				at = jump
			} else {
				at = l[at].further
			}
		}
		if steps > 3*16 {
			t.Fatalf("a probe at %d takes %d steps", lo, steps)
		}
	}
}
