package table

import (
	"fmt"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/internal/value"
)

// record is a row of the tests' table. Its key is unique, and its group is not.
type record struct {
	key, group value.Value
	text       string
}

const (
	keyColumn = iota
	groupColumn
	textColumn
)

var columns = []tuple.Column{{Type: value.Int8}, {Type: value.Int8}, {Type: value.Text}}

func (r record) row() []value.Value { return []value.Value{r.key, r.group, value.OfText(r.text)} }

func numbered(key, group int) record {
	return record{key: value.OfInt(int64(key)), group: value.OfInt(int64(group))}
}

// fixture is a table with an index on each of key and group.
type fixture struct {
	*Table
	testing.TB
	store   *Store
	kind    IndexSpec
	indexes [2]*Index // by column
}

var kinds = map[string]IndexSpec{"dili": {Dili: true}, "btree": {}, "encoded": {Encoded: true}, "wide": {Dili: true, Encoded: true}}

func forEachKind(t *testing.T, run func(*testing.T, IndexSpec)) {
	for name, kind := range kinds {
		t.Run("index="+name, func(t *testing.T) { run(t, kind) })
	}
}

func newFixture(t testing.TB, kind IndexSpec) *fixture {
	f := &fixture{TB: t, store: NewStore(), kind: kind}
	f.commit(func(s Snapshot) {
		f.Table = s.tx.CreateTable(columns)
		f.indexes = [2]*Index{f.build(s.tx, keyColumn), f.build(s.tx, groupColumn)}
	})
	return f
}

func (f *fixture) must(err error) {
	if err != nil {
		f.Helper()
		f.Fatal(err)
	}
}

func (f *fixture) build(tx *Tx, column int) *Index {
	spec := f.kind
	spec.Columns, spec.Unique = []int{column}, column == keyColumn
	ix, err := f.CreateIndex(tx, spec)
	f.must(err)
	return ix
}

// commit runs a transaction of one statement.
func (f *fixture) commit(statement func(Snapshot)) {
	tx := f.store.NewTx()
	defer tx.Close()
	statement(tx.Snapshot())
	f.must(tx.Commit())
}

func (f *fixture) insert(s Snapshot, r record) RowID {
	id, err := f.Insert(s, r.row())
	f.must(err)
	return id
}

func (f *fixture) done(outcome Outcome, err error) {
	f.must(err)
	if outcome != Done {
		f.Fatalf("outcome %d", outcome)
	}
}

// load commits the rows with keys from 0 to n-1, and returns their ids.
func (f *fixture) load(n int, text string) (ids []RowID) {
	f.commit(func(s Snapshot) {
		for i := range n {
			r := numbered(i, i%7)
			r.text = text
			ids = append(ids, f.insert(s, r))
		}
	})
	return ids
}

func (f *fixture) decode(t tuple.Tuple) record {
	l := f.Layout()
	return record{l.Get(t, keyColumn), l.Get(t, groupColumn), l.Get(t, textColumn).S}
}

// between returns the range of an index's keys for the values from lo to hi.
func (f *fixture) between(lo, hi value.Value) key.Range {
	if !f.kind.Encoded {
		return key.Range{Lo: lo, Hi: hi}
	}
	encode := func(v value.Value) key.Key {
		return value.OfText(string(key.Append(nil, value.Int8, v)) + key.End)
	}
	return key.Range{Lo: encode(lo), Hi: encode(hi)}
}

// scan reads a range in batches, and calls pause between them.
func (f *fixture) scan(s Snapshot, ix *Index, r key.Range, backward bool, batch int, pause func()) (rows []Row) {
	var c Cursor
	c.Open(s, f.Table, ix, []key.Range{r}, backward)
	defer c.Close()
	for {
		more, err := c.Next(batch)
		if err != nil {
			panic(fmt.Sprint("nobody interrupts these scans: ", err))
		} else if len(more) == 0 {
			return rows
		}
		rows = append(rows, more...)
		if pause != nil {
			pause()
		}
	}
}

func (f *fixture) all(s Snapshot) []Row { return f.scan(s, nil, key.AllInts, false, 256, nil) }
