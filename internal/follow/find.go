package follow

import (
	"errors"
	"math"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/expr"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// finder finds a row by the values of some columns, which under REPLICA IDENTITY
// FULL are all of them. Every index on those columns has the row, and so has the
// heap. It reads them by turns, so the cost is that of the best, without statistics.
type finder struct {
	table   *schema.Table
	columns []int
	paths   []path
	// mustBeAlone makes it an error that several rows have the values.
	mustBeAlone bool
	// last is where the heap is read from: a statement changes rows in the order that they were copied in.
	last int64
}

// errAmbiguous is returned for values that were to be those of one row alone.
var errAmbiguous = errors.New("several rows fit")

// path is one way to the row.
type path struct {
	index  *schema.Index // nil for the heap
	key    []int
	cursor table.Cursor
	ranges [2]key.Range
}

func newFinder(t *schema.Table, columns []int) *finder {
	f := &finder{table: t, columns: columns, paths: []path{{}}}
	for _, ix := range t.Indexes {
		p := path{index: ix, key: ix.Positions()}
		if slices.ContainsFunc(p.key, func(i int) bool { return !slices.Contains(columns, i) }) {
			continue
		}
		if ix.Unique {
			f.paths = slices.Insert(f.paths, 0, p)
		} else {
			f.paths = append(f.paths, p)
		}
	}
	return f
}

// find returns one of the rows that have the very values of want in the columns, or the zero Row.
func (f *finder) find(s table.Snapshot, want expr.Row) (table.Row, error) {
	const largestBatch = 64
	var found table.Row
	for turn := 0; ; turn++ {
		p := &f.paths[turn%len(f.paths)]
		if turn < len(f.paths) {
			f.open(s, p, want)
		}
		rows, err := p.cursor.Next(min(1+turn, largestBatch))
		if len(rows) == 0 {
			return found, err
		}
		for _, row := range rows {
			if row.ID == found.ID || !f.matches(row, want) {
				continue
			}
			if found.ID != 0 {
				return table.Row{}, errAmbiguous
			}
			found, f.last = row, int64(row.ID)
			if !f.mustBeAlone {
				return found, nil
			}
		}
	}
}

func (f *finder) matches(row table.Row, want expr.Row) bool {
	layout := f.table.Heap.Layout()
	return !slices.ContainsFunc(f.columns, func(i int) bool { return layout.Get(row.Tuple, i) != want[i] })
}

// open starts a path at the rows that may have the values of want.
func (f *finder) open(s table.Snapshot, p *path, want expr.Row) {
	if p.index == nil {
		p.ranges = [2]key.Range{key.IntRange(f.last+1, math.MaxInt64), key.IntRange(0, f.last)}
		p.cursor.Open(s, f.table.Heap, nil, p.ranges[:], false)
		return
	}
	k := want[p.key[0]]
	if !f.table.IntegerKey(p.index) {
		var encoded []byte
		for _, i := range p.key {
			encoded = key.Append(encoded, f.table.Columns[i].Type, want[i])
		}
		k = value.OfText(string(encoded) + key.End)
	}
	p.ranges[0] = key.Range{Lo: k, Hi: k}
	p.cursor.Open(s, f.table.Heap, p.index.Tree, p.ranges[:1], false)
}
