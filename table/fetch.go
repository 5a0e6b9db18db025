package table

// fetch appends the rows of entries that the snapshot sees with the entry's key.
func (c *Cursor) fetch(dst []Row, entries []entry) []Row {
	h := &c.table.heap
	for i, a := range c.loadHeads(entries) {
		e := &entries[i]
		t := c.snapshot.read(h, a)
		if t != nil && c.index.hasKey(c.layout, t, e.key, &c.scratch) {
			dst = append(dst, Row{e.row, t, e.origin})
		}
	}
	return dst
}

// loadHeads returns the newest version of each entry's row, and brings it into
// the cache. The loads of each loop do not depend on each other, so the
// processor waits for them together.
func (c *Cursor) loadHeads(entries []entry) []address {
	h := &c.table.heap
	c.heads = resize(c.heads, len(entries))
	for i := range entries {
		c.heads[i] = h.head(entries[i].row)
	}
	for _, a := range c.heads {
		if a != 0 {
			h.version(a).stamp().Load()
		}
	}
	return c.heads
}
