package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/interval"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// overlaps is the state of a Cursor after OpenOverlaps.
type overlaps struct {
	index    *spanIndex
	searches []interval.Search // one for each of its sets
	listed   int               // how many probes have had their rows put in ids
	ids      []uint64
	rest     []uint64 // those of ids that are still to be fetched
}

func (o *overlaps) reset() { o.index, o.listed = nil, 0 }

func (o *overlaps) close() {
	searches := o.searches[:cap(o.searches)]
	for i := range searches {
		searches[i].Close()
	}
	o.index, o.ids, o.rest = nil, truncate(o.ids, 0), nil
}

// OpenOverlaps starts a read of the rows whose interval meets a probe: it starts at or
// before the probe's Hi, and ends at or after its Lo. Rows come in the order of the
// probes, and at most once for each. A row whose interval has changed may come though it
// does not meet the probe, so the caller checks. PerRange does not apply.
func (c *Cursor) OpenOverlaps(s Snapshot, t *Table, ix *Index, span Span, probes []key.Range) error {
	c.Open(s, t, ix, nil, false)
	if len(probes) == 0 {
		return nil
	}
	if err := t.finishOwnLoad(s.tx); err != nil {
		return err
	}
	x := ix.spanIndex(span)
	sets, err := x.sets(s.tx)
	if err != nil {
		return err
	}
	o := &c.overlaps
	o.index, c.ranges = x, probes
	o.searches = resize(o.searches, len(sets))
	for i, set := range sets {
		o.searches[i].Start(set, probes)
	}
	return nil
}

func (c *Cursor) readOverlaps(limit int) {
	o := &c.overlaps
	c.entries = c.entries[:0]
	for len(c.entries) < limit && c.next < len(c.ranges) {
		if o.listed == c.next {
			o.list()
		}
		n := min(len(o.rest), limit-len(c.entries))
		for _, id := range o.rest[:n] {
			c.entries = appendEntry(c.entries, key.Key{}, RowID(id), c.next)
		}
		o.rest = o.rest[n:]
		if len(o.rest) == 0 {
			c.next++
		}
	}
	h := &c.table.heap
	for i, a := range c.loadHeads(c.entries) {
		if t := c.snapshot.read(h, a); t != nil {
			c.rows = appendRow(c.rows, c.entries[i].row, t, c.entries[i].origin)
		}
	}
	if wasted := len(c.entries) - len(c.rows); wasted > 0 {
		o.index.wasted.Add(int64(wasted))
	}
}

// list finds the rows of the next probe.
func (o *overlaps) list() {
	o.ids = o.ids[:0]
	for i := range o.searches {
		o.ids = o.searches[i].Append(o.ids, o.listed)
	}
	if len(o.ids) > 1 {
		slices.Sort(o.ids)
		o.ids = slices.Compact(o.ids)
	}
	o.rest = o.ids
	o.listed++
}
