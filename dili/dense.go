package dili

import (
	"math"
	"math/bits"
)

// A dense leaf keeps its pairs side by side, and is searched exponentially from the
// model's prediction (Algorithm 1). Every leaf of DILI-LO is dense. Otherwise a dense
// leaf is an empty one, the one that holds noKey, or one that is taking a run of
// neighbouring inserts, which no model of earlier keys could place. It stays dense until it is
// full or the writes scatter.
//
// The pairs form a ring with all the free room in one gap, which follows the writes. A
// write beside the last one moves nothing, and the largest key is beside the smallest:
//
//	| 40 | 50 | 10 | 20 |    gap    | 30 |      count 5, turn 2, head 7
type ring struct {
	count int // pairs
	turn  int // the rank of the pair after the gap
	head  int // the position of that pair
	size  int // positions
}

// loadRing reads the ring from one word, so its fields agree even beside a writer.
func (n *node) loadRing() ring {
	w := load(&n.ring)
	return ring{int(w & ringMask), int(w >> ringBits & ringMask), int(w >> (2 * ringBits)), cap(n.slots) * slotPairs}
}

func (n *node) storeRing(a access, r ring) {
	a.store(&n.ring, int64(r.count)|int64(r.turn)<<ringBits|int64(r.head)<<(2*ringBits))
}

const (
	ringBits = 21
	ringMask = 1<<ringBits - 1
)

// wrap returns i modulo n, for i from -n to 2n-1.
func wrap(i, n int) int {
	if i < 0 {
		return i + n
	}
	if i >= n {
		return i - n
	}
	return i
}

// position returns where the pair of the given rank is. It wraps without a branch, since a
// search near the gap goes to either side.
func (r ring) position(rank int) int {
	const sign = bits.UintSize - 1
	i := rank - r.turn
	i += r.count & (i >> sign)
	i += r.head - r.size
	return i + r.size&(i>>sign)
}

// steps returns how far the gap is from the given rank by the shorter way round,
// negative if that is backwards.
func (r ring) steps(rank int) int {
	forwards := wrap(rank-r.turn, r.count)
	if 2*forwards > r.count {
		return forwards - r.count
	}
	return forwards
}

// pairAt returns the slot, and the place in it, of a position in the ring.
func (n *node) pairAt(pos int) (*slot, int) {
	return &n.block()[uint(pos)/slotPairs], int(uint(pos) % slotPairs)
}

func (n *node) keyAt(pos int) int64 {
	s, i := n.pairAt(pos)
	return s.key(i)
}

// pack makes n a dense leaf of p with room for spare more pairs.
func (n *node) pack(p pairs, spare int) {
	n.model, _ = fit(p.keys, 1)
	n.slots = newBlock(nil, ceilDiv(p.len()+spare, slotPairs))
	for pos, key := range p.keys {
		s, i := n.pairAt(pos)
		s.put(exclusive, i, key, p.values[pos])
	}
	n.storeRing(exclusive, ring{count: p.len()})
}

