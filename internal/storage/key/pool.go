package key

import "strings"

const (
	minPoolBlock = 128
	maxPoolBlock = 32 << 10
)

// Pool makes encoded keys without an allocation for each. They share blocks of
// memory, and a key that is kept keeps its block. The zero Pool is ready.
type Pool struct{ block strings.Builder }

// Add returns a copy of k, which stays valid for ever.
func (p *Pool) Add(k []byte) string {
	if size := p.block.Cap(); p.block.Len()+len(k) > size {
		p.block.Reset()
		p.block.Grow(max(len(k), minPoolBlock, min(4*size, maxPoolBlock)))
	}
	start := p.block.Len()
	p.block.Write(k)
	return p.block.String()[start:]
}
