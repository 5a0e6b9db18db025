package dili

// batchSize is how many lookups advance together. Their numbers fit a byte.
const batchSize = 256

// GetBatch sets values[i] and found[i] to the results of Get(keys[i]). It is several
// times faster than a loop, because the lookups wait for memory together. It panics if
// values or found is shorter than keys. On a Concurrent each lookup is atomic, but the
// batch is not.
func (t *tree) GetBatch(keys []int64, values []uint64, found []bool) {
	if len(values) < len(keys) || len(found) < len(keys) {
		panic("dili: GetBatch needs a value and a flag for each key")
	}
	if len(keys) < 8 {
		for i, key := range keys {
			values[i], found[i] = t.Get(key)
		}
		return
	}
	var b batch
	for len(keys) > 0 {
		n := copy(b.keys[:], keys)
		b.findLeaves(t.top(), n)
		b.findSlots(n)
		for i, key := range keys[:n] {
			leaf, s := b.nodes[i], b.slots[i]
			j := s.place(key)
			ok := s.key(j) == key
			values[i], found[i] = s.value(j)&-uint64(btoi(ok)), ok
			if s == &emptySlot || key == noKey || !leaf.unchanged(b.versions[i]) {
				values[i], found[i] = t.getSlowly(key)
			}
		}
		keys, values, found = keys[n:], values[n:], found[n:]
	}
}

// A batch takes its lookups down the tree one level at a time. Its loops do not branch
// on what they load, so that one cache miss does not hold up the next.
type batch struct {
	keys     [batchSize]int64
	nodes    [batchSize]*node
	versions [batchSize]int64
	slots    [batchSize]*slot // &emptySlot for a lookup that is left to getSlowly
	todo     [batchSize]uint8 // the lookups that have further to go
}

func (b *batch) findLeaves(root *node, count int) {
	for i := range count {
		b.nodes[i], b.todo[i] = root, uint8(i)
	}
	for left := count * btoi(!root.isLeaf()); left > 0; {
		todo := b.todo[:left]
		for _, i := range todo {
			n := b.nodes[i]
			b.nodes[i] = n.cells[n.cell(b.keys[i])].Load()
		}
		left = 0
		for _, i := range todo {
			b.todo[uint8(left)] = i
			left += btoi(!b.nodes[i].isLeaf())
		}
	}
}

func (b *batch) findSlots(count int) {
	for i, n := range b.nodes[:count] {
		b.versions[i], b.todo[i], b.slots[i] = n.observe(), uint8(i), &emptySlot
		if !n.dense {
			b.slots[i] = &n.slots[n.at(b.keys[i])]
		}
	}
	for todo := b.todo[:count]; len(todo) > 0; {
		for _, i := range todo {
			load(&b.slots[i][0])
		}
		left := 0
		for _, i := range todo {
			b.todo[uint8(left)] = i
			left += btoi(b.slots[i].isLink())
		}
		todo = b.todo[:left]
		for _, i := range todo {
			n, next := b.nodes[i], b.slots[i].child(b.keys[i])
			b.slots[i] = &emptySlot
			if n.unchanged(b.versions[i]) {
				b.slots[i] = &n.slots[next]
			}
		}
	}
}
