package dili

// The functions in this file are given the current leaf for the key, which no one else
// is writing.

const (
	// maxDepth is the most slots that an insert may read. Only a run of neighbouring
	// inserts digs that deep.
	maxDepth = 8

	// runSteps is how far from the last write an insert may be and still continue a run.
	runSteps = 8
)

// find returns key's spot and, in a dense leaf, its rank.
func (n *node) find(key int64) (at spot, rank int) {
	if !n.isDense() {
		return n.seek(key, load(&n.version)), 0
	}
	r := n.loadRing()
	if rank, ok := n.gapRank(r, key); ok {
		return spot{}, rank
	}
	return n.seekDense(r, key, n.besideGap(r, key))
}

func (t *tree) set(a access, n *node, key int64, value uint64) (old uint64, replaced bool) {
	if !n.isDense() {
		a.tick(n)
		depth := quickInsert(n, key, value)
		a.tick(n)
		if depth > 0 {
			n.keys, n.cost = n.keys+1, n.cost+int32(depth)
			t.length.add(a, 1)
			return 0, false
		}
	}
	return t.setAny(a, n, key, value)
}

func (t *tree) setAny(a access, n *node, key int64, value uint64) (old uint64, replaced bool) {
	at, rank := n.find(key)
	old = at.value()
	if at.found {
		a.tick(n)
		at.slot.put(a, at.i, key, value)
		a.tick(n)
		return old, true
	}
	t.length.add(a, 1)
	if why := t.obstacle(n, at, rank, key); why != none {
		t.rebuild(n, why, key, value)
		return 0, false
	}
	a.tick(n)
	if n.isDense() {
		n.insertDense(a, n.loadRing(), rank, key, value)
	} else {
		n.insert(a, at, key, value)
	}
	n.keys++
	a.tick(n)
	return 0, false
}

// obstacle returns the reason, if any, to rebuild n rather than insert key in place.
func (t *tree) obstacle(n *node, at spot, rank int, key int64) reason {
	if n.isDense() {
		r := n.loadRing()
		if n.scattered(t.config()) {
			return outgrown
		}
		if r.count < r.size {
			return none
		}
		if steps := r.steps(rank); max(steps, -steps) <= runSteps {
			return inRun
		}
		return outgrown
	}
	switch cfg := t.config(); {
	case at.depth >= maxDepth && at.slot.full():
		return inRun
	case key == noKey || int(n.keys) >= 2*cfg.maxLeaf():
		return outgrown
	case cfg.adjust && float64(n.cost) > cfg.lambda*float64(n.kappa)*float64(n.keys):
		return degraded
	case n.hasRoom(at):
		return none
	case float64(n.used)*slotPairs > (cfg.eta+2)*float64(n.keys):
		return outgrown
	case cfg.adjust && 5*n.keys >= 6*n.built:
		return crowded
	}
	return cramped
}

func (t *tree) delete(a access, n *node, key int64) (old uint64, deleted bool) {
	a.tick(n)
	old, depth := quickRemove(n, key)
	n.cost -= int32(depth)
	if deleted = depth > 0; !deleted {
		old, deleted = n.delete(a, key)
	}
	a.tick(n)
	if !deleted {
		return 0, false
	}
	n.keys--
	t.length.add(a, -1)
	t.shrink(n)
	return old, true
}

// shrink rebuilds a leaf if deletes have left it mostly empty, or shown that it should not be dense.
func (t *tree) shrink(n *node) {
	if 5*n.keys < 2*n.built || n.scattered(t.config()) {
		t.rebuild(n, shrunk, 0, 0)
	}
}

func (n *node) delete(a access, key int64) (old uint64, deleted bool) {
	at, rank := n.find(key)
	old = at.value()
	switch {
	case !at.found:
	case n.isDense():
		n.removeDense(a, n.loadRing(), rank)
	default:
		n.remove(a, at, key)
	}
	return old, at.found
}

func (t *tree) update(a access, n *node, key int64, f func(uint64, bool) (uint64, bool)) {
	v := n.observe()
	at, _ := n.find(key)
	value, keep := f(at.value(), at.found)
	switch {
	case !n.unchanged(v):
		panic("dili: the function given to Update wrote to the index")
	case keep:
		t.set(a, n, key, value)
	case at.found:
		t.delete(a, n, key)
	}
}
