package wide

// Scan calls yield with the keys from lo to hi, both included, in either
// direction, until it returns false. A key is good only during its call.
func (t *Tree) Scan(b *Batch, lo, hi string, backward bool, yield visitor) {
	w := walk{tree: t, Batch: b, lo: lo, hi: hi, backward: backward}
	w.layer(t.root, b.path[:0], yield)
}

// walk is a scan under way. Its methods take the path, which is the bytes that
// lead to where they are, and report whether the scan goes on. Were yield one of
// its fields, each scan would allocate.
type walk struct {
	tree *Tree
	*Batch
	lo, hi   string
	endless  bool // hi is no bound
	backward bool
}

type visitor = func(key []byte, value uint64) bool

func (w *walk) layer(id layerID, path []byte, yield visitor) bool {
	l := &w.tree.layers[id]
	path = append(path, l.prefix...)
	first := max(l.place(path, w.lo), 0)
	last := int64(lastWindow)
	if !w.endless {
		last = min(l.place(path, w.hi), last)
	}
	if first > last {
		return true
	}
	if first == last { // as it is in most layers that a short scan passes through
		word := id.word(uint32(first))
		c, ok := w.tree.cell(word)
		return !ok || w.cell(c, l.appendWindow(path, word), yield)
	}
	more := true
	visit := func(word int64, c uint64) bool {
		more = w.cell(cell(c), l.appendWindow(path, word), yield)
		return more
	}
	from, to := id.word(uint32(first)), id.word(uint32(last))
	if w.backward {
		w.tree.cells.Descend(from, to)(visit)
	} else {
		w.tree.cells.Ascend(from, to)(visit)
	}
	return more
}

func (w *walk) cell(c cell, path []byte, yield visitor) bool {
	if c.isLink() {
		return w.layer(c.layer(), path, yield)
	}
	var buf [maxBucketKeys]record
	records := w.tree.leaf(c, &w.inlined).appendRecords(buf[:0])
	for i := range records {
		if w.backward {
			i = len(records) - 1 - i
		}
		key := records[i].key(path)
		if string(key) < w.lo || !w.endless && string(key) > w.hi {
			continue
		}
		if !yield(key, records[i].value) {
			return false
		}
	}
	return true
}
