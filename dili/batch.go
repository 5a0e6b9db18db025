package dili

// batchSize is how many lookups advance together. Their numbers fit a byte.
const batchSize = 256

// GetBatch sets values[i] and found[i] to the results of Get(keys[i]). It is faster than a
// loop, because the lookups wait for memory together. It panics if values or found is
// shorter than keys. On a Concurrent each lookup is atomic, but the batch is not.
func (t *tree) GetBatch(keys []int64, values []uint64, found []bool) {
	if len(values) < len(keys) || len(found) < len(keys) {
		panic("dili: GetBatch needs a value and a flag for each key")
	}
	if len(keys) < minBatch {
		for i, key := range keys {
			values[i], found[i] = t.Get(key)
		}
		return
	}
	var b batch
	for len(keys) > 0 {
		n := min(len(keys), batchSize)
		for _, i := range b.todo[:search(&b, t.top(), keys[:n], values, found)] {
			values[i], found[i] = t.Get(keys[i])
		}
		keys, values, found = keys[n:], values[n:], found[n:]
	}
}

// minBatch is the fewest lookups that repay setting up a batch.
const minBatch = 8

// A batch takes its lookups down the tree one level at a time. No branch depends on what
// may still be on its way from memory, so one miss does not hold up the next.
type batch struct {
	slots    [batchSize]*slot
	nodes    [batchSize]*node
	versions [batchSize]int64
	todo     [batchSize]uint8 // the lookups that have further to go
}

// searchGo does from 1 to batchSize lookups. It lists in todo those that it leaves to Get,
// because of a writer, a dense leaf or noKey, and returns their number.
func searchGo(b *batch, root *node, keys []int64, values []uint64, found []bool) (left int) {
	b.findLeaves(root, keys)
	b.findSlots(keys)
	return b.finish(keys, values, found)
}

// giveUp leaves lookup i to Get: no version is negative.
func (b *batch) giveUp(i uint8) { b.slots[i], b.versions[i] = &emptySlot, -1 }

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

func (b *batch) findSlots(keys []int64) {
	for j, key := range keys {
		i, n := uint8(j), b.nodes[uint8(j)]
		if b.todo[i] = i; n.isDense() || key == noKey {
			b.giveUp(i)
		} else {
			b.versions[i], b.slots[i] = n.observe(), n.home(key)
		}
	}
	for todo := b.links(b.todo[:len(keys)]); len(todo) > 0; todo = b.links(todo) {
		for _, i := range todo {
			if n, next := b.nodes[i], b.slots[i].child(keys[i]); n.unchanged(b.versions[i]) {
				b.slots[i] = &n.block()[next]
			} else {
				b.giveUp(i)
			}
		}
	}
}

// links loads the slots of the given lookups, and keeps the lookups that are at a link.
func (b *batch) links(todo []uint8) []uint8 {
	for _, i := range todo {
		load(&b.slots[i][0]) // the shortest loop has the most misses under way at once
	}
	count := 0
	for _, i := range todo {
		b.todo[uint8(count)] = i
		count += btoi(b.slots[i].isLink())
	}
	return b.todo[:count]
}

func (b *batch) finish(keys []int64, values []uint64, found []bool) (left int) {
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
