package load

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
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
	start            int     // the line where the data starts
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

var delimiterLine = regexp.MustCompile(`^(?:\x{feff})?"?(?i:sep)=([\t -~])"?[\r\n]`)

// findLayout looks at the start of the decoded text.
func findLayout(head []byte, o *Options) (layout, error) {
	delimiter, _ := character("", o.Delimiter)
	quote, _ := character("", o.Quote)
	l := layout{quote: cmp.Or(quote, '"'), start: 1}
	if o.Skip != nil {
		l.start += *o.Skip
	} else if m := delimiterLine.FindSubmatch(head); m != nil { // Excel's
		delimiter, l.start = cmp.Or(delimiter, m[1][0]), 2
	}
	candidates := []byte(",\t;|")
	if delimiter != 0 {
		candidates = []byte{delimiter}
	}
	best := l.sample(head, candidates[0])
	for _, c := range candidates[1:] {
		if s := l.sample(head, c); cmp.Or(s.agreeing-best.agreeing, cmp.Compare(s.typedShare(), best.typedShare())) > 0 && s.width > 1 {
			best = s
		}
	}
	l.delimiter, l.width, l.least = best.delimiter, best.width, best.width
	if len(best.records) == 0 {
		return l, nil
	}
	first, header, err := best.findTop(o)
	if err != nil {
		return l, err
	}
	l.skipped, l.start = best.records[:first], best.records[first].line
	if header {
		l.header = &best.records[first]
		l.width, l.least = max(l.width, len(l.header.cells)), l.header.filled()
		if l.width > len(l.header.cells)+1 || l.width > len(l.header.cells) && best.fills(l.width) {
			l.width = len(l.header.cells) // so that the first wider row is reported
		}
	}
	return l, nil
}

func (l layout) sample(head []byte, delimiter byte) sample {
	s := sample{delimiter: delimiter, width: 1}
	head = bytes.ToValidUTF8(bytes.ReplaceAll(head, []byte{0}, nil), []byte("?")) // the full reading reports these
	in := scanner{lines: newLines(bytes.NewReader(head)), delimiter: delimiter, quote: l.quote}
	counts := map[int]int{}
	for err := in.skipTo(l.start); err == nil && len(s.records) < sampleRecords; {
		var r record
		if r, err = in.next(); r.filled() > 0 {
			r.cells = slices.Clone(r.cells)
			s.records = append(s.records, r)
			if n := len(r.cells); n > 1 && !r.isComment() && !r.strayQuote {
				if counts[n]++; counts[n] >= s.agreeing {
					s.width, s.agreeing = n, counts[n]
				}
			}
		}
	}
	// A delimiter that only the odd line has is just text.
	first := slices.IndexFunc(s.records, func(r record) bool { return len(r.cells) > 1 && !r.isComment() })
	split := 0
	for _, n := range counts {
		split += n
	}
	if first > 0 && (split < 2 || 2*split <= len(s.records)-first) {
		s.width, s.agreeing = 1, 0
	}
	return s
}

func (s sample) fills(width int) bool {
	return slices.ContainsFunc(s.records, func(r record) bool { return r.filled() == width && !r.isComment() })
}

// typedShare is the part of the cells that are numbers, dates or booleans. It
// decides between delimiters that every line has, as in 1,5;2,5.
func (s sample) typedShare() float64 {
	typed, all := 0, 1
	for _, r := range s.records {
		for _, c := range r.cells {
			all++
			if looksTyped(c.text) {
				typed++
			}
		}
	}
	return float64(typed) / float64(all)
}

var commentStart = regexp.MustCompile("^(#+( |$)|##|// |-- |```)")

// isComment is true of what can be no row, unlike #ff0000,red or the header #,name.
func (r record) isComment() bool {
	first := r.cells[0]
	if first.quoted || first.text == "#" && r.filled() > 1 {
		return false
	}
	return commentStart.MatchString(first.text)
}

func (r record) String() string {
	texts := make([]string, r.filled())
	for i := range texts {
		texts[i] = r.cells[i].text
	}
	return fmt.Sprintf("line %d (%s)", r.line, excerpt(strings.Join(texts, ", ")))
}

// excerpt quotes the start of a value, so that it is safe to print.
func excerpt(s string) string {
	if runes := []rune(s); len(runes) > 40 {
		s = string(runes[:40]) + "..."
	}
	return strconv.Quote(s)
}
