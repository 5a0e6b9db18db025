package dili

import (
	"iter"
	"math"
)

// Ascend returns the pairs with keys from lo to hi inclusive, in ascending order.
//
// The index may be written during the scan: by the loop's body or, in a Concurrent, by
// anyone. The scan sees each write to a key ahead of it that was finished when the body
// last returned. So it yields keys in order, none twice, and all that are present throughout.
func (t *tree) Ascend(lo, hi int64) iter.Seq2[int64, uint64] {
	return func(yield func(int64, uint64) bool) { t.scan(lo, hi, up, firstRead, yield) }
}

// Descend is Ascend in descending order: it starts at hi and ends at lo.
func (t *tree) Descend(lo, hi int64) iter.Seq2[int64, uint64] {
	return func(yield func(int64, uint64) bool) { t.scan(hi, lo, down, firstRead, yield) }
}

// All returns every pair in ascending order, as Ascend does.
func (t *tree) All() iter.Seq2[int64, uint64] { return t.Ascend(math.MinInt64, math.MaxInt64) }

// Floor returns the pair with the largest key that is at most key.
func (t *tree) Floor(key int64) (k int64, value uint64, ok bool) {
	return t.nearest(key, math.MinInt64, down)
}

// Ceil returns the pair with the smallest key that is at least key.
func (t *tree) Ceil(key int64) (k int64, value uint64, ok bool) {
	return t.nearest(key, math.MaxInt64, up)
}

// Min returns the pair with the smallest key.
func (t *tree) Min() (k int64, value uint64, ok bool) { return t.Ceil(math.MinInt64) }

// Max returns the pair with the largest key.
func (t *tree) Max() (k int64, value uint64, ok bool) { return t.Floor(math.MaxInt64) }

func (t *tree) nearest(from, to int64, dir direction) (k int64, value uint64, ok bool) {
	t.scan(from, to, dir, 1, func(key int64, v uint64) bool {
		k, value, ok = key, v, true
		return false
	})
	return k, value, ok
}

// A direction is the step from one key or slot to the next.
type direction int

const (
	up   direction = 1
	down direction = -1
)

// before reports whether a scan meets a before b. Complementing both reverses the order.
func (d direction) before(a, b int64) bool { return a^int64(d>>1) < b^int64(d>>1) }

// A scan copies few pairs at first, in case it is stopped early, and then more.
const (
	firstRead = 8
	maxRead   = 56
)

// scan yields the pairs from one key to another. It copies some from a leaf, yields them
// for as long as the leaf is unchanged, and then finds its place again by key. So it holds
// nothing that a writer must wait for or could invalidate.
func (t *tree) scan(from, to int64, dir direction, want int, yield func(int64, uint64) bool) {
	var keys [maxRead + 2*slotPairs]int64
	var values [len(keys)]uint64
	for failures := 0; !dir.before(to, from); {
		n := t.top().leaf(from)
		r := reader{leaf: n, version: n.observe(), from: from, dir: dir, want: want, out: pairs{keys[:], values[:]}}
		exhausted := r.read()
		if !n.unchanged(r.version) {
			backOff(failures)
			want, failures = 1, failures+1
			continue
		}
		want, failures = min(4*want, maxRead), 0

		reached := from
		for i := r.skip; i < r.count; i++ {
			reached = keys[i]
			if dir.before(to, reached) || !yield(reached, values[i]) {
				return
			}
			if !n.unchanged(r.version) {
				want, exhausted = 1, false
				break
			}
		}
		if exhausted {
			reached = n.end(dir)
		}
		if !dir.before(reached, to) {
			return
		}
		from = reached + int64(dir)
	}
}

// end returns the last key of n's range that a scan meets.
func (n *node) end(dir direction) int64 {
	if dir == up {
		return n.hi
	}
	return n.lo
}
