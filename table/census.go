package table

import (
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// A key leaves an index when the row's last version with that key does. To search
// a long chain for it each time would be quadratic, so a row with more than
// longChain versions gets a census, and keeps it until it is down to shortChain.
const (
	longChain  = 32
	shortChain = 8
)

// census counts the versions of one row that have each key. The row's latch guards it.
type census struct {
	shape  *shape // it is good only for this one
	counts map[indexedKey]int
	tuples int
}

type indexedKey struct {
	index *Index
	key   key.Key
}

// censusOf returns a row's census, if it has one that is still good.
func (t *Table) censusOf(id RowID) *census {
	l := t.latch(id)
	c := l.censuses[id]
	if c != nil && c.shape != t.shape.Load() {
		delete(l.censuses, id)
		return nil
	}
	return c
}

// takeCensus counts a row's whole chain.
func (t *Table) takeCensus(id RowID, scratch *[]byte) *census {
	c := &census{shape: t.shape.Load(), counts: map[indexedKey]int{}}
	for v := range t.heap.chain(t.heap.head(id), 0) {
		c.add(v.body(), scratch)
	}
	l := t.latch(id)
	if l.censuses == nil {
		l.censuses = map[RowID]*census{}
	}
	l.censuses[id] = c
	return c
}

func (c *census) add(body tuple.Tuple, scratch *[]byte) {
	if !isTuple(body) {
		return
	}
	c.tuples++
	for _, ix := range c.shape.indexes {
		c.counts[indexedKey{ix, ix.key(c.shape.layout, body, scratch)}]++
	}
}

// remove counts a version out, and takes the row from under the keys that no other has.
func (c *census) remove(id RowID, body tuple.Tuple, scratch *[]byte) {
	if !isTuple(body) {
		return
	}
	c.tuples--
	for _, ix := range c.shape.indexes {
		k := indexedKey{ix, ix.key(c.shape.layout, body, scratch)}
		c.counts[k]--
		if c.counts[k] == 0 {
			delete(c.counts, k)
			ix.remove(k.key, id)
		}
	}
}

// removeKeysByCensus is sweeper.removeKeys for a row with a long chain. For any
// other it does nothing, and returns false.
func (t *Table) removeKeysByCensus(id RowID, going, staying span, scratch *[]byte) bool {
	c := t.censusOf(id)
	if c == nil && !t.heap.isLong(staying) {
		return false
	}
	if c == nil {
		c = t.takeCensus(id, scratch)
	}
	for v := range t.heap.chain(going.from, going.to) {
		c.remove(id, v.body(), scratch)
	}
	if c.tuples <= shortChain {
		delete(t.latch(id).censuses, id)
	}
	return true
}

func (h *heap) isLong(sp span) bool {
	n := 0
	for range h.chain(sp.from, sp.to) {
		n++
		if n > longChain {
			return true
		}
	}
	return false
}
