package table

import (
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// Row is a row as a snapshot sees it.
type Row struct {
	ID    RowID
	Tuple tuple.Tuple
	// Range is the position, in the cursor's list, of the range that held it.
	Range int
}

// Cursor reads rows in batches. It holds no lock between them, so it can be
// left and resumed. The zero Cursor is ready to Open, and keeps its buffers from
// one use to the next.
type Cursor struct {
	snapshot Snapshot
	table    *Table
	layout   *tuple.Layout
	index    *Index
	backward bool

	ranges []key.Range // the cursor shrinks the one that it is in
	next   int         // the first of ranges that is not used up

	// The tree is read ahead into found. That is safe: every entry that the
	// snapshot needs was there before it was taken, and stays until its release.
	found []entry
	taken int   // how many of found are used up
	after RowID // the last row read from found[taken]'s posting list, or 0

	entries []entry
	heads   []address
	rows    []Row
	keys    []int64
	ids     []uint64
	hits    []bool
	listed  []RowID
	scratch []byte
}

// Open starts a read of the keys in ranges, which it may change, taking them in
// the order given. If ix is nil, the keys are row ids and the read goes forward.
func (c *Cursor) Open(s Snapshot, t *Table, ix *Index, ranges []key.Range, backward bool) {
	c.snapshot, c.table, c.layout, c.index, c.backward = s, t, t.Layout(), ix, backward
	c.ranges, c.next = ranges, 0
	c.found, c.taken, c.after = c.found[:0], 0, 0
}

// Close lets go of the table's memory.
func (c *Cursor) Close() {
	clear(c.rows[:cap(c.rows)])
	c.table, c.index, c.ranges = nil, nil, nil
}

// Next returns up to limit rows, and none only at the end. The slice is good
// until the next call.
func (c *Cursor) Next(limit int) ([]Row, error) {
	c.rows = c.rows[:0]
	for len(c.rows) == 0 && (c.next < len(c.ranges) || c.taken < len(c.found)) {
		if err := c.snapshot.tx.Err(); err != nil {
			return nil, err
		}
		if c.index == nil {
			c.readHeap(limit)
		} else {
			c.readEntries(limit)
			c.fetch()
		}
	}
	return c.rows, nil
}

func (c *Cursor) readHeap(limit int) {
	h, r := &c.table.heap, &c.ranges[c.next]
	id, last := max(r.Lo.N, 1), min(r.Hi.N, int64(h.lastID.Load()))
	rows, n := slices.Grow(c.rows, limit)[:limit], 0
	for ; id <= last && n < limit; id++ {
		if t := c.snapshot.read(h, h.head(RowID(id))); t != nil {
			rows[n].ID, rows[n].Tuple, rows[n].Range = RowID(id), t, c.next
			n++
		}
	}
	c.rows = rows[:n]
	r.Lo.N = id
	if id > last {
		c.next++
	}
}

// readEntries fills entries with up to limit candidates.
func (c *Cursor) readEntries(limit int) {
	c.entries = c.entries[:0]
	if c.taken == len(c.found) {
		c.found, c.taken = c.found[:0], 0
		for len(c.found) < limit && c.next < len(c.ranges) {
			c.readTree(limit)
		}
	}
	for len(c.entries) < limit && c.taken < len(c.found) {
		e := c.found[c.taken]
		if e.row != many {
			c.entries = append(c.entries, e)
			c.taken++
			continue
		}
		room := limit - len(c.entries)
		c.listed = c.index.rows(e.key, c.after, c.backward, c.listed[:0], room)
		for _, e.row = range c.listed {
			c.entries = append(c.entries, e)
		}
		c.after = e.row
		if len(c.listed) < room {
			c.taken, c.after = c.taken+1, 0
		}
	}
}

func (c *Cursor) readTree(limit int) {
	r := &c.ranges[c.next]
	switch {
	case r.Lo.Null:
		c.found = append(c.found, entry{r.Lo, many, c.next})
		c.next++
	case r.Point() && !c.index.spec.Encoded:
		c.readPoints(limit - len(c.found))
	default:
		start := len(c.found)
		c.found = c.index.tree.scan(*r, c.backward, c.found, limit)
		for i := start; i < len(c.found); i++ {
			c.found[i].origin = c.next
		}
		if len(c.found) < limit || !c.skipPast(r, c.found[limit-1].key) {
			c.next++
		}
	}
}

// readPoints looks a run of single keys up together, so that their cache misses overlap.
func (c *Cursor) readPoints(limit int) {
	c.keys, c.ids, c.hits = c.keys[:0], c.ids[:0], c.hits[:0]
	for i := c.next; i < len(c.ranges) && len(c.keys) < limit; i++ {
		r := &c.ranges[i]
		if r.Lo.N != r.Hi.N || r.Lo.Null {
			break
		}
		c.keys, c.ids, c.hits = append(c.keys, r.Lo.N), append(c.ids, 0), append(c.hits, false)
	}
	c.index.tree.getBatch(c.keys, c.ids, c.hits)
	for i, hit := range c.hits {
		if hit {
			c.found = append(c.found, entry{key.Key{N: c.keys[i]}, RowID(c.ids[i]), c.next + i})
		}
	}
	c.next += len(c.keys)
}

// skipPast shrinks r to what comes after key, and reports whether there is any.
func (c *Cursor) skipPast(r *key.Range, k key.Key) bool {
	switch encoded := c.index.spec.Encoded; {
	case encoded && c.backward:
		r.Hi.S = strings.TrimSuffix(k.S, key.End)
	case encoded:
		r.Lo.S = k.S + key.End
	case c.backward:
		r.Hi.N = k.N - 1
		return k.N > r.Lo.N
	default:
		r.Lo.N = k.N + 1
		return k.N < r.Hi.N
	}
	return true
}

// fetch turns entries into rows. Each of its first two loops makes loads that
// do not depend on each other, so the processor waits for them together.
func (c *Cursor) fetch() {
	h := &c.table.heap
	c.heads = c.heads[:0]
	for i := range c.entries {
		c.heads = append(c.heads, h.head(c.entries[i].row))
	}
	for _, a := range c.heads {
		if a != 0 {
			h.version(a).stamp().Load()
		}
	}
	for i, a := range c.heads {
		e := &c.entries[i]
		if t := c.snapshot.read(h, a); t != nil && c.index.hasKey(c.layout, t, e.key, &c.scratch) {
			c.rows = append(c.rows, Row{e.row, t, e.origin})
		}
	}
}
