package integrity

import (
	"errors"
	"iter"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
	"github.com/dilidb/dilidb/table"
)

// This file checks that rows of the child have parents.

// search is the buffers for probing a table, which a connection keeps.
type search struct {
	cursor  table.Cursor
	encoded []byte
	keys    []key.Key
	rows    []tuple.Tuple // those that keys came from
	ranges  []key.Range
	found   []bool
}

// checkChildren checks the rows that a task is about, as they are now.
func (l *link) checkChildren(t *task) error {
	written := func(yield func(tuple.Tuple) bool) {
		for change := range t.changes(l.Tx) {
			if row := l.child.Heap.Written(change.Row); row != nil && !yield(row) {
				return
			}
		}
	}
	return l.checkRows(written, l.Tx.Snapshot)
}

// Validate checks that the types of a foreign key's columns suit each other and,
// unless it is NotValid, that all the child's rows have parents. The caller has
// locked both tables against writers.
func Validate(conn exec.Conn, child, parent *schema.Table, fk *schema.ForeignKey) error {
	l, err := newLink(conn, new(search), child, parent, fk)
	if err != nil || fk.NotValid || child.Heap.Rows() == 0 {
		return err
	}
	snapshot := conn.Tx.Current()
	defer snapshot.Release()
	var cursor table.Cursor
	cursor.Open(snapshot, child.Heap, nil, []key.Range{key.AllInts}, false)
	for {
		batch, err := cursor.Next(exec.BatchSize)
		if len(batch) == 0 {
			return err
		}
		tuples := func(yield func(tuple.Tuple) bool) {
			for _, row := range batch {
				if !yield(row.Tuple) {
					return
				}
			}
		}
		if err := l.checkRows(tuples, conn.Tx.Current); err != nil {
			return err
		}
	}
}

// checkRows returns an error for the first row without a parent.
func (l *link) checkRows(rows iter.Seq[tuple.Tuple], snapshot func() table.Snapshot) error {
	defer l.dropBatch()
	for row := range rows {
		k, err := l.childKey(row)
		if err != nil {
			return err
		}
		if k.Null && l.partlyNull(row) {
			return l.badChild().WithDetail("MATCH FULL does not allow mixing of null and nonnull key values.")
		}
		if k.Null || len(l.keys) > 0 && k == l.keys[len(l.keys)-1] {
			continue
		}
		l.keys = append(l.keys, k)
		l.rows = append(l.rows, row)
		if len(l.keys) < exec.BatchSize {
			continue
		}
		if err := l.checkBatch(snapshot); err != nil {
			return err
		}
	}
	return l.checkBatch(snapshot)
}

func (l *link) checkBatch(snapshot func() table.Snapshot) error {
	defer l.dropBatch()
	found, err := l.lockParents(l.keys, snapshot)
	if err != nil {
		return err
	}
	if i := slices.Index(found, false); i >= 0 {
		return l.orphan(l.rows[i])
	}
	return nil
}

func (s *search) dropBatch() {
	clear(s.keys)
	clear(s.rows)
	clear(s.ranges)
	s.keys, s.rows, s.ranges = s.keys[:0], s.rows[:0], s.ranges[:0]
}

// errOutdated says that a commit has changed a row that a search found. A new snapshot will tell more.
var errOutdated = errors.New("the search is out of date")

// lockParents reports which keys a row of the parent has, and keeps those from being
// taken away. The result is good until the next call.
func (l *link) lockParents(keys []key.Key, snapshot func() table.Snapshot) ([]bool, error) {
	for {
		l.ranges, l.found = l.ranges[:0], l.found[:0]
		for _, k := range keys {
			l.ranges = append(l.ranges, key.Range{Lo: k, Hi: k})
			l.found = append(l.found, false)
		}
		s := snapshot()
		err := l.lockRanges(s)
		s.Release()
		if !errors.Is(err, errOutdated) {
			return l.found, err
		}
	}
}

func (l *link) lockRanges(s table.Snapshot) error {
	l.cursor.Open(s, l.parent.Heap, l.index.Tree, l.ranges, false)
	defer l.cursor.Close()
	for {
		parents, err := l.cursor.Next(exec.BatchSize)
		if len(parents) == 0 {
			return err
		}
		locked, err := l.parent.Heap.ShareKeys(s, parents)
		if err != nil {
			return err
		}
		if locked < len(parents) {
			return errOutdated
		}
		for i := range parents {
			l.found[parents[i].Range] = true
		}
	}
}
