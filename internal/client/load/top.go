package load

import (
	"fmt"
	"slices"
	"strings"
)

// longestPreamble is the most lines of another form that a message takes to be above the table.
const longestPreamble = 20

// A topFinder decides where the table starts in a sample, and whether with a header.
type topFinder struct {
	sample
	*Options
	known []string // names that the columns are known to have
	typed []bool   // which columns hold mostly typed values
	// data is the index of the first record that is surely a row, or -1 in a
	// table of nothing but text.
	data int
}

func newTopFinder(s sample, known []string, o *Options) *topFinder {
	f := &topFinder{sample: s, Options: o, known: known, typed: s.typedColumns()}
	f.data = slices.IndexFunc(s.records, func(r record) bool { return !r.isComment() && f.readsAsRow(r) })
	return f
}

// typedColumns goes by the later records, which are past any titles.
func (s sample) typedColumns() []bool {
	balance := make([]int, s.width)
	for _, r := range s.records[len(s.records)/2:] {
		if len(r.cells) < s.width || r.isComment() {
			continue
		}
		for i, c := range r.cells[:s.width] {
			if looksTyped(c.text) {
				balance[i] += 2
			} else if c.text != "" && !isPlaceholder(c.text) {
				balance[i]--
			}
		}
	}
	typed := make([]bool, s.width)
	for i := range typed {
		typed[i] = balance[i] > 0
	}
	return typed
}

// isPlaceholder reports whether text is a word that may stand among typed values, such as NA or NaN.
func isPlaceholder(text string) bool {
	return isMissing(text) || nonFinite[strings.ToLower(text)] != ""
}

func (f *topFinder) isTyped(column int) bool { return column < len(f.typed) && f.typed[column] }

// A shape is how a record's cells compare with the columns below.
type shape struct {
	labels int // cells that hold words
	// The others count cells in typed columns.
	values  int
	missing int // words like NA, and codes like 00FF
	misfit  int // other words
}

func (f *topFinder) shapeOf(r record) shape {
	var s shape
	years := r.namesYears()
	for i, text := range r.texts() {
		isValue := !years && looksTyped(text)
		switch {
		case text == "", isValue && !f.isTyped(i):
		case !f.isTyped(i):
			s.labels++
		case isValue:
			s.values++
		case isPlaceholder(text), isHexCode(text):
			s.missing++
		default:
			s.labels++
			s.misfit++
		}
	}
	return s
}

// isHeading is true of a header and of a row of units.
func (s shape) isHeading() bool { return s.misfit > 0 && s.values == 0 }

// readsAsRow reports whether r has the rows' width, and typed values where they do.
func (f *topFinder) readsAsRow(r record) bool {
	s := f.shapeOf(r)
	return len(r.cells) >= f.width && s.values+s.missing > 0 && s.misfit == 0
}

// find returns the index of the table's first record, and whether that is a header.
func (f *topFinder) find() (first int, isHeader bool, err error) {
	if f.Skip == nil {
		first, err = f.skipTitles()
		if err != nil {
			return 0, false, err
		}
	}
	if f.Header != GuessHeader {
		return first, f.Header == WithHeader, nil
	}

	top := f.records[first]
	verdict := f.judge(first)
	if verdict == aRow {
		return first, false, nil
	}
	if top.filled() == 1 && f.width > 1 && f.fills(f.width) && f.data != first {
		above := max(top.line, f.records[max(f.data, 0)].line-1)
		return 0, false, fmt.Errorf("%v could be a title or a header; pass --skip %d or --header", top, above)
	}
	if verdict == undecided && f.data > first+1 {
		start := f.records[f.data].line
		return 0, false, fmt.Errorf("%v could be a header or a row; if the table starts at line %d pass --skip %d, and otherwise --header or --no-header",
			top, start, start-1)
	}
	if verdict == undecided {
		return 0, false, fmt.Errorf("%v could be a header or a row; pass --header or --no-header", top)
	}
	return first, true, f.checkBelowHeader(first)
}

// checkBelowHeader refuses a second header, or a row of units or dashes.
func (f *topFinder) checkBelowHeader(header int) error {
	if header+1 == len(f.records) {
		return nil
	}
	top, next := f.records[header], f.records[header+1]
	names := f.Columns
	if names == nil {
		names = columnNames(top.texts())
	}
	skipBoth := fmt.Sprintf("--skip %d --no-header %s", next.line, columnsFlag(names))

	if f.data > header+1 && !next.isComment() && !next.sameAs(&top) && f.shapeOf(next).isHeading() {
		return fmt.Errorf("%v has words where the rows have numbers or dates; if it is the header pass --skip %d --header, "+
			"if it is a row --header, and if it is neither, as with units, %s", next, top.line, skipBoth)
	}
	if f.width > 1 && next.onlyDashes() {
		return fmt.Errorf("%v has only dashes, as a row of units or a rule might; if it is a row pass --header, and otherwise %s", next, skipBoth)
	}
	return nil
}

