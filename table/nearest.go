package table

import "github.com/dilidb/dilidb/internal/storage/key"

// maxRounds is the greatest PerRange at which rounds beat a scan of each range.
const maxRounds = 8

// nearest is the state of a Cursor with PerRange.
//
// The cursor takes a run of ranges, and works on them in rounds: each fetches the
// row of every range's next entry. Most often that settles a range. If it does not,
// because a key has several rows, the snapshot does not see one or more rounds
// would be needed, the range is scanned in the usual way, from memory that is now in the cache.
type nearest struct {
	start, end int   // the run's place in the cursor's ranges
	rounds     int   // how many there were
	rows       []Row // rounds places for each range of the run
	counts     []int // how many of each range's places are filled, or unsettled
	given      int   // how many of the next range's rows have been returned

	// scanning is the range that is being scanned, if wanted is not 0.
	scanning int
	wanted   int
	ahead    int // how many entries the scan read last

	// What is left of the ranges that are in the next round, and their places in the run.
	open    []key.Range
	places  []int
	entries []entry
}

const unsettled = -1

func (n *nearest) reset() { n.end, n.wanted, n.given = 0, 0, 0 }

func (n *nearest) close() { clear(n.rows[:cap(n.rows)]) }

// readNearest adds rows until there are limit, or it has done a batch's worth of work.
func (c *Cursor) readNearest(limit int) {
	n := &c.nearest
	if n.wanted == 0 && c.next >= n.end {
		c.startRun(limit)
	}
	for steps := 0; len(c.rows) < limit && steps < limit; steps++ {
		switch {
		case n.wanted > 0:
			c.scanNearest(limit - len(c.rows))
		case c.next == n.end:
			return
		case n.counts[c.next-n.start] == unsettled:
			n.scanning, n.wanted, n.ahead = c.next, c.PerRange, 0
		default:
			c.takeSettled(limit - len(c.rows))
		}
	}
}

// startRun does the rounds for up to limit ranges.
func (c *Cursor) startRun(limit int) {
	n := &c.nearest
	run := c.run(min(len(c.ranges), c.next+limit), false)
	n.start, n.end = c.next, c.next+max(1, len(run))
	if len(run) == 0 { // the NULL key, which is not in the tree
		n.counts = append(n.counts[:0], unsettled)
		return
	}
	n.rounds = c.PerRange
	if n.rounds > maxRounds {
		n.rounds = 1
	}
	n.rows = resize(n.rows, len(run)*n.rounds)
	n.counts = resize(n.counts, len(run))
	n.places = resize(n.places, len(run))
	for i := range run {
		n.counts[i], n.places[i] = 0, i
	}
	for round := 1; len(run) > 0; round++ {
		run = c.round(run, round == n.rounds)
	}
}

// round takes the first row of each range. It returns the rest of those that need another.
func (c *Cursor) round(ranges []key.Range, last bool) []key.Range {
	n, h := &c.nearest, &c.table.heap
	n.entries = c.index.tree().firsts(&c.batch, ranges, c.backward, n.entries[:0])
	n.open = n.open[:0] // which ranges may be, but it is filled no faster than that is read
	for i, head := range c.loadHeads(n.entries) {
		e := &n.entries[i]
		place := n.places[e.origin]
		t := c.readEntry(h, head, e)
		if t == nil || n.rounds < c.PerRange {
			n.counts[place] = unsettled
			continue
		}
		n.rows[place*n.rounds+n.counts[place]].set(e.row, t, n.start+place)
		n.counts[place]++
		if last {
			continue
		}
		if rest := ranges[e.origin]; c.skipPast(&rest, e.key) {
			n.places[len(n.open)] = place
			n.open = append(n.open, rest)
		}
	}
	return n.open
}

// takeSettled adds up to room rows of the next range.
func (c *Cursor) takeSettled(room int) {
	n := &c.nearest
	place := c.next - n.start
	rest := n.rows[place*n.rounds:][n.given:n.counts[place]]
	if len(rest) > room {
		c.rows = append(c.rows, rest[:room]...)
		n.given += room
		return
	}
	c.rows = append(c.rows, rest...)
	n.given = 0
	c.next++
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
