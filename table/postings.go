package table

import (
	"cmp"
	"slices"
)

const (
	maxRun = 256
	// The bytes of an empty list, with its entry in its stripe, and of an empty run.
	listSize, runSize = 80, 24
)

// postings is the sorted set of the rows that share a key. It is cut into runs,
// none empty, so that a change moves at most one run's worth of ids.
type postings struct{ runs [][]RowID }

// newPostings keeps ids, which are sorted.
func newPostings(ids []RowID) *postings {
	return &postings{slices.Collect(slices.Chunk(ids, maxRun))}
}

// find returns where id is, or would go. The list is not empty.
func (p *postings) find(id RowID) (run, i int, found bool) {
	run, _ = slices.BinarySearchFunc(p.runs[:len(p.runs)-1], id, func(r []RowID, id RowID) int {
		return cmp.Compare(r[len(r)-1], id)
	})
	i, found = slices.BinarySearch(p.runs[run], id)
	return run, i, found
}

func (p *postings) add(id RowID) {
	if len(p.runs) == 0 {
		p.runs = [][]RowID{{id}}
		return
	}
	run, i, found := p.find(id)
	if found {
		return
	}
	if i == maxRun { // rows mostly arrive in order: leave the full run full
		p.runs = append(p.runs, []RowID{id})
		return
	}
	r := slices.Insert(p.runs[run], i, id)
	p.runs[run] = r
	if len(r) > maxRun {
		p.runs = slices.Replace(p.runs, run, run+1, slices.Clone(r[:maxRun/2]), slices.Clone(r[maxRun/2:]))
	}
}

func (p *postings) remove(id RowID) {
	if len(p.runs) == 0 {
		return
	}
	if run, i, found := p.find(id); found {
		p.runs[run] = slices.Delete(p.runs[run], i, i+1)
		if len(p.runs[run]) == 0 {
			p.runs = slices.Delete(p.runs, run, run+1)
		}
	}
}

// only returns the list's row if it has exactly one.
func (p *postings) only() (RowID, bool) {
	if len(p.runs) == 1 && len(p.runs[0]) == 1 {
		return p.runs[0][0], true
	}
	return 0, false
}

// read is Index.rows for one list.
func (p *postings) read(after RowID, backward bool, dst []RowID, limit int) []RowID {
	if len(p.runs) == 0 {
		return dst
	}
	if !backward {
		run, i, _ := p.find(after + 1)
		for ; run < len(p.runs) && len(dst) < limit; run, i = run+1, 0 {
			rest := p.runs[run][i:]
			dst = append(dst, rest[:min(len(rest), limit-len(dst))]...)
		}
		return dst
	}
	run, i, _ := p.find(cmp.Or(after, maxRowID+1))
	for ; run >= 0 && len(dst) < limit; run, i = run-1, maxRun {
		for i = min(i, len(p.runs[run])); i > 0 && len(dst) < limit; i-- {
			dst = append(dst, p.runs[run][i-1])
		}
	}
	return dst
}

func (p *postings) bytes() int64 {
	n := listSize
	for _, r := range p.runs {
		n += runSize + cap(r)*wordSize
	}
	return int64(n)
}