func (r record) onlyDashes() bool {
	return strings.Trim(strings.Join(r.texts(), ""), "-–—") == ""
}

// skipTitles returns the index of the first record that is no title or comment.
func (f *topFinder) skipTitles() (int, error) {
	first := slices.IndexFunc(f.records, func(r record) bool { return !r.isComment() })
	if first < 0 {
		return 0, fmt.Errorf("%v and all after it look like comments; if they are rows, pass --skip 0 --no-header", f.records[0])
	}
	if err := f.checkPreamble(first); err != nil {
		return 0, err
	}
	if f.data == first && first > 0 {
		return f.checkLastComment(first - 1)
	}

	top := f.likeliestHeader(first)
	// Lines that could be rows are dropped only above a sure header.
	sure := f.data > top && f.shapeOf(f.records[top]).misfit > 0 && f.Header != NoHeader || f.afterGap(top)
	tooNarrow := f.width > 1 && len(f.records[top].cells) == 1
	if (top == first || sure) && !tooNarrow {
		return top, nil
	}
	if top == first {
		top = max(top, f.data)
	}
	return 0, fmt.Errorf("%v does not fit the lines below it; if it is a title, pass --skip %d, and if the file has one column, --delimiter none",
		f.records[first], f.records[top].line-1)
}

// checkLastComment returns where the table starts, given a comment just above a
// row. That may be the header, as in "# id,name", or a row, as in "# of cats,5".
func (f *topFinder) checkLastComment(i int) (int, error) {
	r := f.records[i]
	if len(r.cells) != f.width || f.width == 1 {
		return i + 1, nil
	}
	if f.readsAsRow(r) {
		start := i
		for start > 0 && f.readsAsRow(f.records[start-1]) {
			start--
		}
		return 0, fmt.Errorf("%v could be a comment or a row; if it is a row pass --skip %d, and otherwise --skip %d",
			f.records[start], f.records[start].line-1, r.line)
	}
	if f.shapeOf(r).labels == f.width && f.Header != NoHeader {
		return i, nil
	}
	return i + 1, nil
}

// checkPreamble refuses a file with no header that opens with a few short lines
// of figures, such as the summary above an address registry's rows.
func (f *topFinder) checkPreamble(first int) error {
	isShort := func(r record) bool { return len(r.cells) < f.width && !r.isComment() }
	end := len(f.records)
	for end > first && !isShort(f.records[end-1]) {
		end--
	}
	if f.Pad || end == len(f.records) || end-first > longestPreamble || !f.readsAsRow(f.records[end]) {
		return nil
	}
	preamble := f.records[first:end]
	short := slices.IndexFunc(preamble, func(r record) bool { return isShort(r) && f.shapeOf(r).values > 0 })
	if short < 0 || slices.ContainsFunc(preamble, func(r record) bool { return f.shapeOf(r).isHeading() }) {
		return nil
	}
	start := f.records[end].line
	return fmt.Errorf("%v has %d of %d fields; if the table starts at line %d pass --skip %d, and if the rest are NULL, --skip %d --no-header --pad",
		preamble[short], len(preamble[short].cells), f.width, start, start-1, preamble[0].line-1)
}

// afterGap reports whether a blank line or a comment comes before a record.
func (s sample) afterGap(i int) bool {
	return i > 0 && (s.records[i-1].isComment() || s.records[i].line > s.records[i-1].line+1)
}

// likeliestHeader picks among the records from first up to the first sure row.
func (f *topFinder) likeliestHeader(first int) int {
	if f.data < 0 {
		wide := slices.IndexFunc(f.records[first:], func(r record) bool {
			return !r.isComment() && len(r.cells) >= f.width-1 && f.shapeOf(r).labels >= min(2, f.width)
		})
		return first + max(wide, 0)
	}
	best, most := first, 0
	for i := first; i < f.data; i++ {
		r := f.records[i]
		if r.isComment() || r.strayQuote || r.filled() > f.width {
			continue
		}
		labels := f.shapeOf(r).labels
		if len(r.cells) >= f.width {
			labels++
		}
		if labels > most || labels == most && f.afterGap(i) {
			best, most = i, labels
		}
	}
	return best
}

// sameAs reports whether a row repeats the header, as where files were joined.
func (r record) sameAs(header *record) bool {
	return header != nil &&
		slices.EqualFunc(r.cells, header.cells, func(a, b cell) bool { return strings.EqualFold(a.text, b.text) }) &&
		header.filled() > 1
}
