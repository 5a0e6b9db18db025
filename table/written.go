package table

import "iter"

// write is a version that a transaction has put in a chain.
type write struct {
	table *Table
	row   RowID
	at    address
}

// next returns the write that would follow w in a run, if w's version has a size.
func (w write) next(size int) write {
	return write{w.table, w.row + 1, w.at + address(size/wordSize)}
}

// written lists a transaction's writes in order. It keeps runs of them, to
// consecutive rows and side by side in the heap, so that a load of any size takes
// next to no memory here, and gives the collector nothing to scan.
type written struct {
	runs []run
	// extends is the write that would lengthen the last run. A savepoint clears it.
	extends write
}

// run is count writes, each of which is the next of the one before.
type run struct {
	first write
	count int
}

// add appends a write whose version has a size.
func (l *written) add(w write, size int) {
	if w == l.extends {
		l.runs[len(l.runs)-1].count++
	} else {
		l.runs = append(l.runs, run{w, 1})
	}
	l.extends = w.next(size)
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
	l.extends = write{}
	return len(l.runs)
}

// cut forgets the writes since a mark.
func (l *written) cut(mark int) { l.runs, l.extends = truncate(l.runs, mark), write{} }

// since yields the writes since a mark. The caller holds the heap against vacuum.
func (l *written) since(mark int) iter.Seq2[write, version] {
	return func(yield func(write, version) bool) {
		for _, r := range l.runs[mark:] {
			for w := r.first; r.count > 0; r.count-- {
				v := w.table.heap.version(w.at)
				if !yield(w, v) {
					return
				}
				w = w.next(versionSize(v.body()))
			}
		}
	}
}
