package table

import "iter"

// write is a version that a transaction has put in a chain.
type write struct {
	table *Table
	row   RowID
	at    address
}

// written lists a transaction's writes in order. It keeps runs of those that lie
// side by side in the heap, so that a large statement takes about a byte a row here,
// and gives the collector nothing to scan.
type written struct {
	runs  []run
	steps steps // to the row of each write but the first of a run
	// last is the latest write, and end the address after it. A savepoint clears them.
	last write
	end  address
}

// run is count writes to one table, each at the address where the one before ends.
type run struct {
	first write
	count int
	steps int // where its steps start
}

// add appends a write whose version has a size.
func (l *written) add(w write, size int) {
	if w.table == l.last.table && w.at == l.end {
		l.runs[len(l.runs)-1].count++
		l.steps = l.steps.add(l.last.row, w.row)
	} else {
		l.runs = append(l.runs, run{w, 1, len(l.steps)})
	}
	l.last = w
	l.end = w.at + address(size/wordSize)
}

// atLeast reports whether the list has n writes or more.
func (l *written) atLeast(n int) bool {
	for i := 0; i < len(l.runs) && n > 0; i++ {
		n -= l.runs[i].count
	}
	return n <= 0
}

// mark returns the present position in the list.
func (l *written) mark() int {
	l.last = write{}
	return len(l.runs)
}

// cut forgets the writes since a mark.
func (l *written) cut(mark int) {
	if mark < len(l.runs) {
		l.steps = truncate(l.steps, l.runs[mark].steps)
	}
	l.runs = truncate(l.runs, mark)
	l.last = write{}
}

// since yields the writes since a mark. The caller holds the heap against vacuum.
func (l *written) since(mark int) iter.Seq2[write, version] {
	return func(yield func(write, version) bool) {
		for _, r := range l.runs[mark:] {
			for w, v := range l.of(r) {
				if !yield(w, v) {
					return
				}
			}
		}
	}
}

// of is since for the writes of one run.
func (l *written) of(r run) iter.Seq2[write, version] {
	return func(yield func(write, version) bool) {
		w, rest := r.first, l.steps[r.steps:]
		for left := r.count; ; left-- {
			v := w.table.heap.version(w.at)
			if !yield(w, v) || left == 1 {
				return
			}
			w.row, rest = rest.next(w.row)
			w.at += address(versionSize(v.body()) / wordSize)
		}
	}
}
