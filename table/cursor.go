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

func (r *Row) set(id RowID, t tuple.Tuple, origin int) { r.ID, r.Tuple, r.Range = id, t, origin }

// appendRow fills the row in its place, for the same reason as appendEntry.
func appendRow(dst []Row, id RowID, t tuple.Tuple, origin int) []Row {
	dst = append(dst, Row{})
	dst[len(dst)-1].set(id, t, origin)
	return dst
}

// Cursor reads rows in batches. It holds no lock between them, so it can be
// left and resumed. The zero Cursor is ready to Open, and keeps its buffers from
// one use to the next.
type Cursor struct {
	// PerRange, if positive, is the most rows to return from each range of an index.
	// The first rows of many ranges are then found together. Set it before Open.
	PerRange int

	snapshot Snapshot
	table    *Table
	layout   *tuple.Layout
	index    *Index
	backward bool

	ranges []key.Range // the cursor shrinks the one that it is in
	next   int         // the first of ranges that is not used up
	warm   int         // the first that warmUp has not seen

	// The tree is read ahead into found. That is safe: every entry that the
	// snapshot needs was there before it was taken, and stays until its release.
	found []entry
	taken int   // how many of found are used up
	after RowID // the last row read from found[taken]'s posting list, or 0

	nearest  nearest
	overlaps overlaps

	rows    []Row
	batch   batch
	entries []entry
	heads   []address
	listed  []RowID
	scratch []byte
	bounds  key.Pool // of the ranges that have shrunk
}

// Open starts a read of the keys in ranges, which it may change, taking them in
// the order given. If ix is nil, the keys are row ids and the read goes forward.
func (c *Cursor) Open(s Snapshot, t *Table, ix *Index, ranges []key.Range, backward bool) {
	c.snapshot = s
	c.table = t
	c.layout = t.Layout()
	c.index = ix
	c.backward = backward
	c.ranges, c.next, c.warm = ranges, 0, 0
	c.dropFound()
	c.nearest.reset()
	c.overlaps.reset()
}

// Close lets go of the table's memory.
func (c *Cursor) Close() {
	clear(c.rows[:cap(c.rows)])
	c.nearest.close()
	c.overlaps.close()
	c.table, c.index, c.ranges = nil, nil, nil
}

// Next returns up to limit rows, and none only at the end. The slice is good
// until the next call.
func (c *Cursor) Next(limit int) ([]Row, error) {
	c.rows = c.rows[:0]
	if c.index != nil && c.index.spec.Encoded {
		limit = min(limit, c.index.batchLimit())
	}
	for len(c.rows) == 0 && (c.next < len(c.ranges) || c.taken < len(c.found)) {
		if err := c.snapshot.tx.Err(); err != nil {
			return nil, err
		}
		if err := c.table.finishOwnLoad(c.snapshot.tx); err != nil {
			return nil, err
		}
		switch {
		case c.index == nil:
			c.readHeap(limit)
		case c.overlaps.index != nil:
			c.readOverlaps(limit)
		case c.PerRange > 0:
			c.readNearest(limit)
		default:
			c.rows = c.fetch(c.rows, c.readEntries(limit, len(c.ranges)))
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
			rows[n].set(RowID(id), t, c.next)
			n++
		}
	}
	c.rows = rows[:n]
	r.Lo.N = id
	if id > last {
		c.next++
	}
}

func (c *Cursor) dropFound() { c.found, c.taken, c.after = c.found[:0], 0, 0 }

// readEntries returns up to limit candidates, from the ranges before end. Each has one row.
func (c *Cursor) readEntries(limit, end int) []entry {
	if c.taken == len(c.found) {
		c.dropFound()
		for len(c.found) < limit && c.next < end {
			c.readTree(limit, end)
		}
	}
	ahead := c.found[c.taken:min(c.taken+limit, len(c.found))]
	if !slices.ContainsFunc(ahead, func(e entry) bool { return e.row == many }) {
		c.taken += len(ahead)
		return ahead
	}
	return c.expandLists(limit)
}

// expandLists is readEntries where some of found stand for posting lists.
func (c *Cursor) expandLists(limit int) []entry {
	c.entries = c.entries[:0]
	for len(c.entries) < limit && c.taken < len(c.found) {
		e := c.found[c.taken]
		if e.row != many {
			c.entries = append(c.entries, e)
			c.taken++
			continue
		}
		room := limit - len(c.entries)
		c.listed = c.index.rows(e.key, c.after, c.backward, c.listed[:0], room)
		for _, id := range c.listed {
			c.entries = appendEntry(c.entries, e.key, id, e.origin)
			c.after = id
		}
		if len(c.listed) < room {
			c.taken++
			c.after = 0
		}
	}
	return c.entries
}

// readTree adds to found, up to limit, from the next range or from a run of single keys.
func (c *Cursor) readTree(limit, end int) {
	r, first, start := &c.ranges[c.next], c.next, len(c.found)
	switch {
	case r.Lo.Null:
		c.found = append(c.found, entry{key: r.Lo, row: many})
		c.next++
	case r.Point():
		run := c.run(min(end, c.next+limit-start), true)
		c.found = c.index.tree().points(&c.batch, run, c.found)
		c.next += len(run)
	default:
		c.warmUp(end)
		c.found = c.index.tree().scan(&c.batch, *r, c.backward, c.found, limit)
		if len(c.found) < limit || !c.skipPast(r, c.found[limit-1].key) {
			c.next++
		}
	}
	for i := start; i < len(c.found); i++ {
		c.found[i].origin += first
	}
}

// warmUp searches for the starts of the next few ranges together, so that their scans
// do not each wait for memory. A B-tree has no such search.
func (c *Cursor) warmUp(end int) {
	const fewest, most = 4, 64
	if c.next < c.warm || !c.index.spec.Dili {
		return
	}
	run := c.run(min(end, c.next+most), false)
	c.warm = c.next + len(run)
	if len(run) >= fewest {
		c.entries = c.index.tree().firsts(&c.batch, run, c.backward, c.entries[:0])
	}
}

// run returns the next ranges before end, as long as they are or are not single
// keys. The tree can search those together, so that their cache misses overlap.
func (c *Cursor) run(end int, points bool) []key.Range {
	for i := c.next; i < end; i++ {
		if r := &c.ranges[i]; r.Lo.Null || points && !r.Point() {
			return c.ranges[c.next:i]
		}
	}
	return c.ranges[c.next:end]
}

// skipPast shrinks r to what comes after k, and reports whether there is any.
func (c *Cursor) skipPast(r *key.Range, k key.Key) bool {
	switch encoded := c.index.spec.Encoded; {
	case encoded && c.backward:
		c.scratch = append(c.scratch[:0], strings.TrimSuffix(k.S, key.End)...)
		r.Hi.S = c.bounds.Add(c.scratch)
	case encoded:
		c.scratch = append(append(c.scratch[:0], k.S...), key.End...)
		r.Lo.S = c.bounds.Add(c.scratch)
	case c.backward:
		r.Hi.N = k.N - 1
		return k.N > r.Lo.N
	default:
		r.Lo.N = k.N + 1
		return k.N < r.Hi.N
	}
	return true
}
