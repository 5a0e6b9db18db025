package dili

// A batch takes from 1 to batchSize lookups down the tree, one stage at a time. Each stage starts
// loading what the next will read, and has no branch that depends on what may still be on its way
// from memory. So one miss does not hold up the next.
//
// findHomes takes each lookup to its first slot. Then an answering stage settles those that it
// can, and advance moves the others on by one slot, in turn until none is left.
type batch struct {
	keys     [batchSize]int64
	nodes    [batchSize]*node
	versions [batchSize]int64
	slots    [batchSize]*slot  // where each lookup is
	places   [batchSize]int32  // the number of that slot in its block
	spans    [batchSize]header // the leaf or child leaf that it is in
	codes    [batchSize]int32  // the key's code, if its leaf has a guide

	todo   list // the lookups that have further to go
	guided list // those whose leaves have guides
	alone  list // those that the stages cannot settle: they met a writer, a dense leaf, noKey or a span's end
}

// A list holds the numbers of some of a batch's lookups.
type list struct {
	count int
	items [batchSize]uint8
}

// addIf adds i if the flag is 1 and not if it is 0, without a branch.
func (l *list) addIf(flag int, i uint8) {
	l.items[uint8(l.count)] = i
	l.count += flag
}

func (l *list) all() []uint8 { return l.items[:l.count] }

// take empties the list and returns what it had. Each item may be added again once it is read.
func (l *list) take() []uint8 {
	items := l.all()
	l.count = 0
	return items
}

// start takes as many of the keys as fit to their first slots, and returns their number.
func (b *batch) start(root *node, keys []int64) int {
	count := copy(b.keys[:], keys)
	b.guided.count, b.alone.count = 0, 0
	findHomes(b, root, count)
	return count
}

// step returns the node below n for key, or n if it is a leaf.
func (n *node) step(key int64) *node {
	if n.isLeaf() {
		return n
	}
	return n.cells[n.cell(key)].Load()
}

func (b *batch) findLeaves(root *node, count int) {
	for i, key := range b.keys[:count] {
		n := root.step(key)
		b.nodes[uint8(i)] = n
		b.todo.addIf(btoi(!n.isLeaf()), uint8(i))
	}
	for b.todo.count > 0 {
		for _, i := range b.todo.take() {
			n := b.nodes[i].step(b.keys[i])
			b.nodes[i] = n
			b.todo.addIf(btoi(!n.isLeaf()), i)
		}
	}
}

// findHomesGo takes each lookup to the slot that its leaf picks, and lists them all in todo.
func findHomesGo(b *batch, root *node, count int) {
	b.findLeaves(root, count)
	for j, key := range b.keys[:count] {
		i := uint8(j)
		n := b.nodes[i]
		b.todo.items[i], b.versions[i], b.spans[i] = i, n.observe(), newHeader(0, len(n.slots))
		switch {
		case n.isDense() || key == noKey:
			b.slots[i], b.versions[i] = &emptySlot, -1 // no leaf has that version, so it will be left alone
		case n.isGuided():
			b.slots[i], b.codes[i] = (*slot)(n.guideRow(0)), int32(n.guideCode(key))
			b.guided.addIf(1, i)
		default:
			home := n.at(key, len(n.slots))
			b.slots[i], b.places[i] = &n.slots[home], int32(home)
		}
	}
	b.todo.count = count
	b.followGuides()
	b.fetch(b.todo.all())
}

// followGuides takes the guided lookups from their top rows to their slots.
func (b *batch) followGuides() {
	guided := b.guided.all()
	pick := func(i uint8) int32 { return int32((*row)(b.slots[i]).below(int64(b.codes[i]))) }
	b.fetch(guided)
	for _, i := range guided {
		b.places[i] = pick(i) * middleSlots
		b.slots[i] = (*slot)(b.nodes[i].guideRow(int(middleRow(uint(b.places[i])))))
	}
	b.fetch(guided)
	for _, i := range guided {
		b.places[i] += pick(i) * rowCodes
		b.slots[i] = (*slot)(b.nodes[i].guideRow(int(bottomRow(uint(b.places[i])))))
	}
	b.fetch(guided)
	for _, i := range guided {
		b.places[i] += pick(i)
		b.slots[i] = &b.nodes[i].slots[b.places[i]]
	}
}

// fetch loads the slots of the given lookups. The shortest loop has the most misses under way at once.
func (b *batch) fetch(lookups []uint8) {
	for _, i := range lookups {
		load(&b.slots[i][0])
	}
}

// unsettled returns 1 if lookup i is at a link or has met a writer, and otherwise 0.
func (b *batch) unsettled(i uint8) int {
	return btoi(b.slots[i].isLink()) | btoi(!b.nodes[i].unchanged(b.versions[i]))
}

// answerGetsGo gives each lookup in todo the answer of its slot, and keeps those for which that
// is not the last word.
func answerGetsGo(b *batch, values []uint64, found []bool) {
	for _, i := range b.todo.take() {
		s, key := b.slots[i], b.keys[i]
		j := s.place(key)
		ok := s.key(j) == key
		values[i], found[i] = s.value(j)&-uint64(btoi(ok)), ok
		b.todo.addIf(b.unsettled(i), i)
	}
}

// answerNearestGo is answerGetsGo for Floor and Ceil. It also keeps the lookups whose slots have
// no pair from their keys onwards.
func answerNearestGo(b *batch, results []int64, values []uint64, found []bool, dir direction) {
	for _, i := range b.todo.take() {
		s, key := b.slots[i], b.keys[i]
		j := s.nearest(key, dir)
		results[i], values[i], found[i] = s.key(j), s.value(j), true
		missed := 1 - s.reaches(j, key, dir)
		b.todo.addIf(missed|b.unsettled(i), i)
	}
}

// advanceGo moves each lookup in todo through its link, or else to the next slot.
func advanceGo(b *batch, dir direction) {
	for _, i := range b.todo.take() {
		n, s := b.nodes[i], b.slots[i]
		span, place := b.spans[i], int(b.places[i])+int(dir|1)
		if s.isLink() {
			span, place = s.header(), s.child(b.keys[i])
		}
		if !n.unchanged(b.versions[i]) || uint(place-span.first()) >= uint(span.size()) {
			b.alone.addIf(1, i)
			continue
		}
		b.spans[i], b.places[i], b.slots[i] = span, int32(place), &n.block()[place]
		b.todo.addIf(1, i)
	}
	b.fetch(b.todo.all())
}
