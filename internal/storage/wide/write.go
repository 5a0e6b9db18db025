package wide

import (
	"strings"

	"github.com/dilidb/dilidb/internal/storage/key"
)

// noWord stands for the link to the root, which is in no cell.
const noWord = -1

// Set gives a key a value, and returns the one that it had.
func (t *Tree) Set(key string, value uint64) (old uint64, replaced bool) {
	t.sweep()
	id, link := t.root, int64(noWord)
	for {
		if !strings.HasPrefix(key, t.layers[id].prefix) {
			id = t.splitPrefix(id, link, key)
		}
		l := &t.layers[id]
		window, tail := l.cut(key[len(l.prefix):])
		word := id.word(window)
		c, ok := t.cell(word)
		if !ok {
			l.cells++
			t.keys++
			t.scratch = bucket(t.scratch[:0]).add(tail, value)
			t.setCell(word, t.cellFor(t.scratch))
			return 0, false
		}
		if !c.isLink() {
			return t.setInLeaf(word, c, tail, value)
		}
		id = c.layer()
		link = word
		key = tail.bytes
	}
}

func (t *Tree) setInLeaf(word int64, c cell, tail tail, value uint64) (old uint64, replaced bool) {
	var buf [maxInlineRecord]byte
	before, after, old, replaced := t.leaf(c, &buf).around(tail)
	changed := append(bucket(t.scratch[:0]), before...)
	changed = changed.add(tail, value)
	t.scratch = append(changed, after...)
	t.buckets.release(c)
	if stored := t.cellFor(t.scratch); stored != c { // the newest bucket grows in place
		t.setCell(word, stored)
	}
	if !replaced {
		t.keys++
	}
	return old, replaced
}

// cellFor stores the keys of one word in the form that suits them.
func (t *Tree) cellFor(b bucket) cell {
	first, rest := b.next()
	if len(rest) == 0 && first.length <= maxInlineTail {
		return inline(first.length, first.bytes, first.value)
	}
	keys, tailBytes := 1, len(first.bytes)
	for len(rest) > 0 {
		var r record
		r, rest = rest.next()
		keys++
		tailBytes += len(r.bytes)
	}
	if fitsBucket(keys, tailBytes) {
		return t.buckets.store(b)
	}
	return t.burst(b.appendRecords(nil))
}

// burst makes a layer of too many records, and returns the link to it.
func (t *Tree) burst(records []record) cell {
	tails := make([]string, len(records))
	values := make([]uint64, len(records))
	for i, r := range records {
		tails[i], values[i] = string(r.bytes), r.value
	}
	return linkTo(t.addLayers(tails, values, t.setCell))
}

// splitPrefix makes room for a key that departs from a layer's prefix. It puts a
// new layer above that one, whose window is the piece of the prefix where they
// differ. The old layer keeps its window, and so its words.
func (t *Tree) splitPrefix(id layerID, link int64, rest string) layerID {
	prefix := t.layers[id].prefix
	end := min(len(prefix), key.CommonPrefix(prefix, rest)+windowBytes)
	start := max(0, end-windowBytes)
	above := t.newLayer(prefix[:start], end-start)
	t.setPrefix(id, prefix[end:])

	window, _ := t.layers[above].cut(prefix[start:])
	t.setCell(above.word(window), linkTo(id))
	t.layers[above].cells++
	if link == noWord {
		t.root = above
	} else {
		t.setCell(link, linkTo(above))
	}
	return above
}

// Delete removes a key, and reports whether it was there.
func (t *Tree) Delete(key string) bool {
	t.sweep()
	if !t.deleteFrom(t.root, key) {
		return false
	}
	t.keys--
	if t.keys == 0 {
		t.layers, t.unused, t.prefixBytes = nil, nil, 0
		t.root = t.newLayer("", windowBytes)
	}
	return true
}

// deleteFrom removes a key from a layer, and the layers below that it empties.
func (t *Tree) deleteFrom(id layerID, key string) bool {
	l := &t.layers[id]
	rest, ok := strings.CutPrefix(key, l.prefix)
	if !ok {
		return false
	}
	window, tail := l.cut(rest)
	word := id.word(window)
	c, ok := t.cell(word)
	if !ok {
		return false
	}
	if !c.isLink() {
		return t.deleteFromLeaf(word, c, tail)
	}
	if tail.padded() || !t.deleteFrom(c.layer(), tail.bytes) {
		return false
	}
	if t.layers[c.layer()].cells == 0 {
		t.freeLayer(c.layer())
		t.deleteCell(word)
	}
	return true
}

func (t *Tree) deleteFromLeaf(word int64, c cell, tail tail) bool {
	var buf [maxInlineRecord]byte
	before, after, _, ok := t.leaf(c, &buf).around(tail)
	if !ok {
		return false
	}
	t.scratch = append(t.scratch[:0], before...)
	t.scratch = append(t.scratch, after...)
	t.buckets.release(c)
	if len(t.scratch) == 0 {
		t.deleteCell(word)
	} else {
		t.setCell(word, t.cellFor(t.scratch))
	}
	return true
}

func (t *Tree) deleteCell(word int64) {
	t.cells.Delete(word)
	t.layers[layerOf(word)].cells--
}
