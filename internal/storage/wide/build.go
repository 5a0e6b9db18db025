package wide

import (
	"github.com/dilidb/dilidb/dili"
	"github.com/dilidb/dilidb/internal/storage/key"
)

// trustedKeys is how many keys it takes for their common prefix to say something
// about the keys to come.
const trustedKeys = 256

// Build returns a tree of distinct keys, which are in order. It keeps neither slice,
// and no key's memory. The options are for the dili index.
func Build(keys []string, values []uint64, options ...dili.Option) (*Tree, error) {
	t := &Tree{keys: len(keys)}
	words := make([]int64, 0, len(keys))
	cells := make([]uint64, 0, len(keys))
	t.root = t.addLayers(keys, values, func(word int64, c cell) {
		words = append(words, word)
		cells = append(cells, uint64(c))
	})
	var err error
	t.cells, err = dili.BuildConcurrent(words, cells, options...)
	return t, err
}

// group is the keys of a layer that has no cells yet.
type group struct {
	layer  layerID
	keys   []string
	values []uint64
	depth  int // where in the keys the layer's window starts
}

// addLayers makes a layer for sorted keys, and those that it needs below it. It
// fills them in the order in which it makes them, so a new tree's words come in order.
func (t *Tree) addLayers(keys []string, values []uint64, setCell func(int64, cell)) layerID {
	top := t.newGroup(keys, values, 0)
	var b bucket
	for queue := []group{top}; len(queue) > 0; queue = queue[1:] {
		g := queue[0]
		l := t.layers[g.layer]
		for len(g.keys) > 0 {
			window, n, tailBytes := l.firstCell(g.keys, g.depth)
			var c cell
			if fitsBucket(n, tailBytes) {
				b = b[:0]
				for i, k := range g.keys[:n] {
					_, tail := l.cut(k[g.depth:])
					b = b.add(tail, g.values[i])
				}
				c = t.cellFor(b)
			} else {
				below := t.newGroup(g.keys[:n], g.values[:n], g.depth+l.width)
				queue = append(queue, below)
				c = linkTo(below.layer)
			}
			setCell(g.layer.word(window), c)
			t.layers[g.layer].cells++
			g.keys, g.values = g.keys[n:], g.values[n:]
		}
	}
	return top.layer
}

// newGroup makes an empty layer for sorted keys that are alike up to depth.
func (t *Tree) newGroup(keys []string, values []uint64, depth int) group {
	prefix := ""
	if len(keys) > 1 {
		first, last := keys[0][depth:], keys[len(keys)-1][depth:]
		n := key.CommonPrefix(first, last)
		if len(keys) < trustedKeys {
			n -= n % windowBytes // leave the window room for keys that differ sooner
		}
		prefix = first[:n]
	}
	return group{t.newLayer(prefix, windowBytes), keys, values, depth + len(prefix)}
}

// firstCell returns the first key's window, how many keys share it, and the size of their tails.
func (l *layer) firstCell(keys []string, depth int) (window uint32, n, tailBytes int) {
	window, _ = l.cut(keys[0][depth:])
	for _, k := range keys {
		other, tail := l.cut(k[depth:])
		if other != window {
			break
		}
		n++
		tailBytes += len(tail.bytes)
	}
	return window, n, tailBytes
}
