package key

import (
	"math/bits"
	"runtime"
	"slices"
	"sync"
)

const (
	maxDigitBits = 11
	// Runs up to this long are sorted by insertion.
	shortRun = 32
	// Runs from this long on are worth a goroutine.
	longRun = 1 << 14
)

// SortInts sorts keys, and moves values with them. It is a stable radix sort,
// which is faster than comparing the keys.
func SortInts(keys []int64, values []uint64) {
	s := newSorter()
	s.sort(run{keys, values}, newRun(len(keys)))
	s.wg.Wait()
}

type run struct {
	keys   []int64
	values []uint64
}

func newRun(n int) run { return run{make([]int64, n), make([]uint64, n)} }

func (r run) slice(from, to int) run { return run{r.keys[from:to], r.values[from:to]} }

type sorter struct {
	spare chan struct{} // holds a token per extra goroutine at work
	wg    sync.WaitGroup
}

func newSorter() *sorter { return &sorter{spare: make(chan struct{}, runtime.GOMAXPROCS(0)-1)} }

// sort deals r out by the leading bits of its own range of keys, so that skewed
// keys cost no more passes than they need, and then sorts each bucket.
func (s *sorter) sort(r, scratch run) {
	if len(r.keys) <= shortRun {
		r.insertionSort()
		return
	}
	lo := slices.Min(r.keys)
	span := uint64(slices.Max(r.keys) - lo)
	if span == 0 {
		return
	}
	shift := max(0, bits.Len64(span)-min(maxDigitBits, bits.Len(uint(len(r.keys)))-1))
	ends := make([]int, span>>shift+2)
	for _, key := range r.keys {
		ends[uint64(key-lo)>>shift+1]++
	}
	for i := 1; i < len(ends); i++ {
		ends[i] += ends[i-1]
	}
	for i, key := range r.keys {
		at := &ends[uint64(key-lo)>>shift]
		scratch.keys[*at], scratch.values[*at] = key, r.values[i]
		*at++
	}
	copy(r.keys, scratch.keys)
	copy(r.values, scratch.values)
	from := 0
	for _, to := range ends {
		if to-from > 1 {
			s.fork(r.slice(from, to), scratch.slice(from, to))
		}
		from = to
	}
}

func (s *sorter) fork(r, scratch run) {
	if len(r.keys) >= longRun {
		select {
		case s.spare <- struct{}{}:
			s.spawn(r, scratch)
			return
		default:
		}
	}
	s.sort(r, scratch)
}

func (s *sorter) spawn(r, scratch run) {
	s.wg.Go(func() {
		s.sort(r, scratch)
		<-s.spare
	})
}

func (r run) insertionSort() {
	for i := 1; i < len(r.keys); i++ {
		key, value, j := r.keys[i], r.values[i], i
		for ; j > 0 && r.keys[j-1] > key; j-- {
			r.keys[j], r.values[j] = r.keys[j-1], r.values[j-1]
		}
		r.keys[j], r.values[j] = key, value
	}
}
