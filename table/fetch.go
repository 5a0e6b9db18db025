package table

import (
	"github.com/dilidb/dilidb/internal/storage/prefetch"
	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// fetch appends the rows of entries that the snapshot sees with the entry's key.
func (c *Cursor) fetch(dst []Row, entries []entry) []Row {
	h := &c.table.heap
	for i, a := range c.loadHeads(entries) {
		e := &entries[i]
		if t := c.readEntry(h, a, e); t != nil {
			dst = appendRow(dst, e.row, t, e.origin)
		}
	}
	return dst
}

// readEntry returns the tuple that the snapshot sees under head, if it has the entry's key.
func (c *Cursor) readEntry(h *heap, head address, e *entry) tuple.Tuple {
	t := c.snapshot.read(h, head)
	if t == nil || !c.index.hasKey(c.layout, t, e.key, &c.scratch) {
		return nil
	}
	return t
}

// loadHeads returns the newest version of each entry's row, and brings it into the
// cache. An entry that stands for many rows gets none, as no row has that id.
func (c *Cursor) loadHeads(entries []entry) []address {
	h := &c.table.heap
	for i := range entries {
		prefetch.At(h.heads.at(uint64(entries[i].row)))
	}
	c.heads = resize(c.heads, len(entries))
	for i := range entries {
		a := h.head(entries[i].row)
		c.heads[i] = a
		if a != 0 {
			h.version(a).prefetch()
		}
	}
	return c.heads
}

// prefetch asks for a version's first two cache lines, which is all of most rows.
func (v version) prefetch() {
	const lineSize = 64
	bytes := v.page.bytes
	prefetch.At(&bytes[v.offset])
	prefetch.At(&bytes[min(v.offset+lineSize, len(bytes)-1)])
}
