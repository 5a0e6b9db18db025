package dili

import "math"

// A reader copies consecutive pairs out of one leaf. What it copied counts only if the
// leaf is still at the version observed.
type reader struct {
	leaf    *node
	version int64
	from    int64
	dir     direction
	want    int   // stop after this many pairs
	out     pairs // has room for want + 2*slotPairs, since slots are copied whole
	skip    int   // pairs at the start of out that come before from
	count   int   // pairs in out
}

// read copies at least want pairs, or else all that are left, and reports which.
func (r *reader) read() (exhausted bool) {
	if r.leaf.dense {
		return r.readRing()
	}
	return r.readSlots(0, r.leaf.size(), r.leaf.at(r.from), true)
}

// readSlots reads a leaf or child leaf of size slots from first, starting at slot i.
// While seeking, that slot may hold keys that come before r.from.
func (r *reader) readSlots(first, size, i int, seeking bool) (exhausted bool) {
	slots := r.leaf.slots[first : first+size]
	for i -= first; uint(i) < uint(len(slots)); i, seeking = i+int(r.dir), false {
		if r.count-r.skip >= r.want {
			return false
		}
		s := &slots[i]
		k0, k1 := s.key(0), s.key(1)
		if k0 > k1 {
			if !r.readChild(s, seeking) {
				return false
			}
			continue
		}
		k2, k3 := s.key(2), s.key(3)
		n := btoi(k0 != noKey) + btoi(k1 != noKey) + btoi(k2 != noKey) + btoi(k3 != noKey)
		keys, values := (*[slotPairs]int64)(r.out.keys[r.count:]), (*[slotPairs]uint64)(r.out.values[r.count:])
		if r.dir == up {
			keys[0], keys[1], keys[2], keys[3] = k0, k1, k2, k3
			values[0], values[1], values[2], values[3] = s.value(0), s.value(1), s.value(2), s.value(3)
		} else {
			// Reverse the n pairs; the unused ones wrap round to land behind them.
			a, b, c, d := (n+3)&3, (n+2)&3, (n+1)&3, n&3
			keys[a], keys[b], keys[c], keys[d] = k0, k1, k2, k3
			values[a], values[b], values[c], values[d] = s.value(0), s.value(1), s.value(2), s.value(3)
		}
		r.count += n
		if seeking {
			for _, key := range keys {
				r.skip += btoi(r.dir.before(key, r.from)) & btoi(key != noKey)
			}
		}
	}
	return true
}

func (r *reader) readChild(link *slot, seeking bool) (exhausted bool) {
	h := link.header()
	start := h.first() + (h.size()-1)*btoi(r.dir == down)
	if seeking {
		start = link.child(r.from)
	}
	return r.leaf.unchanged(r.version) && r.readSlots(h.first(), h.size(), start, seeking)
}

func (r *reader) readRing() (exhausted bool) {
	n, ring := r.leaf, r.leaf.loadRing()
	at, rank := n.seekDense(ring, r.from, n.predict(r.from))
	if r.dir == down && !at.found {
		rank--
	}
	for ; uint(rank) < uint(ring.count); rank += int(r.dir) {
		if r.count == r.want {
			return false
		}
		s, i := n.pairAt(ring.position(rank))
		r.out.keys[r.count], r.out.values[r.count] = s.key(i), s.value(i)
		r.count++
	}
	return true
}

// collect returns the pairs of adjacent leaves that no one else is writing, in buf's
// memory if they fit.
func collect(buf pairs, leaves ...*node) pairs {
	total := 0
	for _, n := range leaves {
		total += int(n.keys)
	}
	buf = buf.resize(total + 2*slotPairs)
	r := reader{from: math.MinInt64, dir: up, want: total, out: buf}
	for _, n := range leaves {
		r.leaf, r.version = n, n.observe()
		r.read()
	}
	return buf.slice(0, total)
}
