package dili

import (
	"math"
	"slices"
)

// The BU-tree is built bottom-up only to decide the layout of the real tree. All that is
// kept of it is where its nodes start: buTree[h] lists the rank of the first key of each
// node at height h. The root is left out.
type buTree [][]int

const (
	sampleStride = 16      // sampling keeps one key in this many
	chunkKeys    = 1 << 17 // keys merged together, which keeps the work in the cache and linear
)

// newBUTree is Algorithm 2. The keys are part of an index that holds total keys.
func newBUTree(keys []int64, total int, cfg *config) buTree {
	if cfg.fixedLeaves {
		var starts []int
		for i := 0; i < len(keys); i += cfg.omega {
			starts = append(starts, i)
		}
		return buTree{starts}
	}
	tree := buTree{buLeaves(keys, total, cfg)}
	for {
		below := tree[len(tree)-1]
		if len(below) <= minMerge {
			return tree
		}
		bounds := make([]int64, len(below))
		for i, rank := range below {
			bounds[i] = keys[rank]
		}
		costs := costModel{cfg: cfg, height: len(tree), total: len(bounds)}
		starts, cost := new(merger).merge(bounds, 1, costs)
		if len(starts) == 1 || costs.ofRoot(bounds) < cost {
			return tree
		}
		for i, start := range starts {
			starts[i] = below[start]
		}
		tree = append(tree, starts)
	}
}

// minMerge is the number of nodes up to which they go under one root without question.
const minMerge = 16

// buLeaves returns the bottom level of the BU-tree. Chunks are merged independently.
func buLeaves(keys []int64, total int, cfg *config) []int {
	stride := 1
	if cfg.sample {
		stride = sampleStride
	}
	costs := costModel{cfg: cfg, total: max(total, len(keys))}
	chunks := make([][]int, ceilDiv(len(keys), chunkKeys))
	inParallel(len(chunks), 1, func(s *scratch, c int) {
		from := c * chunkKeys
		chunks[c], _ = s.merger.merge(keys[from:min(from+chunkKeys, len(keys))], stride, costs)
		for i := range chunks[c] {
			chunks[c][i] += from
		}
	})
	return slices.Concat(chunks...)
}

// A costModel estimates the time of a lookup, in cycles, from one level of the BU-tree
// upwards (Equation 5 and the estimated accumulated search cost).
type costModel struct {
	cfg    *config
	height int
	total  int // keys, or nodes of the level below
}

const (
	nodeCost = 155.0 // the paper's θN + η: loading a node and running its model

	// errorCost stands for the paper's μE + θE, the price of doubling a model's error. It is
	// lower here, where a slot takes four keys and an internal node has cells to spare.
	errorCost = 50.0

	// noise times the root of a leaf's size is the error that random gaps between keys cause.
	noise = 0.4

	// guideError is the error that costs as much as a guide, which is about one more node. No
	// leaf that can have a guide pays for more.
	guideError = 8.0
)

// search returns what a model's root-mean-square error costs the size items of its node.
func (c costModel) search(size int, rmse float64) float64 {
	if c.height == 0 && c.cfg.localOpt {
		// Local optimization pays for conflicts, and noise adds none as a leaf grows.
		rmse /= noise * math.Sqrt(float64(size))
		if size <= 2*maxGuided {
			rmse = min(rmse, guideError)
		}
	}
	if rmse <= 1 {
		return 0
	}
	return float64(size) * errorCost * math.Log2(rmse)
}

// ofLevel returns the cost of a level with the given mean fanout and mean cost of local
// search, supposing that the levels above it will be like it.
func (c costModel) ofLevel(fanout, search float64) float64 {
	depth := max(math.Log(float64(c.total))/math.Log(fanout), 1)
	if c.height > 0 {
		depth = math.Ceil(depth) // this near the root, a fraction of a level is a whole one
	}
	cost := depth * nodeCost
	for range c.height {
		search *= c.cfg.rho
	}
	for ; depth > 0; depth, search = depth-1, search*c.cfg.rho {
		cost += min(depth, 1) * search
	}
	return cost
}

// ofRoot returns the cost of one root over nodes with the given lower bounds: generateRoot.
func (c costModel) ofRoot(bounds []int64) float64 {
	all := moments{first: bounds[0], n: 1}
	for _, bound := range bounds[1:] {
		all = all.join(moments{first: bound, n: 1})
	}
	n := float64(len(bounds))
	return c.ofLevel(n, c.search(len(bounds), math.Sqrt(all.loss()/n))/n)
}
