package dili

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Check verifies the index's invariants, in time proportional to its keys. An error means
// a bug here, or an Index that was written by two goroutines at once. On a Concurrent,
// writers wait until it returns.
func (t *tree) Check() error {
	leaves := slices.Collect(t.allLockedLeaves())
	defer unlockAll(leaves)
	if err := t.check(leaves); err != nil {
		return fmt.Errorf("dili: broken index: %w", err)
	}
	return nil
}

func unlockAll(leaves []*node) {
	for _, n := range leaves {
		n.mu.Unlock()
	}
}

func (t *tree) check(leaves []*node) error {
	keys, next := 0, int64(math.MinInt64)
	for _, n := range leaves {
		if n.lo != next {
			return fmt.Errorf("a leaf starts at %d, not %d", n.lo, next)
		}
		if err := n.checkLeaf(); err != nil {
			return fmt.Errorf("leaf from %d to %d: %w", n.lo, n.hi, err)
		}
		keys, next = keys+int(n.keys), n.hi+1
	}
	if keys != t.Len() {
		return fmt.Errorf("the leaves hold %d keys, but Len is %d", keys, t.Len())
	}
	return t.top().checkRoutes(math.MinInt64, math.MaxInt64)
}

// checkRoutes verifies that the subtree n takes each key from lo to hi to a current leaf
// whose range has it.
func (n *node) checkRoutes(lo, hi int64) error {
	if n.isLeaf() {
		if n.replaced() || lo < n.lo || hi > n.hi {
			return fmt.Errorf("keys from %d to %d go to the wrong leaf", lo, hi)
		}
		return nil
	}
	if n.lo != lo || n.hi != hi {
		return fmt.Errorf("the internal node for keys from %d to %d has the wrong range", lo, hi)
	}
	for i := range n.cells {
		lo, hi := n.bounds(i)
		if lo > hi || n.cell(lo) != i || n.cell(hi) != i {
			return fmt.Errorf("the cell from %d to %d disagrees with its node's model", lo, hi)
		}
		if err := n.cells[i].Load().checkRoutes(lo, hi); err != nil {
			return err
		}
	}
	return nil
}

func (n *node) checkLeaf() (err error) {
	if !n.isDense() {
		if int(n.used) < len(n.slots) {
			return errors.New("its spare room overlaps its slots")
		}
		if err := n.checkSlots(0, len(n.slots)); err != nil {
			return err
		}
	}
	var keys, cost int32
	var previous int64
	n.visitAll(func(key int64, value uint64, depth int) {
		switch at, _ := n.find(key); {
		case key < n.lo || key > n.hi || keys > 0 && key <= previous:
			err = fmt.Errorf("key %d is out of order", key)
		case !at.found || at.value() != value:
			err = fmt.Errorf("key %d is not where a lookup goes", key)
		}
		keys, cost, previous = keys+1, cost+int32(depth), key
	})
	if err == nil && (keys != n.keys || !n.isDense() && cost != n.cost) {
		err = fmt.Errorf("has %d keys at cost %d, but counts %d at cost %d", keys, cost, n.keys, n.cost)
	}
	return err
}

// checkSlots verifies size slots from first, and their child leaves.
func (n *node) checkSlots(first, size int) error {
	for i := first; i < first+size; i++ {
		s := &n.block()[i]
		if !s.isLink() {
			if !slices.IsSorted(s[:slotPairs]) {
				return errors.New("a slot is out of order")
			}
			continue
		}
		h := s.header()
		if h.first() <= i || h.first()+h.size() > int(n.used) {
			return errors.New("a child leaf is out of bounds")
		}
		if err := n.checkSlots(h.first(), h.size()); err != nil {
			return err
		}
	}
	return nil
}
