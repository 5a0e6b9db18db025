package wide

// SeekBatch finds, for each bound, the least key at or after it, or if backward
// the greatest key at or before it. It calls yield for the bounds that have one,
// in no particular order. A key is good only during its call.
//
// It goes down to the nearest cell of each layer and never back up. Where a
// layer turns out to have nothing on the bound's side, a scan finds the answer.
func (t *Tree) SeekBatch(b *Batch, bounds []string, backward bool, yield func(index int, key []byte, value uint64)) {
	s := seek{t, b, bounds, backward, yield}
	b.start(t, bounds)
	b.paths = resize(b.paths, len(bounds))
	for i := range b.paths {
		b.paths[i] = b.paths[i][:0]
	}
	for len(b.probes) > 0 {
		s.placeBounds()
		n := len(b.probes)
		if backward {
			t.cells.FloorBatch(b.words[:n], b.nearest[:n], b.cells[:n], b.found[:n])
		} else {
			t.cells.CeilBatch(b.words[:n], b.nearest[:n], b.cells[:n], b.found[:n])
		}
		s.descend()
		s.searchLeaves()
	}
}

// seek is a call of SeekBatch.
type seek struct {
	tree *Tree
	*Batch
	bounds   []string
	backward bool
	yield    func(index int, key []byte, value uint64)
}

// placeBounds gives each probe the word of its layer that is nearest to its bound.
func (s *seek) placeBounds() {
	for i := range s.probes {
		p := &s.probes[i]
		if p.passed {
			s.words[i] = s.neighbour(p.word)
			continue
		}
		id := p.at.layer()
		l := &s.tree.layers[id]
		path := append(s.paths[p.index], l.prefix...)
		window := min(max(l.place(path, s.bounds[p.index]), 0), lastWindow)
		s.paths[p.index] = path
		s.words[i] = id.word(uint32(window))
	}
}

func (s *seek) neighbour(word int64) int64 {
	if s.backward {
		return word - 1
	}
	return word + 1
}

// descend moves each probe to the cell that was found for it.
func (s *seek) descend() {
	probes := s.probes
	s.probes = s.probes[:0] // which is filled no faster than probes is read
	for i := range probes {
		index, id := probes[i].index, probes[i].at.layer()
		if !s.found[i] || layerOf(s.nearest[i]) != id {
			s.scan(index)
			continue
		}
		c, word := cell(s.cells[i]), s.nearest[i]
		s.paths[index] = s.tree.layers[id].appendWindow(s.paths[index], word)
		if c.isBucket() {
			s.tree.buckets.prefetch(c)
		}
		if c.isLink() {
			s.probes = append(s.probes, probe{index: index, at: c})
		} else {
			s.leaves = append(s.leaves, probe{index: index, at: c, word: word})
		}
	}
}

// searchLeaves yields, for each probe that has reached keys, the one that is nearest to its bound.
func (s *seek) searchLeaves() {
	for i := range s.leaves {
		p := &s.leaves[i]
		key, value, found := s.tree.leaf(p.at, &s.inlined).nearest(s.paths[p.index], s.bounds[p.index], s.backward)
		if !found {
			s.pass(p)
			continue
		}
		s.paths[p.index] = key // and so the next batch has room for it
		s.yield(p.index, key, value)
	}
	s.leaves = s.leaves[:0]
}

// pass takes a probe back from a cell to its layer.
func (s *seek) pass(p *probe) {
	id, path := layerOf(p.word), s.paths[p.index]
	s.paths[p.index] = path[:len(path)-s.tree.layers[id].width]
	s.probes = append(s.probes, probe{index: p.index, at: linkTo(id), word: p.word, passed: true})
}

// scan answers one bound the slow way.
func (s *seek) scan(index int) {
	w := walk{tree: s.tree, Batch: s.Batch, backward: s.backward}
	if s.backward {
		w.hi = s.bounds[index]
	} else {
		w.lo, w.endless = s.bounds[index], true
	}
	w.layer(s.tree.root, s.paths[index][:0], func(key []byte, value uint64) bool {
		s.yield(index, key, value)
		return false
	})
}
