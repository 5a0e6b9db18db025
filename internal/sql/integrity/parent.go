package integrity

import (
	"errors"
	"maps"
	"slices"

	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// This file finds the children of keys that the parent has lost.

// lostKeys maps each to the write that took it away.
type lostKeys map[key.Key]table.Change

const (
	// maxLostKeys is how many are searched for together. Without an index, each search reads all of the child.
	maxLostKeys  = 1 << 16
	lostKeyBytes = 256
)

// followParents deals with the children of the keys that a task is about.
func (c *Checker) followParents(l *link, t *task) error {
	action := l.fk.OnUpdate
	if t.kind == deletedParent {
		action = l.fk.OnDelete
	}
	lost := lostKeys{}
	for change := range t.changes(l.Tx) {
		k, err := l.parentKey(change.Old)
		if err != nil {
			return err
		}
		if k.Null {
			continue
		}
		if err := l.Memory.Hold(len(lost)*lostKeyBytes, lostKeyBytes); err != nil {
			return err
		}
		lost[k] = change
		if len(lost) < maxLostKeys {
			continue
		}
		if err := c.follow(l, action, lost); err != nil {
			return err
		}
		clear(lost)
	}
	return c.follow(l, action, lost)
}

func (c *Checker) follow(l *link, action schema.Action, lost lostKeys) error {
	if len(lost) == 0 {
		return nil
	}
	switch action {
	case schema.Restrict:
		return l.refuseChildren(lost)
	case schema.NoAction:
		return l.refuseOrphans(lost)
	}
	if err := c.act(l, action, lost); err != nil {
		return err
	}
	if action == schema.SetDefault { // which may be the very key that was lost
		return l.refuseOrphans(lost)
	}
	return nil
}

// refuseOrphans is refuseChildren for the keys that no other row has taken over.
func (l *link) refuseOrphans(lost lostKeys) error {
	defer l.dropBatch()
	for keys := range slices.Chunk(slices.Collect(maps.Keys(lost)), exec.BatchSize) {
		found, err := l.lockParents(keys, l.Tx.Current)
		if err != nil {
			return err
		}
		for i, k := range keys {
			if found[i] {
				delete(lost, k)
			}
		}
	}
	return l.refuseChildren(lost)
}

// refuseChildren returns an error if a key has a child. It waits for whoever is deleting that.
func (l *link) refuseChildren(lost lostKeys) error {
	for {
		s := l.Tx.Current()
		err := l.eachChild(s, lost, func(child table.Row, loss table.Change) error {
			locked, err := l.child.Heap.ShareKeys(s, []table.Row{child})
			if err != nil {
				return err
			}
			if locked == 0 {
				return errOutdated
			}
			return l.stillReferenced(loss.Old)
		})
		s.Release()
		if !errors.Is(err, errOutdated) {
			return err
		}
	}
}

// eachChild visits the rows that refer to any of some keys.
func (l *link) eachChild(s table.Snapshot, lost lostKeys, visit func(table.Row, table.Change) error) error {
	if len(lost) == 0 {
		return nil
	}
	tree, ranges := l.childRanges(lost)
	l.cursor.Open(s, l.child.Heap, tree, ranges, false)
	defer l.cursor.Close()
	for {
		rows, err := l.cursor.Next(exec.BatchSize)
		if len(rows) == 0 {
			return err
		}
		for _, row := range rows {
			k, err := l.childKey(row.Tuple)
			if err != nil {
				return err
			}
			loss, ok := lost[k]
			if !ok {
				continue
			}
			if err := visit(row, loss); err != nil {
				return err
			}
		}
	}
}

// childRanges returns where the children of some keys are: in an index, or else anywhere in the heap.
func (l *link) childRanges(lost lostKeys) (*table.Index, []key.Range) {
	ix, leading := l.childIndex()
	if ix == nil {
		return nil, []key.Range{key.AllInts}
	}
	layout := l.parent.Heap.Layout()
	ranges := make([]key.Range, 0, len(lost))
	for _, loss := range lost {
		if l.child.IntegerKey(ix) {
			k := layout.Get(loss.Old, leading[0].parent)
			ranges = append(ranges, key.Range{Lo: k, Hi: k})
			continue
		}
		var prefix []byte
		for _, p := range leading {
			prefix = key.Append(prefix, l.child.Columns[p.child].Type, layout.Get(loss.Old, p.parent))
		}
		r := key.Range{Lo: value.OfText(string(prefix) + key.End)}
		r.Hi = r.Lo
		if len(leading) < len(ix.Columns) {
			r.Hi = value.OfText(string(prefix) + key.Above)
		}
		ranges = append(ranges, r)
	}
	return ix.Tree, key.Normalize(ranges)
}

// childIndex returns the child's index that starts with the most of the key's columns, and those.
func (l *link) childIndex() (best *schema.Index, leading []pair) {
	for _, ix := range l.child.Indexes {
		var pairs []pair
		for _, c := range ix.Columns {
			i := slices.IndexFunc(l.pairs, func(p pair) bool { return p.child == c.Column })
			if i < 0 || !sameForm(l.child.Columns[c.Column].Type, l.pairs[i].typ) {
				break
			}
			pairs = append(pairs, l.pairs[i])
		}
		if len(pairs) > len(leading) && ix.Invalid == "" {
			best, leading = ix, pairs
		}
	}
	return best, leading
}
