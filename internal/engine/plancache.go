package engine

import (
	"encoding/binary"

	"github.com/dilidb/dilidb/internal/memory"
)

// The bounds of a session's plan cache. When it is full, it starts over.
const (
	maxCachedPlans = 256
	maxCachedBytes = 128 << 10 // of statements' text
	maxCachedShape = 32 << 10
)

// planCache holds what a session has compiled, by the statements' shapes.
type planCache struct {
	plans map[string]*compiled
	bytes int
	// epoch counts the changes of settings that plans depend on.
	epoch int
	key   []byte
}

// keyOf returns nil for a statement that is not cached. The key is good until the next call.
func (c *planCache) keyOf(p *prepared) []byte {
	if len(p.text.Shape) > maxCachedShape || p.fromSQL {
		return nil
	}
	c.key = append(c.key[:0], p.text.Shape...)
	if p.moreParams {
		c.key = append(c.key, 0, 0)
	}
	for _, t := range p.declared {
		c.key = append(c.key, 0, 1)
		c.key = binary.BigEndian.AppendUint32(c.key, uint32(t))
	}
	return c.key
}

// get returns what serves p, or nil.
func (c *planCache) get(p *prepared) *compiled {
	found := c.plans[string(c.keyOf(p))]
	if found == nil {
		return nil
	}
	for _, pin := range found.pinned {
		if p.text.Literals[pin.index].Text != pin.text {
			return nil
		}
	}
	return found
}

// put keeps what p has been compiled to. If memory is short, it empties the cache instead.
func (c *planCache) put(p *prepared, made *compiled, limit *memory.Limit) {
	key := c.keyOf(p)
	size := p.text.Keeps()
	if key == nil || size > maxCachedBytes/2 {
		return
	}
	if limit.BorrowSmall(preparedSize) != nil {
		c.plans = nil
		return
	}
	if c.plans == nil || len(c.plans) == maxCachedPlans || c.bytes+size > maxCachedBytes {
		c.plans, c.bytes = map[string]*compiled{}, 0
	}
	c.plans[string(key)] = made
	c.bytes += size
}