// rank returns the number of keys below key, searching outwards from a guess.
func (n *node) rank(r ring, key int64, guess int) int {
	lo, hi := 0, r.count // the answer is from lo to hi
	for probe, step := min(guess, hi-1), 1; lo <= probe && probe < hi; step *= 2 {
		if n.keyAt(r.position(probe)) < key {
			lo, probe = probe+1, probe+step
		} else {
			hi, probe = probe, probe-step
		}
	}
	for lo < hi {
		if mid := (lo + hi) / 2; n.keyAt(r.position(mid)) < key {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// predict returns the model's guess at key's rank.
func (n *node) predict(key int64) int { return n.at(key, cap(n.slots))*slotPairs + slotPairs/2 }

// seekDense returns key's spot and rank in a dense leaf.
func (n *node) seekDense(r ring, key int64, guess int) (spot, int) {
	rank := n.rank(r, key, guess)
	if rank == r.count {
		return spot{}, rank
	}
	s, i := n.pairAt(r.position(rank))
	return spot{slot: s, i: i, found: s.key(i) == key}, rank
}

// nearestRank returns the rank of the first pair from key onwards, which is -1 or the ring's
// count if there is none.
func (n *node) nearestRank(r ring, key int64, dir direction) int {
	at, rank := n.seekDense(r, key, n.predict(key))
	if dir == down && !at.found {
		return rank - 1
	}
	return rank
}

// gapRank returns key's rank if key belongs in the gap, as the next key of a run does.
func (n *node) gapRank(r ring, key int64) (rank int, ok bool) {
	if r.count == 0 {
		return 0, true
	}
	before, after := n.keyAt(wrap(r.head+r.count-1, r.size)), n.keyAt(r.head)
	if r.turn == 0 && before < key {
		return r.count, true
	}
	return r.turn, key < after && (r.turn == 0 || before < key)
}

// besideGap returns the rank from which a write searches for key. A dense leaf's writes are near
// each other, and usually beyond the keys that its model was fitted to.
func (n *node) besideGap(r ring, key int64) int {
	if r.turn == 0 && key > n.keyAt(r.head) {
		return r.count - 1
	}
	return r.turn
}

// moveGap moves the gap past the given number of pairs. The caller sets the new turn.
// The leaf's cost counts the moves beyond freeMoves a write.
func (n *node) moveGap(a access, r ring, steps int) ring {
	count, step, from, to := steps, 1, r.head, wrap(r.head+r.count, r.size)
	if steps < 0 {
		count, step, from, to = -steps, -1, wrap(to-1, r.size), wrap(from-1, r.size)
	}
	n.cost = min(max(n.cost+int32(count)-freeMoves, 0), math.MaxInt32/2)
	block := n.block()
	for count > 0 {
		run := min(count, r.size-max(from, to)) // the pairs before either position wraps
		if step < 0 {
			run = min(count, min(from, to)+1)
		}
		movePairs(a, block, uint(from), uint(to), uint(step), run)
		from, to, count = wrap(from+run*step, r.size), wrap(to+run*step, r.size), count-run
	}
	r.head = wrap(r.head+steps, r.size)
	return r
}

// movePairs copies count pairs between positions of a block, which advance by step.
func movePairs(a access, block []slot, from, to, step uint, count int) {
	if a == shared {
		for ; count > 0; count, from, to = count-1, from+step, to+step {
			src, i := &block[from/slotPairs], int(from%slotPairs)
			block[to/slotPairs].put(shared, int(to%slotPairs), src.key(i), src.value(i))
		}
		return
	}
	// Plain loads and stores make late appends an eighth faster.
	for ; count > 0; count, from, to = count-1, from+step, to+step {
		src, i := &block[from/slotPairs], from%slotPairs
		dst, j := &block[to/slotPairs], to%slotPairs
		dst[j], dst[slotPairs+j] = src[i], src[slotPairs+i]
	}
}

const (
	freeMoves   = 32 // pairs that a write may move and still be about as cheap as one to a slot
	rebuildCost = 8  // moves that take as long as rebuilding does, for each key
)

// scattered reports whether moving the gap has cost more than it would to optimize a dense leaf.
func (n *node) scattered(cfg *config) bool {
	return n.isDense() && n.cost > rebuildCost*n.keys && cfg.localOpt
}

// insertDense adds a pair of the given rank to a dense leaf that is not full.
func (n *node) insertDense(a access, r ring, rank int, key int64, value uint64) {
	if steps := r.steps(rank); steps != 0 {
		r, n.falling = n.moveGap(a, r, steps), steps < 0
	}
	r.count++
	pos := wrap(r.head+r.count-1, r.size)
	r.turn = wrap(rank+1, r.count)
	if n.falling {
		pos = wrap(r.head-1, r.size)
		r.turn, r.head = rank, pos
	}
	s, i := n.pairAt(pos)
	s.put(a, i, key, value)
	n.storeRing(a, r)
}

// removeDense deletes the pair of the given rank from a dense leaf.
func (n *node) removeDense(a access, r ring, rank int) {
	r = n.moveGap(a, r, r.steps(rank))
	r.head = wrap(r.head+1, r.size)
	r.count--
	r.turn = wrap(rank, r.count)
	n.storeRing(a, r)
}

// runAt reports whether a dense leaf's last writes were heading for the given end of its range.
func (n *node) runAt(end int64) bool { return n.falling == (end == n.lo) }
