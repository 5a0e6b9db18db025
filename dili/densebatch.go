package dili

// Many runs of appends at once, such as the prices of many symbols, leave most keys in dense
// leaves. A batch searches those together too, one step of a binary search at a time.

// A bisection is the state of one such search.
type bisection struct {
	ring       ring
	rank, size int // from rank to rank+size keys are behind the one sought
	place      int // of the middle key, in the lookup's slot
}

// searchDense calls answer with the first pair from its key onwards for each lookup that was left
// alone because its leaf is dense. A lookup stays alone if its leaf has no such pair, or changes.
func (b *batch) searchDense(dir direction, answer func(i uint8, k int64, value uint64)) {
	for _, i := range b.alone.take() {
		dense := btoi(b.nodes[i].isDense() && b.keys[i] != noKey)
		b.todo.addIf(dense, i)
		b.alone.addIf(1-dense, i)
	}
	if b.todo.count == 0 {
		return
	}
	dense := b.todo
	var searches [batchSize]bisection
	b.bisect(&searches, dir)

	for _, i := range dense.all() {
		n, s := b.nodes[i], &searches[i]
		if rank := s.rank + int(dir); uint(rank) < uint(s.ring.count) {
			at, j := n.pairAt(s.ring.position(rank))
			k, value := at.key(j), at.value(j)
			if n.unchanged(b.versions[i]) {
				answer(i, k, value)
				continue
			}
		}
		b.alone.addIf(1, i)
	}
}

// bisect counts, for each lookup in todo, its leaf's keys below the key or, going down, up to it.
func (b *batch) bisect(searches *[batchSize]bisection, dir direction) {
	for _, i := range b.todo.take() {
		b.versions[i] = b.nodes[i].observe()
		r := b.nodes[i].loadRing()
		searches[i] = bisection{ring: r, size: r.count}
		b.todo.addIf(btoi(r.count > 0), i)
	}
	for b.todo.count > 0 {
		for _, i := range b.todo.all() {
			s := &searches[i]
			b.slots[i], s.place = b.nodes[i].pairAt(s.ring.position(s.rank + s.size>>1))
		}
		b.fetch(b.todo.all())
		for _, i := range b.todo.take() {
			s := &searches[i]
			half := s.size >> 1
			s.rank += (s.size - half) & -b.slots[i].below(s.place, b.keys[i]-dir)
			s.size = half
			b.todo.addIf(btoi(half > 0), i)
		}
	}
}
