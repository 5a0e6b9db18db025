package dili

import (
	"math"
	"runtime"
	"slices"
	"sort"
	"sync"
	"sync/atomic"
)

// A loader builds a subtree from sorted pairs, top-down, in the image of their BU-tree
// (Algorithm 4).
type loader struct {
	cfg   *config
	whole bool    // whether the pairs are the whole of a new index
	total int     // keys in the whole index
	spare float64 // room to leave for inserts, as a share of each leaf
	alpha uint8   // adjustments that the pairs' leaf has had

	pairs  pairs
	bu     buTree
	leaves []unfilled
}

// unfilled is a leaf that has yet to be given its pairs.
type unfilled struct {
	leaf *node
	from int
}

// maxAlpha is the number of adjustments after which a leaf's room stops growing.
const maxAlpha = 20

// crowdedCell is how many BU leaves must start in a cell for it to get an internal node.
const crowdedCell = 4

func (t *tree) bulkLoad(p pairs) *node {
	return loader{cfg: t.config(), whole: true, total: p.len()}.load(p, math.MinInt64, math.MaxInt64)
}

// replace makes p the tree's pairs, in one step for its readers and its scans.
func (t *tree) replace(p pairs) {
	root := t.bulkLoad(p)
	old := slices.Collect(t.allLockedLeaves())
	defer unlockAll(old)
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, leaf := range old {
		shared.tick(leaf)
	}
	t.length.set(p.len())
	t.root.Store(root)
}

// load returns a subtree that holds p and takes the keys from lo to hi.
func (l loader) load(p pairs, lo, hi int64) *node {
	l.pairs = p
	var root *node
	if p.len() > l.cfg.omega/2 {
		l.bu = newBUTree(p.keys, l.total, l.cfg)
	}
	if len(l.bu) == 0 || len(l.bu[0]) == 1 {
		root = l.leaf(lo, hi, 0, p.len())
	} else {
		l.alpha = 0
		root = l.internal(lo, hi, 0, p.len(), len(l.bu)-1)
	}
	inParallel(len(l.leaves), 256, func(s *scratch, i int) {
		l.fill(l.leaves[i], s)
		if page, ok := hugePageIn(l.leaves[i].leaf.block()); ok && l.whole {
			collapse(page)
		}
	})
	return root
}

// within returns the starts of a level that fall after rank from and before rank to.
func within(starts []int, from, to int) []int {
	starts = starts[sort.SearchInts(starts, from+1):]
	return starts[:sort.SearchInts(starts, to)]
}

// internal returns an internal node for the range lo to hi and the pairs of ranks from up
// to to. Its fanout follows the number of BU nodes of the given height among those pairs.
func (l *loader) internal(lo, hi int64, from, to, height int) *node {
	keys, starts := l.pairs.keys, within(l.bu[0], from, to)
	children := starts
	for ; height > 0; height-- {
		if upper := within(l.bu[height], from, to); len(upper) > 0 {
			children = upper
			break
		}
	}
	// The cells reach halfway into the first and last BU leaves, so outliers do not stretch them.
	bounds := []int64{keys[(from+starts[0])/2]}
	for _, rank := range children {
		bounds = append(bounds, keys[rank])
	}
	bounds = withoutTails(append(bounds, keys[(starts[len(starts)-1]+to)/2]))
	n := newInternal(lo, hi, bounds, cellShift(bounds, l.cfg.cellPrice()), len(starts)+1)

	// Adjacent cells share a leaf while their middle keys are in the same BU leaf.
	firstCell, firstRank, owner := 0, from, 0
	endLeaf := func(cell, rank int) {
		if cell > firstCell {
			lo, _ := n.bounds(firstCell)
			_, hi := n.bounds(cell - 1)
			n.point(firstCell, cell, l.leaf(lo, hi, firstRank, rank))
		}
		firstCell, firstRank = cell, rank
	}
	for from < to {
		i := n.cell(keys[from])
		lo, hi := n.bounds(i)
		end := from + countUpTo(keys[from:to], hi)
		if len(within(starts, from, end)) >= crowdedCell || end-from > l.cfg.maxLeaf() {
			endLeaf(i, from)
			n.cells[i].Store(l.internal(lo, hi, from, end, max(height-1, 0)))
			firstCell, firstRank = i+1, end
		} else {
			middle := sort.SearchInts(starts, (from+end)/2+1)
			if from > firstRank && (middle != owner || end-firstRank > l.cfg.maxLeaf()) {
				endLeaf(i, from)
			}
			owner = middle
		}
		from = end
	}
	endLeaf(len(n.cells), to)
	return n
}

// countUpTo returns how many keys are at most limit, in time that depends on the answer.
func countUpTo(keys []int64, limit int64) int {
	bound := 1
	for bound < len(keys) && keys[bound-1] <= limit {
		bound *= 2
	}
	return sort.Search(min(bound, len(keys)), func(i int) bool { return keys[i] > limit })
}

func newLeaf(lo, hi int64, keys int) *node {
	return &node{lo: lo, hi: hi, keys: int32(keys), built: int32(keys)}
}

// leaf returns a leaf for the pairs of ranks from up to to, and queues it to be filled.
func (l *loader) leaf(lo, hi int64, from, to int) *node {
	n := newLeaf(lo, hi, to-from)
	l.leaves = append(l.leaves, unfilled{n, from})
	return n
}

func (l *loader) fill(u unfilled, s *scratch) {
	n := u.leaf
	p := l.pairs.slice(u.from, u.from+int(n.keys))
	if !l.cfg.localOpt || p.len() == 0 || p.keys[p.len()-1] == noKey {
		n.pack(p, int(l.spare*float64(p.len())))
		return
	}
	n.alpha = l.alpha
	s.placer.optimize(n, p, l.cfg.eta+0.1*float64(l.alpha), l.spare) // the paper's φ(α)
}

// inParallel calls f for each number below count, on every core if there are several grains.
func inParallel(count, grain int, f func(s *scratch, i int)) {
	var next atomic.Int64
	work := func() {
		s := scratchPool.Get().(*scratch)
		defer scratchPool.Put(s)
		for {
			from := int(next.Add(int64(grain))) - grain
			if from >= count {
				return
			}
			for i := from; i < min(from+grain, count); i++ {
				f(s, i)
			}
		}
	}
	var wg sync.WaitGroup
	if grains := count / grain; grains > 1 {
		for range min(runtime.GOMAXPROCS(0), grains) - 1 {
			wg.Go(work)
		}
	}
	work()
	wg.Wait()
}
