package load

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
)

// The layout is guessed from the start of the file.
const (
	sampleBytes   = 1 << 20
	sampleRecords = 1000
)

// A layout says where the table is in the text.
type layout struct {
	delimiter, quote byte
	header           *record // nil if there is none
	start            int     // the line where the table starts
	width            int     // the most cells that a row may fill
	least            int     // the fewest cells that it may have
	skipped          []record
}

// A sample is the first records that are not blank, as one delimiter splits them.
type sample struct {
	delimiter byte
	records   []record
	width     int // the usual number of cells
	agreeing  int // how many records have that many
}

// delimiterLine matches the first line by which Excel is told the delimiter.
var delimiterLine = regexp.MustCompile(`^(?:\x{feff})?"?(?i:sep)=([\t -~])"?[\r\n]`)

// findLayout looks at the start of the decoded text.
func findLayout(head []byte, known []string, o *Options) (layout, error) {
	delimiter, _ := character("", o.Delimiter) // the options have been validated
	quote, _ := character("", o.Quote)
	l := layout{quote: cmp.Or(quote, '"'), start: o.firstLine()}
	if m := delimiterLine.FindSubmatch(head); m != nil && o.Skip == nil {
		delimiter = cmp.Or(delimiter, m[1][0])
		l.start = 2
	}
	s := l.bestSample(head, delimiter)
	l.delimiter, l.width, l.least = s.delimiter, s.width, s.width
	if len(s.records) == 0 {
		return l, nil
	}

	first, isHeader, err := newTopFinder(s, known, o).find()
	if err != nil {
		return l, err
	}
	l.skipped, l.start = s.records[:first], s.records[first].line
	if !isHeader {
		return l, nil
	}
	l.header = &s.records[first]
	l.width = len(l.header.cells)
	l.least = l.header.filled()
	if s.width == l.width+1 && !s.fills(s.width) {
		l.width++ // the rows end in a delimiter, and the header does not
	}
	return l, nil
}

// bestSample tries the usual delimiters, unless one is given.
func (l layout) bestSample(head []byte, delimiter byte) sample {
	// The full reading reports these bytes.
	head = bytes.ToValidUTF8(bytes.ReplaceAll(head, []byte{0}, nil), []byte("?"))
	if delimiter != 0 {
		return l.sample(head, delimiter)
	}
	best := l.sample(head, ',')
	for _, other := range []byte("\t;|") {
		s := l.sample(head, other)
		if s.width > 1 && s.beats(best) {
			best = s
		}
	}
	return best
}

func (s sample) beats(other sample) bool {
	if s.agreeing != other.agreeing {
		return s.agreeing > other.agreeing
	}
	return s.typedShare() > other.typedShare()
}

// sample splits the text by a delimiter, as far as that can be done.
func (l layout) sample(head []byte, delimiter byte) sample {
	s := sample{delimiter: delimiter, width: 1}
	in := scanner{lines: &lines{in: bytes.NewReader(head)}, delimiter: delimiter, quote: l.quote}
	if in.lines.skipTo(l.start) != nil {
		return s
	}
	var r record
	for len(s.records) < sampleRecords && in.scan(&r) == nil {
		if r.filled() > 0 {
			s.records = append(s.records, r.clone())
		}
	}
	s.findWidth()
	return s
}

// findWidth sets the number of cells that most records have.
func (s *sample) findWidth() {
	isSplit := func(r record) bool { return len(r.cells) > 1 && !r.isComment() }
	counts, split := map[int]int{}, 0
	for _, r := range s.records {
		if !isSplit(r) || r.strayQuote {
			continue
		}
		split++
		n := len(r.cells)
		counts[n]++
		if counts[n] >= s.agreeing {
			s.width, s.agreeing = n, counts[n]
		}
	}
	// A delimiter that only the odd line has is just text.
	first := slices.IndexFunc(s.records, isSplit)
	afterPlainLine := first > 0 && slices.ContainsFunc(s.records[:first], func(r record) bool { return !r.isComment() })
	if afterPlainLine && split < 2 || first > 0 && 2*split <= len(s.records)-first {
		s.width, s.agreeing = 1, 0
	}
}

// fills reports whether some record has text in the last of width cells.
func (s sample) fills(width int) bool {
	return slices.ContainsFunc(s.records, func(r record) bool { return r.filled() == width && !r.isComment() })
}

// typedShare is the part of the cells that are typed values. It decides between
// delimiters that every line has, as in 1,5;2,5.
func (s sample) typedShare() float64 {
	typed, all := 0, 1
	for _, r := range s.records {
		all += len(r.cells)
		typed += count(r.texts(), looksTyped)
	}
	return float64(typed) / float64(all)
}

// count returns the number of items for which test is true.
func count[T any](items []T, test func(T) bool) int {
	n := 0
	for _, item := range items {
		if test(item) {
			n++
		}
	}
	return n
}

// commentStart also matches the lines by which a BED file instructs a genome browser.
var commentStart = regexp.MustCompile("^(#+(\\s|$)|##|// |-- |```|track \\w+=|browser (position|hide|dense|pack|squish|full) )")

// isComment is true of what can be no row, unlike #ff0000,red or the header #,name.
func (r record) isComment() bool {
	first := r.cells[0]
	if first.quoted || first.text == "#" && r.filled() > 1 {
		return false
	}
	return commentStart.MatchString(first.text)
}
