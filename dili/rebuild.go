package dili

import (
	"math"
	"math/bits"
	"slices"
	"sync"
)

// A reason says why a leaf is rebuilt. All but shrunk come with a pair to insert.
type reason int

const (
	none     reason = iota
	cramped         // it has no spare slots for another child leaf, but its model will do
	crowded         // the same, and it has a fifth more keys than its model was fitted to
	degraded        // its mean search cost has grown lambda times (Algorithm 7, line 20)
	outgrown        // it cannot hold the key, has too many slots for its keys, or should not be dense
	inRun           // it is taking a run of neighbouring inserts
	shrunk          // it has lost most of its keys, or a delete shows that it should not be dense
)

const (
	spareShare = 0.25 // room for growth in a leaf rebuilt for an insert
	smallLeaf  = 32   // neighbours with fewer keys than this are merged
	runLeaf    = 2048 // the most pairs in the dense leaf that takes a run
	runMargin  = 128  // the most keys on each side of a run that are moved to its dense leaf
)

// scratch is the working memory of a rebuild or of one worker in a bulk load.
type scratch struct {
	pairs  pairs
	placer placer
	merger merger
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// rebuild replaces the leaf n, and perhaps its neighbours, by a bulk load of their pairs.
// That one step adjusts, splits, shrinks and merges leaves. Readers use the old leaves
// until the new ones are ready.
func (t *tree) rebuild(n *node, why reason, key int64, value uint64) {
	if why == cramped {
		t.publish([]*node{n}, []piece{{n.lo, n.enlarged(key, value)}}, false)
		return
	}
	s := scratchPool.Get().(*scratch)
	defer scratchPool.Put(s)
	old := []*node{n}
	s.pairs = collect(s.pairs, old)
	// A run that has just crossed an edge of n has left the leaf beyond it. Any other dense
	// neighbour may be taking a run of its own.
	fromLeft, fromRight := false, false
	if why == inRun && !n.isDense() {
		rank := s.pairs.rank(key)
		fromLeft, fromRight = rank < runMargin, s.pairs.len()-rank < runMargin
	}
	if n.lo > math.MinInt64 {
		if left := t.claim(n, n.lo-1, fromLeft); left != nil {
			defer left.mu.Unlock()
			old = []*node{left, n}
		}
	}
	if n.hi < math.MaxInt64 {
		if right := t.claim(n, n.hi+1, fromRight); right != nil {
			defer right.mu.Unlock()
			old = append(old, right)
		}
	}
	if len(old) > 1 {
		s.pairs = collect(s.pairs, old)
	}

	l := loader{cfg: t.config(), total: t.Len(), alpha: n.alpha}
	if why != shrunk {
		s.pairs = s.pairs.insert(key, value)
	}
	if why != shrunk && why != inRun {
		l.spare = spareShare
	}
	if why == degraded {
		l.alpha = min(l.alpha+1, maxAlpha)
	}
	lo, hi := old[0].lo, old[len(old)-1].hi
	var pieces []piece
	if why == inRun {
		pieces = l.loadAround(s.pairs, lo, hi, key)
	} else {
		pieces = l.pieces(s.pairs, lo, hi)
	}
	t.publish(old, pieces, why == degraded || why == crowded)
}

// claim locks and returns n's neighbour at key if the two should be rebuilt together:
// if both are small, or if a run has arrived in n from the neighbour and left that dense.
// It never waits, so writers cannot deadlock.
func (t *tree) claim(n *node, key int64, runArrived bool) *node {
	if n.keys >= smallLeaf && !runArrived {
		return nil
	}
	other := t.top().leaf(key)
	if !other.mu.TryLock() {
		return nil
	}
	if !other.replaced() && (other.keys < smallLeaf || runArrived && other.isDense() && other.runAt(key)) {
		return other
	}
	other.mu.Unlock()
	return nil
}

// enlarged returns a copy of n with more spare slots and one more pair.
func (n *node) enlarged(key int64, value uint64) *node {
	c := &node{
		model: n.model, lo: n.lo, hi: n.hi,
		keys: n.keys + 1, built: n.built, alpha: n.alpha, cost: n.cost, kappa: n.kappa, used: n.used,
		slots: newBlock(n.block(), splitSlots+n.spareSlots(spareShare, int(n.used)))[:len(n.slots)],
	}
	c.insert(exclusive, c.seek(key, c.observe()), key, value)
	return c
}

// pieces returns the leaves of a bulk load. It gives noKey a leaf of its own, so that its
// neighbours need not be dense.
func (l loader) pieces(p pairs, lo, hi int64) []piece {
	last := p.len() - 1
	if last < smallLeaf || p.keys[last] != noKey {
		return l.load(p, lo, hi).leaves(nil)
	}
	cut := roundest(p.keys[last-1], noKey)
	return l.load(p.slice(last, last+1), cut, hi).leaves(l.pieces(p.slice(0, last), lo, cut-1))
}

// loadAround gives the pairs near key a dense leaf with room for a run to go on, and bulk
// loads those on either side. So a key that is appended is placed once, and as well as
// Build would place it.
func (l loader) loadAround(p pairs, lo, hi, key int64) []piece {
	var before, after []piece
	at, from, to := p.rank(key), 0, p.len()
	if at >= runMargin*3/2 {
		cut := roundest(p.keys[at-runMargin], p.keys[at-runSteps])
		from = p.rank(cut)
		before, lo = l.pieces(p.slice(0, from), lo, cut-1), cut
	}
	if p.len()-at > runMargin*3/2 {
		cut := roundest(p.keys[at+runSteps], p.keys[at+runMargin])
		to = p.rank(cut)
		after, hi = l.pieces(p.slice(to, p.len()), cut, hi), cut-1
	}
	n := newLeaf(lo, hi, to-from)
	n.pack(p.slice(from, to), min(2*p.len(), runLeaf)-(to-from))
	n.built = max(n.built, int32(cap(n.slots))) // so that deletes shrink it if it is mostly room
	return slices.Concat(before, []piece{{lo, n}}, after)
}

// roundest returns the number above a and up to b that has the most trailing zero bits.
// A leaf that starts there starts on a cell boundary of the widest possible cells.
func roundest(a, b int64) int64 {
	shift := bits.Len64(uint64(a^b)) - 1
	return b >> shift << shift
}

// publish puts pieces in the place of the adjacent, locked leaves old, whose range they
// tile. The old leaves are retired first, so no one reads one after its successor is written.
func (t *tree) publish(old []*node, pieces []piece, adjusted bool) {
	for _, p := range pieces {
		if page, ok := hugePageIn(p.node.block()); ok {
			go collapse(page) // the kernel may take longer than a write should
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.adjustments += btoi(adjusted)
	for _, n := range old {
		shared.tick(n)
	}
	e := edit{pieces: pieces, hi: old[len(old)-1].hi, changes: int16(min(len(old)+len(pieces)-2, maxReroute)), price: t.config().cellPrice()}
	root := t.root.Load()
	if next := e.apply(root, math.MinInt64, math.MaxInt64); next != root {
		t.root.Store(next)
	}
}

// collect returns the pairs of adjacent, locked leaves, in buf's memory if they fit.
func collect(buf pairs, leaves []*node) pairs {
	total := 0
	for _, n := range leaves {
		total += int(n.keys)
	}
	buf = buf.resize(total + slotPairs)
	count := 0
	for _, n := range leaves {
		if !n.isDense() {
			count = n.copySlots(buf, count, n.slots)
			continue
		}
		r := n.loadRing()
		for rank := range r.count {
			s, i := n.pairAt(r.position(rank))
			buf.keys[count], buf.values[count] = s.key(i), s.value(i)
			count++
		}
	}
	return buf.slice(0, total)
}

// copySlots writes the pairs under slots to buf from position count, and returns the new
// count. It copies slots whole, so buf needs room for one more.
func (n *node) copySlots(buf pairs, count int, slots []slot) int {
	for i := range slots {
		s := &slots[i]
		if s.isLink() {
			count = n.copySlots(buf, count, n.childSlots(s.header()))
			continue
		}
		*(*[slotPairs]int64)(buf.keys[count:]) = [slotPairs]int64(s[:])
		*(*[slotPairs]uint64)(buf.values[count:]) = [...]uint64{s.value(0), s.value(1), s.value(2), s.value(3)}
		count += s.count()
	}
	return count
}
