package wide

import (
	"bytes"
	"fmt"
)

// Check verifies that the keys are in order, that Get finds each, and that the
// tree's counts are right.
func (t *Tree) Check() error {
	if err := t.cells.Check(); err != nil {
		return err
	}
	if err := t.checkCells(); err != nil {
		return err
	}
	return t.checkKeys()
}

func (t *Tree) checkCells() error {
	cells := make([]int, len(t.layers))
	links, live := 0, 0
	for word, value := range t.cells.All() {
		cells[layerOf(word)]++
		switch c := cell(value); {
		case c.isLink():
			links++
		case c.isBucket():
			_, size := t.buckets.read(c)
			live += size
		}
	}
	for id, l := range t.layers {
		if l.cells != cells[id] {
			return fmt.Errorf("layer %d has %d cells, but counts %d", id, cells[id], l.cells)
		}
	}
	if used := len(t.layers) - len(t.unused); links != used-1 {
		return fmt.Errorf("%d links for %d layers", links, used)
	}
	if live != t.buckets.live {
		return fmt.Errorf("the buckets take %d bytes, but the arena counts %d", live, t.buckets.live)
	}
	return nil
}

func (t *Tree) checkKeys() (err error) {
	var last []byte
	keys := 0
	w := walk{tree: t, Batch: new(Batch), endless: true}
	yield := func(key []byte, value uint64) bool {
		if keys > 0 && bytes.Compare(last, key) >= 0 {
			err = fmt.Errorf("key %q comes after %q", key, last)
		}
		if got, ok := t.Get(string(key)); !ok || got != value {
			err = fmt.Errorf("a lookup misses key %q", key)
		}
		last = append(last[:0], key...)
		keys++
		return err == nil
	}
	w.layer(t.root, nil, yield)
	if err == nil && keys != t.keys {
		return fmt.Errorf("the tree has %d keys, but counts %d", keys, t.keys)
	}
	return err
}
