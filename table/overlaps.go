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
	ids      []uint64
	rest     []uint64 // those of ids that are still to be fetched
	// early, unless it is empty, has the ids that were listed ahead of the others of their probe.
	early []uint64
}

// A caller that asks for up to fewOverlaps rows may want no more, as for EXISTS.
const fewOverlaps = 16

func (o *overlaps) reset() { o.index, o.rest, o.early = nil, nil, o.early[:0] }

func (o *overlaps) close() {
	searches := o.searches[:cap(o.searches)]
	for i := range searches {
		searches[i].Close()
	}
	o.index = nil
	o.ids = truncate(o.ids, 0)
	o.rest = nil
}

// OpenOverlaps starts a read of the rows whose interval meets a probe: it starts at or
// before the probe's Hi, and ends at or after its Lo. Rows come in the order of the
// probes, at most once for each, and in no set order within one. A row whose interval has
// changed may come though it does not meet the probe, so the caller checks. PerRange does not apply.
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
		switch {
		case len(o.rest) > 0:
		case limit <= fewOverlaps && len(o.early) == 0:
			o.listEarly(c.next)
		default:
			o.list(c.next)
		}
		n := min(len(o.rest), limit-len(c.entries))
		for _, id := range o.rest[:n] {
			c.entries = appendEntry(c.entries, key.Key{}, RowID(id), c.next)
		}
		o.rest = o.rest[n:]
		if len(o.rest) == 0 && len(o.early) == 0 {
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

// listEarly finds the first few rows of a probe. It sets early unless those are all.
func (o *overlaps) listEarly(probe int) {
	o.ids = o.ids[:0]
	for i := range o.searches {
		for range fewOverlaps {
			id, ok := o.searches[i].Next(probe)
			if !ok {
				break
			}
			o.ids = append(o.ids, id)
		}
	}
	more := len(o.ids) >= fewOverlaps
	slices.Sort(o.ids)
	o.rest = slices.Compact(o.ids)
	if more {
		o.early = append(o.early, o.rest...)
	}
}

// list finds the rows of a probe, but for those in early.
func (o *overlaps) list(probe int) {
	o.ids = o.ids[:0]
	for i := range o.searches {
		o.ids = o.searches[i].Append(o.ids, probe)
	}
	if len(o.ids) > 1 {
		slices.Sort(o.ids)
		o.ids = slices.Compact(o.ids)
	}
	if len(o.early) > 0 {
		o.ids = slices.DeleteFunc(o.ids, func(id uint64) bool { return slices.Contains(o.early, id) })
		o.early = o.early[:0]
	}
	o.rest = o.ids
}
