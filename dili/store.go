package dili

// A store holds a Map's values, and gives the index a word for each. A value that fits in a
// word is that word (word_unsafe.go). Any other goes in a page, where the collector can see it,
// and its word is its place there. The zero store is empty.
type store[V any] struct {
	inWords bool // settled by the first add
	pages   []page[V]
	open    []int // the numbers of the pages that have room
	places  int   // in all the pages, free or not
	count   int   // places in use
}

// A page has up to pageValues places. It gives up its memory when all of them are free.
type page[V any] struct {
	values []V
	free   []uint16
}

const (
	pageValues = 1024
	smallPage  = 64 // a page grows to this by steps, so that a small map is small
)

func (p *page[V]) full() bool { return len(p.values) == pageValues && len(p.free) == 0 }

// paged reports whether any value has gone in a page.
func (s *store[V]) paged() bool { return len(s.pages) > 0 }

func (s *store[V]) get(word uint64) V {
	if s.inWords {
		return fromWord[V](word)
	}
	return s.pages[word/pageValues].values[word%pageValues]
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
	if len(s.open) == 0 {
		s.open = append(s.open, len(s.pages))
		s.pages = append(s.pages, page[V]{})
	}
	number := s.open[len(s.open)-1]
	p := &s.pages[number]
	place := len(p.values)
	if last := len(p.free) - 1; last >= 0 {
		place, p.free = int(p.free[last]), p.free[:last]
		p.values[place] = value
	} else {
		p.extend(value)
		s.places++
	}
	if p.full() {
		s.open = s.open[:len(s.open)-1]
	}
	s.count++
	return uint64(number)*pageValues + uint64(place)
}

// extend puts a value in a new place.
func (p *page[V]) extend(value V) {
	if len(p.values) == smallPage {
		p.values = append(make([]V, 0, pageValues), p.values...)
	}
	p.values = append(p.values, value)
}

// remove returns a word's value, and keeps no reference to it.
func (s *store[V]) remove(word uint64) (value V) {
	if s.inWords {
		return fromWord[V](word)
	}
	p, place := &s.pages[word/pageValues], word%pageValues
	if p.full() {
		s.open = append(s.open, int(word/pageValues))
	}
	var zero V
	value, p.values[place] = p.values[place], zero
	p.free = append(p.free, uint16(place))
	s.count--
	if len(p.free) == len(p.values) {
		s.places -= len(p.values)
		*p = page[V]{}
	}
	return value
}

// mostlyFree reports whether the store's memory is over four times what its values need. A page
// that has given up its memory still takes about that of a few values.
func (s *store[V]) mostlyFree() bool { return s.places+4*len(s.pages) > 4*s.count+pageValues }
