package table

// nearest is the state of a Cursor with PerRange.
//
// The cursor takes a run of ranges, and fetches the row of each one's first
// entry. Most often that settles the range. If it does not, because more rows are
// wanted, the key has several or the snapshot does not see that one, the range is
// scanned in the usual way, from memory that is now in the cache.
type nearest struct {
	end     int     // where in the cursor's ranges the run ends
	firsts  []entry // the first entries of the run's ranges that are still to come
	visible []Row   // the rows of those that the snapshot sees
	// scanning is the range that is being scanned, if wanted is not 0.
	scanning int
	wanted   int
	ahead    int // how many entries the scan read last

	entries, single []entry
	rows            []Row
}

func (n *nearest) reset() { n.end, n.wanted = 0, 0 }

func (n *nearest) close() { clear(n.rows[:cap(n.rows)]) }

// readNearest adds rows until there are limit, or it has done a batch's worth of work.
func (c *Cursor) readNearest(limit int) {
	n := &c.nearest
	if n.wanted == 0 && c.next >= n.end {
		c.findFirsts(limit)
	}
	for steps := 0; len(c.rows) < limit && steps < limit; steps++ {
		switch {
		case n.wanted > 0:
			c.scanNearest(limit - len(c.rows))
		case len(n.firsts) > 0:
			c.takeFirst()
		default:
			c.next = n.end
			return
		}
	}
}

// findFirsts starts a run of up to limit ranges.
func (c *Cursor) findFirsts(limit int) {
	n := &c.nearest
	run := c.run(min(len(c.ranges), c.next+limit), false)
	if len(run) == 0 {
		n.entries = append(n.entries[:0], entry{row: many}) // the NULL key, which is not in the tree
	} else {
		n.entries = c.index.tree().firsts(&c.batch, run, c.backward, n.entries[:0])
	}
	n.single = n.single[:0]
	for i := range n.entries {
		e := &n.entries[i]
		e.origin += c.next
		if e.row != many {
			n.single = append(n.single, *e)
		}
	}
	n.rows = c.fetch(n.rows[:0], n.single)
	n.firsts, n.visible = n.entries, n.rows
	n.end = c.next + max(1, len(run))
}

// takeFirst settles the next range that has any entry, or starts a scan of it.
func (c *Cursor) takeFirst() {
	n := &c.nearest
	c.next = n.firsts[0].origin
	n.firsts = n.firsts[1:]
	if c.PerRange == 1 && len(n.visible) > 0 && n.visible[0].Range == c.next {
		c.rows = append(c.rows, n.visible[0])
		n.visible = n.visible[1:]
		c.next++
		return
	}
	n.scanning, n.wanted, n.ahead = c.next, c.PerRange, 0
}

// scanNearest adds up to room rows of the range that is being scanned.
func (c *Cursor) scanNearest(room int) {
	n := &c.nearest
	n.ahead = min(room, max(n.wanted, 2*n.ahead)) // growing, in case many entries are dead
	start := len(c.rows)
	c.rows = c.fetch(c.rows, c.readEntries(n.ahead, n.scanning+1))
	got := min(len(c.rows)-start, n.wanted)
	c.rows = c.rows[:start+got]
	n.wanted -= got
	if n.wanted == 0 || c.next > n.scanning && c.taken == len(c.found) {
		n.wanted = 0
		c.next = n.scanning + 1
		c.dropFound()
	}
}
