package dili

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
)

// ErrInput is returned by Build, BuildConcurrent and BuildMap when the keys are not
// strictly ascending, or differ in number from the values.
var ErrInput = errors.New("dili: invalid input")

// An Index is an ordered map from int64 to uint64 for many readers or one writer.
// The zero Index is empty and has the default options. It must not be copied.
type Index struct{ tree }

// A Concurrent is an [Index] for any mix of goroutines. Its lookups and writes are
// linearizable. Readers take no lock, and the writer of a key locks one leaf.
// The zero Concurrent is empty and has the default options. It must not be copied.
type Concurrent struct{ tree }

// tree is all of Index and Concurrent, which differ only in how they write.
type tree struct {
	length      length
	mu          sync.Mutex           // guards internal nodes and adjustments; taken after leaf locks
	adjustments int                  // leaves refitted because of inserts
	_           [48]byte             // keeps writers' fields off the cache line that readers load
	root        atomic.Pointer[node] // nil until the first write
	cfg         *config              // nil means the defaults
}

// New returns an empty Index.
func New(opts ...Option) (*Index, error) { return Build(nil, nil, opts...) }

// NewConcurrent returns an empty Concurrent.
func NewConcurrent(opts ...Option) (*Concurrent, error) { return BuildConcurrent(nil, nil, opts...) }

// Build returns an Index that maps keys[i] to values[i], using every core. The keys
// must be strictly ascending. It keeps neither slice.
func Build(keys []int64, values []uint64, opts ...Option) (*Index, error) {
	ix := new(Index)
	if err := ix.init(pairs{keys, values}, opts); err != nil {
		return nil, err
	}
	return ix, nil
}

// BuildConcurrent is [Build] for a Concurrent.
func BuildConcurrent(keys []int64, values []uint64, opts ...Option) (*Concurrent, error) {
	c := new(Concurrent)
	if err := c.init(pairs{keys, values}, opts); err != nil {
		return nil, err
	}
	return c, nil
}

func (t *tree) init(p pairs, opts []Option) (err error) {
	if t.cfg, err = newConfig(opts); err != nil {
		return err
	}
	if err := validate(p.keys, p.values); err != nil {
		return fmt.Errorf("%w: %w", ErrInput, err)
	}
	if p.len() > 0 {
		t.root.Store(t.bulkLoad(p))
		t.length.set(p.len())
	}
	return nil
}

func (t *tree) config() *config {
	if t.cfg == nil {
		return &defaults
	}
	return t.cfg
}

// Set maps key to value, and returns the value that it replaced, if any.
func (ix *Index) Set(key int64, value uint64) (old uint64, replaced bool) {
	return ix.set(exclusive, ix.writableLeaf(key), key, value)
}

// Set maps key to value, and returns the value that it replaced, if any.
func (c *Concurrent) Set(key int64, value uint64) (old uint64, replaced bool) {
	n := c.lockLeaf(key)
	defer n.mu.Unlock()
	return c.set(shared, n, key, value)
}

// Delete removes key, and returns the value that it had, if any.
func (ix *Index) Delete(key int64) (old uint64, deleted bool) {
	return ix.delete(exclusive, ix.writableLeaf(key), key)
}

// Delete removes key, and returns the value that it had, if any.
func (c *Concurrent) Delete(key int64) (old uint64, deleted bool) {
	n := c.lockLeaf(key)
	defer n.mu.Unlock()
	return c.delete(shared, n, key)
}

// Update calls f once with key's value, or with 0 and false if key is absent. If f
// returns keep, key is set to the value returned; otherwise key is removed.
// f may look up and scan the index, but must call none of its other methods.
func (ix *Index) Update(key int64, f func(old uint64, found bool) (value uint64, keep bool)) {
	ix.update(exclusive, ix.writableLeaf(key), key, f)
}

// Update is [Index.Update] as one atomic step. Writers of nearby keys wait while f
// runs; readers do not. If f panics, nothing changes.
func (c *Concurrent) Update(key int64, f func(old uint64, found bool) (value uint64, keep bool)) {
	n := c.lockLeaf(key)
	defer n.mu.Unlock()
	c.update(shared, n, key, f)
}

var (
	_ io.WriterTo   = (*Index)(nil)
	_ io.ReaderFrom = (*Concurrent)(nil)
)
