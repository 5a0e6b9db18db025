package dili

import (
	"math"
	"slices"
)

// moments sums up consecutive points (key, rank) so that the error of their least-squares
// line is known, and two such sums can be joined, in constant time. Keys are taken relative
// to the first, since float64 cannot hold them.
type moments struct {
	first    int64
	n        float64
	mean     float64 // of key - first
	sxx, sxy float64 // centred sums of squares and of products
}

// join returns the moments of a's points followed by b's.
func (a moments) join(b moments) moments {
	n := a.n + b.n
	dx, dy := float64(uint64(b.first-a.first))+b.mean-a.mean, n/2
	share := b.n / n
	return moments{
		first: a.first,
		n:     n,
		mean:  a.mean + dx*share,
		sxx:   a.sxx + b.sxx + dx*dx*a.n*share,
		sxy:   a.sxy + b.sxy + dx*dy*a.n*share,
	}
}

// loss returns the summed squared error of the least-squares line.
func (a moments) loss() float64 {
	if a.n <= 2 {
		return 0
	}
	return max(a.n*(a.n*a.n-1)/12-a.sxy*a.sxy/a.sxx, 0)
}

// A segment is a candidate node during greedy merging.
type segment struct {
	moments
	loss, search float64 // its line's squared error, and what that costs lookups
	size         int     // items, sampled or not
	prev, next   int     // its living neighbours; -1 and len(segments) at the ends
	mergedAt     int     // the step at which prev absorbed it, or 0
}

// A merger carries out greedy merging (Algorithm 3), and can be used again.
type merger struct {
	segments []segment
	queue    tournament // for each segment, the loss that absorbing the next one would add
	costs    costModel
	stride   int
}

// merge divides items into the nodes of one level, looking at one item in stride. It starts
// from pairs, keeps joining the two neighbours that fit one line best, and returns the
// starts and the cost of the cheapest division that it passed through.
func (m *merger) merge(items []int64, stride int, costs costModel) (starts []int, cost float64) {
	m.costs, m.stride = costs, stride
	m.start(items)
	n, search := float64(len(items)), 0.0
	count, fewest := len(m.segments), ceilDiv(len(items), costs.cfg.omega)
	cost, bestStep := costs.ofLevel(max(n/float64(count), 2), search/n), 0
	for step := 1; count > fewest; step++ {
		i, ok := m.queue.min()
		if !ok {
			break
		}
		search += m.absorbNext(i, step)
		count--
		if c := costs.ofLevel(n/float64(count), search/n); c <= cost {
			cost, bestStep = c, step
		}
	}
	for i := range m.segments {
		if at := m.segments[i].mergedAt; at == 0 || at > bestStep {
			starts = append(starts, 2*stride*i)
		}
	}
	return starts, cost
}

// start makes a segment of every two points, which a line fits exactly.
func (m *merger) start(items []int64) {
	width := 2 * m.stride
	count := ceilDiv(len(items), width)
	m.segments = slices.Grow(m.segments[:0], count)[:count]
	for i := range m.segments {
		s := segment{moments: moments{first: items[i*width], n: 1}, size: min(width, len(items)-i*width), prev: i - 1, next: i + 1}
		if s.size > m.stride {
			s.moments = s.join(moments{first: items[i*width+m.stride], n: 1})
		}
		m.segments[i] = s
	}
	m.queue.reset(count, m.addedLoss)
}

// addedLoss returns what joining segment i and the next would add to the loss.
func (m *merger) addedLoss(i int) float64 {
	a := &m.segments[i]
	if a.next == len(m.segments) {
		return math.Inf(1)
	}
	b := &m.segments[a.next]
	if a.size+b.size > m.costs.cfg.maxLeaf() {
		return math.Inf(1)
	}
	// Among equally good joins the smallest goes first, so that evenly spaced keys give even nodes.
	const tieBreak = 1e-3
	return max(a.join(b.moments).loss()-a.loss-b.loss, 0) + tieBreak*(a.n+b.n)
}

// absorbNext joins segment i and the next, and returns the change in summed search cost.
func (m *merger) absorbNext(i, step int) float64 {
	a := &m.segments[i]
	b := &m.segments[a.next]
	before := a.search + b.search
	m.queue.set(a.next, math.Inf(1))
	a.moments, a.size, a.next, b.mergedAt = a.join(b.moments), a.size+b.size, b.next, step
	a.loss = a.moments.loss()
	a.search = m.costs.search(a.size, float64(m.stride)*math.Sqrt(a.loss/a.n))
	if a.next < len(m.segments) {
		m.segments[a.next].prev = i
	}
	m.queue.set(i, m.addedLoss(i))
	if a.prev >= 0 {
		m.queue.set(a.prev, m.addedLoss(a.prev))
	}
	return a.search - before
}

// A tournament is a priority queue of numbered entries whose priorities change. Entry i is
// at len/2+i, and every earlier element is the lesser of the two at twice its index. An
// element is the bits of a float32, which sort as integers, above the entry's number.
type tournament []uint64

func entry(i int, priority float64) uint64 {
	return uint64(math.Float32bits(float32(priority)))<<32 | uint64(i)
}

func (t *tournament) reset(n int, priority func(i int) float64) {
	q := slices.Grow((*t)[:0], 2*n)[:2*n]
	for i := range n {
		q[n+i] = entry(i, priority(i))
	}
	for i := n - 1; i > 0; i-- {
		q[i] = min(q[2*i], q[2*i+1])
	}
	*t = q
}

func (t tournament) set(i int, priority float64) {
	least := entry(i, priority)
	for i += len(t) / 2; i > 1; i /= 2 {
		t[i] = least
		least = min(least, t[i^1])
	}
	t[1] = least
}

// min returns the entry with the least priority, unless that is infinite.
func (t tournament) min() (i int, ok bool) {
	return int(uint32(t[1])), t[1] < entry(0, math.Inf(1))
}
