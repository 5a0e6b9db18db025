package dili

import "sync/atomic"

// A length counts keys, as the sum of a base and some stripes. It changes only under the lock
// of the leaf that gains or loses the key.
type length struct {
	_       [0]atomic.Int64         // aligns base on 32-bit systems
	base    int64                   // all that the stripes do not have
	stripes atomic.Pointer[stripes] // a large Concurrent's writes, or nil
}

const (
	stripeBits  = 4
	stripedFrom = 1024 // fewer keys are in one leaf or so, whose lock writers share anyway
)

// stripes are a cache line each, so that writers on different cores seldom share one.
// With a single counter, two cores lose a tenth of their speed at 5% writes.
type stripes [1 << stripeBits][8]int64

func (l *length) add(a access, delta int64) {
	if a == exclusive {
		l.base += delta
	} else {
		l.addShared(delta)
	}
}

func (l *length) addShared(delta int64) {
	if s := l.stripes.Load(); s != nil {
		atomic.AddInt64(&s[ownStripe()][0], delta)
	} else if atomic.AddInt64(&l.base, delta) >= stripedFrom {
		l.stripes.CompareAndSwap(nil, new(stripes))
	}
}

func (l *length) sum() int64 {
	sum := load(&l.base)
	if s := l.stripes.Load(); s != nil {
		for i := range s {
			sum += load(&s[i][0])
		}
	}
	return sum
}

// set must not run beside a writer.
func (l *length) set(n int) { atomic.AddInt64(&l.base, int64(n)-l.sum()) }

// Len returns the number of keys. On a Concurrent, it may be off by the writes made during the call.
func (t *tree) Len() int { return int(max(0, t.length.sum())) }
