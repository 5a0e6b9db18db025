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
func (t *tree) Ascend(lo, hi int64) iter.Seq2[int64, uint64] { return t.scan(lo, hi, up) }

// Descend is Ascend in descending order: it starts at hi and ends at lo.
func (t *tree) Descend(lo, hi int64) iter.Seq2[int64, uint64] { return t.scan(hi, lo, down) }

// All returns every pair in ascending order, as Ascend does.
func (t *tree) All() iter.Seq2[int64, uint64] { return t.Ascend(math.MinInt64, math.MaxInt64) }

// scan is small enough to be inlined, and the caller's loop body into it.
func (t *tree) scan(from, to int64, dir direction) iter.Seq2[int64, uint64] {
	return func(yield func(int64, uint64) bool) {
		var s scanner
		s.start(from, to, dir, firstFill)
	refill:
		for i, end := s.fill(t); i < end; i, end = s.fill(t) {
			for ; i < end; i++ {
				if !yield(s.keys[i], s.values[i]) {
					return
				}
				if !s.current() {
					s.pass(s.keys[i] ^ dir)
					s.want = 1
					continue refill
				}
			}
			s.passCopies()
			s.want = min(4*s.want, maxFill)
		}
	}
}
