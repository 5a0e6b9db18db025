package table

import (
	"slices"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// drain reads an open cursor to its end in batches of random sizes, with vacuum in between.
func (m *model) drain(c *Cursor) (rows []Row) {
	defer c.Close()
	for {
		limit := 1 << m.random.IntN(9)
		more, err := c.Next(limit)
		m.must(err)
		if len(more) > limit {
			m.Fatalf("got %d rows, with a limit of %d", len(more), limit)
		}
		if len(more) == 0 {
			return rows
		}
		rows = append(rows, more...)
		if m.random.IntN(8) == 0 {
			m.store.Vacuum(true)
		}
	}
}

// verifyBatch reads many ranges with one cursor, and each of them alone.
func (m *model) verifyBatch(s Snapshot, column int) {
	c := Cursor{PerRange: []int{0, 0, 1, 1, 2, 3, maxRounds + 1}[m.random.IntN(7)]}
	backward := m.random.IntN(2) == 0
	var ranges []key.Range
	var want []Row
	for i := range 1 << m.random.IntN(6) {
		lo := m.value(modelKeys >> (8 * column))
		hi := lo
		if !lo.Null && m.random.IntN(2) == 0 {
			hi.N += m.random.Int64N(20)
		}
		ranges = append(ranges, m.between(lo, hi))
		for n, row := range m.scan(s, m.indexes[column], ranges[i], backward, 256, nil) {
			if c.PerRange == 0 || n < c.PerRange {
				want = append(want, Row{row.ID, row.Tuple, i})
			}
		}
	}
	c.Open(s, m.Table, m.indexes[column], ranges, backward)
	same := func(a, b Row) bool { return a.ID == b.ID && a.Range == b.Range && slices.Equal(a.Tuple, b.Tuple) }
	if got := m.drain(&c); !slices.EqualFunc(got, want, same) {
		m.Fatalf("%d ranges, %d rows of each: got %d rows that are not the %d", len(ranges), c.PerRange, len(got), len(want))
	}
}

// spanCase is an index that is searched for overlaps.
type spanCase struct {
	index *Index
	span  Span
}

// addSpans makes an index whose intervals run from the key to the group, and one
// whose intervals are the single keys in each group.
func (m *model) addSpans() {
	for groups, columns := range [][]int{{keyColumn, groupColumn}, {groupColumn, keyColumn, keyColumn}} {
		ix, err := m.CreateIndex(m.tx, IndexSpec{Columns: columns, Encoded: true, Dili: m.kind.Dili})
		m.must(err)
		span := Span{Groups: groups, Encoded: groups > 0 || m.kind.Encoded}
		span.NullLo, span.NullHi = m.random.IntN(2) == 0, m.random.IntN(2) == 0
		m.spans = append(m.spans, spanCase{ix, span})
	}
	m.must(m.tx.Commit())
}

// spanProbe asks for the intervals in a group that start by hi and end from lo on.
type spanProbe struct {
	group  value.Value
	lo, hi int64
}

func (sc spanCase) keys(p spanProbe) key.Range {
	if !sc.span.Encoded {
		return key.IntRange(p.lo, p.hi)
	}
	bound := func(n int64) string {
		var k []byte
		if sc.span.Groups > 0 {
			k = key.Append(k, value.Int8, p.group)
		}
		return string(key.Append(k, value.Int8, value.OfInt(n)))
	}
	return key.Range{Lo: value.OfText(bound(p.lo)), Hi: value.OfText(bound(p.hi) + key.Above)}
}

func (sc spanCase) meets(r record, p spanProbe) bool {
	start, end := r.key, r.group
	if sc.span.Groups > 0 {
		end = r.key
	}
	starts := start.Null && sc.span.NullLo || !start.Null && start.N <= p.hi
	ends := end.Null && sc.span.NullHi || !end.Null && end.N >= p.lo
	return starts && ends && (sc.span.Groups == 0 || r.group == p.group)
}

func (m *model) verifyOverlaps(s Snapshot, want state) {
	for _, sc := range m.spans {
		var probes []spanProbe
		var ranges []key.Range
		for i := range 5 {
			p := spanProbe{m.value(3), m.random.Int64N(4) - 2, m.random.Int64N(modelKeys) - modelKeys/2}
			if sc.span.Groups > 0 {
				p.lo = p.hi - m.random.Int64N(100)
			}
			probes = append(probes, p)
			ranges = append(ranges, sc.keys(probes[i]))
		}
		var c Cursor
		m.must(c.OpenOverlaps(s, m.Table, sc.index, sc.span, ranges))
		got := make([][]Row, len(probes))
		for _, row := range m.drain(&c) {
			if sc.meets(m.decode(row.Tuple), probes[row.Range]) {
				got[row.Range] = append(got[row.Range], row)
			}
		}
		for i, p := range probes {
			var ids []RowID
			for id, r := range want {
				if sc.meets(r, p) {
					ids = append(ids, id)
				}
			}
			slices.Sort(ids)
			slices.SortFunc(got[i], func(a, b Row) int { return int(a.ID) - int(b.ID) })
			m.compare("overlaps", got[i], ids, want)
		}
	}
}
