// Package keyset provides the keys that benchmarks run on: seeded generators, and files in
// the format of the SOSD benchmark. Every set is sorted and free of duplicates.
package keyset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
)

// A Set is a named list of strictly ascending keys.
type Set struct {
	Name string
	Keys []int64
}

// Generators lists the names that Generate knows.
var Generators = []string{"lognormal", "uniform", "clustered", "serial"}

// Load returns n generated keys if spec names a generator, and otherwise all the keys of
// the SOSD file at that path.
func Load(spec string, n int, seed uint64) (Set, error) {
	if slices.Contains(Generators, spec) {
		return Generate(spec, n, seed)
	}
	keys, err := ReadFile(spec)
	if err != nil {
		return Set{}, fmt.Errorf("key set %q is none of %s, nor an SOSD file: %w", spec, strings.Join(Generators, ", "), err)
	}
	name := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(spec), "_uint64"), "_uint32")
	return Set{name, keys}, nil
}

// Generate returns n keys, the same for the same arguments:
//
//	lognormal  lognormal(0, 1) times 1e9
//	uniform    uniform over 63 bits
//	clustered  gaps from a Pareto distribution with alpha 0.8
//	serial     1, 2, 3 and so on
func Generate(name string, n int, seed uint64) (Set, error) {
	if n < 0 || n > math.MaxInt32 {
		return Set{}, fmt.Errorf("cannot generate %d keys", n)
	}
	r := rand.New(rand.NewPCG(seed, 0))
	switch name {
	case "lognormal":
		return Set{name, distinct(n, func() int64 { return int64(math.Exp(r.NormFloat64()) * 1e9) })}, nil
	case "uniform":
		return Set{name, distinct(n, r.Int64)}, nil
	case "clustered":
		// The cap on a gap, met by one in ten billion, keeps the sum within int64.
		return Set{name, spaced(n, func() int64 { return int64(min(math.Pow(1-r.Float64(), -1/0.8), 0x1p42)) })}, nil
	case "serial":
		return Set{name, spaced(n, func() int64 { return 1 })}, nil
	}
	return Set{}, fmt.Errorf("no generator %q: choose from %s", name, strings.Join(Generators, ", "))
}

// distinct draws until it has n different keys.
func distinct(n int, draw func() int64) []int64 {
	keys := make([]int64, 0, n)
	for len(keys) < n {
		more := make([]int64, n-len(keys))
		for i := range more {
			more[i] = draw()
		}
		slices.Sort(more)
		keys = slices.Compact(merge(keys, more))
	}
	return keys
}

// merge merges sorted b into sorted a, from the back so that it needs no more memory.
func merge(a, b []int64) []int64 {
	i, j := len(a), len(b)
	a = append(a, b...)
	for j > 0 {
		if i > 0 && a[i-1] > b[j-1] {
			a[i+j-1] = a[i-1]
			i--
		} else {
			a[i+j-1] = b[j-1]
			j--
		}
	}
	return a
}

// spaced returns the running sums of n gaps.
func spaced(n int, gap func() int64) []int64 {
	keys, sum := make([]int64, n), int64(0)
	for i := range keys {
		sum += gap()
		keys[i] = sum
	}
	return keys
}

// Thin returns the set with at most n keys, taken at even steps through it.
func (s Set) Thin(n int) Set {
	if len(s.Keys) <= n {
		return s
	}
	keys := make([]int64, n)
	for i := range keys {
		keys[i] = s.Keys[int64(i)*int64(len(s.Keys))/int64(n)]
	}
	return Set{s.Name, keys}
}
