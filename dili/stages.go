package dili

// A batch takes from 1 to batchSize lookups down the tree, one stage at a time. No branch
// depends on what may still be on its way from memory, so one miss does not hold up the next.
//
// The last stage lists in todo the lookups that must be done singly: those that met a writer,
// a dense leaf or noKey, and those whose nearest pair is further away than the next slot.
type batch struct {
	slots    [batchSize]*slot
	nodes    [batchSize]*node
	versions [batchSize]int64
	homes    [batchSize]int32 // the numbers of the slots that the leaves picked
	todo     [batchSize]uint8 // the lookups that have further to go

	guided [batchSize]uint8 // the lookups whose leaves have guides
	codes  [batchSize]int32 // their keys' codes
}

// giveUp leaves lookup i to be done singly: no version is negative.
func (b *batch) giveUp(i uint8) { b.slots[i], b.versions[i], b.homes[i] = &emptySlot, -1, -2 }

// step returns the node below n for key, or n if it is a leaf.
func (n *node) step(key int64) *node {
	if n.isLeaf() {
		return n
	}
	return n.cells[n.cell(key)].Load()
}

func (b *batch) findLeaves(root *node, keys []int64) {
	count := 0
	for i, key := range keys {
		n := root.step(key)
		b.nodes[uint8(i)], b.todo[uint8(count)] = n, uint8(i)
		count += btoi(!n.isLeaf())
	}
	for count > 0 {
		todo := b.todo[:count]
		count = 0
		for _, i := range todo {
			n := b.nodes[i].step(keys[i])
			b.nodes[i], b.todo[uint8(count)] = n, i
			count += btoi(!n.isLeaf())
		}
	}
}

// findHomesGo takes each lookup to the slot that its leaf picks.
func findHomesGo(b *batch, keys []int64, root *node) {
	b.findLeaves(root, keys)
	guided := b.guided[:0]
	for j, key := range keys {
		i := uint8(j)
		n := b.nodes[i]
		b.todo[i], b.versions[i] = i, n.observe()
		switch {
		case n.isDense() || key == noKey:
			b.giveUp(i)
		case n.isGuided():
			b.homes[i], b.codes[i] = 0, int32(n.guideCode(key))
			b.slots[i] = (*slot)(n.guideRow(0))
			guided = append(guided, i)
		default:
			home := n.at(key, len(n.slots))
			b.slots[i], b.homes[i] = &n.slots[home], int32(home)
		}
	}
	b.followGuides(guided)
	b.fetch(b.todo[:len(keys)])
}

// followGuides takes the given lookups from the top rows of their guides to their slots.
func (b *batch) followGuides(guided []uint8) {
	pick := func(i uint8) int32 { return int32((*row)(b.slots[i]).below(int64(b.codes[i]))) }
	b.fetch(guided)
	for _, i := range guided {
		b.homes[i] = pick(i) * middleSlots
		b.slots[i] = (*slot)(b.nodes[i].guideRow(int(middleRow(uint(b.homes[i])))))
	}
	b.fetch(guided)
	for _, i := range guided {
		b.homes[i] += pick(i) * rowCodes
		b.slots[i] = (*slot)(b.nodes[i].guideRow(int(bottomRow(uint(b.homes[i])))))
	}
	b.fetch(guided)
	for _, i := range guided {
		b.homes[i] += pick(i)
		b.slots[i] = &b.nodes[i].slots[b.homes[i]]
	}
}

// fetch loads the slots of the given lookups. The shortest loop has the most misses under way at once.
func (b *batch) fetch(todo []uint8) {
	for _, i := range todo {
		load(&b.slots[i][0])
	}
}

// sidestepGo moves a lookup on to the next slot if its own has no pair from its key onwards.
func sidestepGo(b *batch, keys []int64, dir direction) {
	for j, key := range keys {
		i := uint8(j)
		s, slots := b.slots[i], b.nodes[i].slots
		stay := s.reaches(s.nearest(key, dir), key, dir) | btoi(s.isLink())
		if next := int(b.homes[i]) + int(dir|1)&(stay-1); uint(next) < uint(len(slots)) {
			b.slots[i] = &slots[next]
		}
	}
	b.fetch(b.todo[:len(keys)])
}

// followLinksGo takes each lookup down to a slot of pairs.
func followLinksGo(b *batch, keys []int64) {
	for todo := b.atLinks(b.todo[:len(keys)]); len(todo) > 0; todo = b.atLinks(todo) {
		for _, i := range todo {
			n, next := b.nodes[i], b.slots[i].child(keys[i])
			if n.unchanged(b.versions[i]) {
				b.slots[i] = &n.block()[next]
			} else {
				b.giveUp(i)
			}
		}
		b.fetch(todo)
	}
}

// atLinks keeps those of the given lookups that are at a link.
func (b *batch) atLinks(todo []uint8) []uint8 {
	count := 0
	for _, i := range todo {
		b.todo[uint8(count)] = i
		count += btoi(b.slots[i].isLink())
	}
	return b.todo[:count]
}

// answerGetsGo is the last stage of GetBatch. It returns the length of todo.
func answerGetsGo(b *batch, keys []int64, values []uint64, found []bool) (left int) {
	values, found = values[:len(keys)], found[:len(keys)]
	for j, key := range keys {
		s := b.slots[uint8(j)]
		i := s.place(key)
		ok := s.key(i) == key
		values[j], found[j] = s.value(i)&-uint64(btoi(ok)), ok
		if !b.nodes[uint8(j)].unchanged(b.versions[uint8(j)]) {
			b.todo[uint8(left)] = uint8(j)
			left++
		}
	}
	return left
}

// answerNearestGo is the last stage of FloorBatch and CeilBatch. It returns the length of todo.
func answerNearestGo(b *batch, keys, results []int64, values []uint64, found []bool, dir direction) (left int) {
	results, values, found = results[:len(keys)], values[:len(keys)], found[:len(keys)]
	for j, key := range keys {
		s := b.slots[uint8(j)]
		i := s.nearest(key, dir)
		k, value := s.key(i), s.value(i)
		if s.reaches(i, key, dir) == 1 && b.nodes[uint8(j)].unchanged(b.versions[uint8(j)]) {
			results[j], values[j], found[j] = k, value, true
		} else {
			b.todo[uint8(left)] = uint8(j)
			left++
		}
	}
	return left
}
