package load

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A shape is how a record's cells compare with the columns below.
type shape struct {
	labels int // cells that hold words
	values int // typed or missing values, in columns of typed values
	misfit int // words in such columns
}

// typedColumns tells which columns hold mostly numbers, dates or booleans. It
// goes by the later records, which are past any titles.
func (s sample) typedColumns() []bool {
	balance := make([]int, s.width)
	for _, r := range s.records[len(s.records)/2:] {
		for i, c := range r.cells {
			switch {
			case i >= s.width || len(r.cells) < s.width || c.text == "" || isMissing(c.text):
			case looksTyped(c.text):
				balance[i] += 2
			default:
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

func shapeOf(r record, typed []bool) (s shape) {
	years := r.namesYears()
	for i, c := range r.cells {
		inTyped := i < len(typed) && typed[i]
		switch {
		case c.text == "":
		case !years && looksTyped(c.text), inTyped && isMissing(c.text):
			if inTyped {
				s.values++
			}
		default:
			s.labels++
			if inTyped {
				s.misfit++
			}
		}
	}
	return s
}

// namesYears recognizes a header like country,2023,2024.
func (r record) namesYears() bool {
	var years []int
	for _, c := range r.cells {
		if year, err := strconv.Atoi(c.text); err == nil && 1900 <= year && year <= 2100 {
			years = append(years, year)
		} else if looksTyped(c.text) {
			return false
		}
	}
	for i := 1; i < len(years); i++ {
		if years[i] != years[i-1]+1 {
			return false
		}
	}
	return len(years) > 1 && len(years) < r.filled()
}

// findTop returns the index of the table's first record, and whether that is a header.
func (s sample) findTop(o *Options) (first int, header bool, err error) {
	typed := s.typedColumns()
	data := slices.IndexFunc(s.records, func(r record) bool {
		return !r.isComment() && len(r.cells) >= s.width && shapeOf(r, typed).values > 0 && shapeOf(r, typed).misfit == 0
	})
	if o.Skip == nil {
		if first, err = s.skipTitles(data, typed, o); err != nil {
			return 0, false, err
		}
	}
	top := s.records[first]
	switch shape := shapeOf(top, typed); {
	case o.Header != GuessHeader:
		return first, o.Header == WithHeader, nil
	case shape.values > 0 && shape.misfit > 0:
		return 0, false, fmt.Errorf("%v could be a header or a row; pass --header or --no-header", top)
	case shape.values > 0:
		return first, false, nil
	case top.filled() == 1 && s.width > 1 && s.fills(s.width):
		return 0, false, fmt.Errorf("%v could be a title or a header; pass --skip %d or --header", top, top.line)
	case data > first+1 && !s.records[first+1].isComment() && !s.records[first+1].sameAs(&top) && shapeOf(s.records[first+1], typed).isHeading():
		return 0, false, fmt.Errorf("%v has words where the rows have numbers or dates; if it is the header pass --skip %d, "+
			"if it is a row --header, and if it is neither --skip %d --columns NAMES", s.records[first+1], top.line, s.records[first+1].line)
	case first+1 < len(s.records) && s.width > 1 && s.records[first+1].onlyDashes():
		return 0, false, fmt.Errorf("%v has only dashes, as a row of units or a rule might; if it is a row pass --header, "+
			"and otherwise --skip %d --columns NAMES", s.records[first+1], s.records[first+1].line)
	}
	return first, true, nil
}

func (r record) onlyDashes() bool {
	return r.filled() > 0 && !slices.ContainsFunc(r.cells, func(c cell) bool { return strings.Trim(c.text, "-–—") != "" })
}

func (s shape) isHeading() bool { return s.misfit > 0 && s.values == 0 }

// skipTitles returns the index of the first record that is no title or comment.
// data is that of the first sure row, or -1 in a table of nothing but text.
func (s sample) skipTitles(data int, typed []bool, o *Options) (int, error) {
	first := slices.IndexFunc(s.records, func(r record) bool { return !r.isComment() })
	if first < 0 {
		return 0, fmt.Errorf("%v and all after it look like comments; if they are rows, pass --skip 0", s.records[0])
	}
	if data == first && first > 0 && o.Header != NoHeader {
		// The last comment may be the header, as in: # id,name
		if r := s.records[first-1]; len(r.cells) == s.width && s.width > 1 && shapeOf(r, typed).labels == s.width {
			return first - 1, nil
		}
	}
	top := s.likeliestHeader(first, data, typed)
	// Lines that could be rows are dropped only above a sure header.
	sure := data > top && shapeOf(s.records[top], typed).misfit > 0 && o.Header != NoHeader || s.afterGap(top)
	if top > first && !sure || s.width > 1 && len(s.records[top].cells) == 1 {
		below := s.records[max(top, data)]
		if top > first {
			below = s.records[top]
		}
		return 0, fmt.Errorf("%v does not fit the lines below it; if it is a title, pass --skip %d, and if the file has one column, --delimiter none",
			s.records[first], below.line-1)
	}
	return top, nil
}

// afterGap reports whether a blank line or a comment comes before a record.
func (s sample) afterGap(i int) bool {
	return i > 0 && (s.records[i-1].isComment() || s.records[i].line > s.records[i-1].line+1)
}

// likeliestHeader picks among the records from first up to data.
func (s sample) likeliestHeader(first, data int, typed []bool) int {
	if data < 0 {
		wide := slices.IndexFunc(s.records[first:], func(r record) bool {
			return !r.isComment() && len(r.cells) >= s.width-1 && shapeOf(r, typed).labels >= min(2, s.width)
		})
		return first + max(wide, 0)
	}
	best, most := first, 0
	for i := first; i < data; i++ {
		r := s.records[i]
		labels := shapeOf(r, typed).labels
		if r.isComment() || r.strayQuote || r.filled() > s.width {
			continue
		}
		if len(r.cells) >= s.width {
			labels++
		}
		if labels > most || labels == most && s.afterGap(i) {
			best, most = i, labels
		}
	}
	return best
}

// sameAs reports whether a row repeats the header, as where files were joined.
func (r record) sameAs(header *record) bool {
	return header != nil && header.filled() > 1 &&
		slices.EqualFunc(r.cells, header.cells, func(a, b cell) bool { return strings.EqualFold(a.text, b.text) })
}
