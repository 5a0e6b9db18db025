package dili

// A store holds a Map's values, and gives the index a word for each. A value that fits in a
// word is that word (word_unsafe.go). Any other goes in a page, where the collector can see it,
// and its word is its place there. The zero store is empty.
type store[V any] struct {
	inWords bool     // settled by the first add
	pages   [][]V    // all but the last are full, so growth never copies more than one
	free    []uint64 // places whose values were removed
}

const pageValues = 1024

// paged reports whether any value has gone in a page.
func (s *store[V]) paged() bool { return len(s.pages) > 0 }

func (s *store[V]) at(word uint64) *V { return &s.pages[word/pageValues][word%pageValues] }

func (s *store[V]) get(word uint64) V {
	if s.inWords {
		return fromWord[V](word)
	}
	return *s.at(word)
}

// getBatch sets each of values from its word, or to the zero value if it was not found.
func (s *store[V]) getBatch(words []uint64, found []bool, values []V) {
	clear(values[:len(words)])
	for i, word := range words {
		if found[i] {
			values[i] = s.get(word)
		}
	}
}

// add stores a value and returns its word.
func (s *store[V]) add(value V) (word uint64) {
	if !s.inWords && !s.paged() {
		s.inWords = fitsWord[V]()
	}
	if s.inWords {
		return toWord(value)
	}
	if last := len(s.free) - 1; last >= 0 {
		word, s.free = s.free[last], s.free[:last]
		*s.at(word) = value
		return word
	}
	if !s.paged() {
		s.pages = [][]V{nil} // the first page grows, so that a small map is small
	}
	if len(s.pages[len(s.pages)-1]) == pageValues {
		s.pages = append(s.pages, make([]V, 0, pageValues))
	}
	last := &s.pages[len(s.pages)-1]
	*last = append(*last, value)
	return uint64(s.places() - 1)
}

// places returns the number of places in the pages, free or not. There must be a page.
func (s *store[V]) places() int {
	last := len(s.pages) - 1
	return last*pageValues + len(s.pages[last])
}

// remove returns a word's value, and keeps no reference to it.
func (s *store[V]) remove(word uint64) V {
	value := s.get(word)
	if !s.inWords {
		var zero V
		*s.at(word) = zero
		s.free = append(s.free, word)
	}
	return value
}

// mostlyFree reports whether over a page, and over three quarters of all places, are free.
func (s *store[V]) mostlyFree() bool {
	return len(s.free) > pageValues && 4*len(s.free) > 3*s.places()
}
