package load

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
)

// The survey keeps this many of the first rows, or fewer if they are wide.
const (
	keptRows  = 2000
	keptCells = 50_000
)

// A survey is all that the first reading learns about a file.
type survey struct {
	*file
	count     int // of rows
	profiles  []*profile
	firstRows []record // for guesses that cannot change the data, such as the index
	notes     []string
}

// newSurvey reads all of src. It does so again if that turns out not to be UTF-8.
// A first line that has only the known names is a header.
func newSurvey(src *source, known []string, o *Options) (*survey, error) {
	start, err := src.head(utf8Text, 512)
	if err != nil {
		return nil, err
	}
	if err := refuseOtherFormats(start); err != nil && o.Delimiter == "" {
		return nil, err
	}
	encoding, err := findEncoding(o.Encoding, start)
	if err != nil {
		return nil, err
	}
	s, err := surveyAs(src, encoding, known, o)
	if !encoding.assumed || !errors.Is(err, errEncoding) {
		return s, err
	}

	raw, err := src.open("checking the encoding")
	if err != nil {
		return nil, err
	}
	if err := checkWestern(raw); err != nil {
		return nil, err
	}
	return surveyAs(src, windows1252, known, o)
}

func surveyAs(src *source, encoding textEncoding, known []string, o *Options) (*survey, error) {
	f, err := newFile(src, encoding, known, o)
	if err != nil {
		return nil, err
	}
	s := &survey{file: f}
	for range f.width {
		s.profiles = append(s.profiles, newProfile(usualReadings))
	}
	return s, s.profile(o)
}

// newFile finds where the rows start and end.
func newFile(src *source, encoding textEncoding, known []string, o *Options) (*file, error) {
	head, err := src.head(encoding, sampleBytes)
	if err != nil {
		return nil, err
	}
	f := &file{source: src, encoding: encoding, pad: o.Pad, limit: math.MaxInt}
	if isJSONLines(head, o) {
		f.start = o.firstLine()
		f.keys = newJSONKeys()
	} else {
		f.layout, err = findLayout(head, known, o)
		if err != nil {
			return nil, err
		}
	}
	if o.Footer != nil && *o.Footer > 0 {
		count, err := f.countRows("counting")
		if err != nil {
			return nil, err
		}
		f.limit = max(count-*o.Footer, 0)
	}
	if f.isJSON() {
		return f, f.findKeys()
	}
	return f, nil
}

// profile reads every value.
func (s *survey) profile(o *Options) error {
	in, err := s.rows("checking")
	if err != nil {
		return err
	}
	keep := min(keptRows, keptCells/s.width+1)
	var last record
	err = in.each(func(row *record) error {
		if len(s.firstRows) < keep {
			s.firstRows = append(s.firstRows, row.clone())
		}
		for i := range row.cells {
			s.profiles[i].add(&row.cells[i], row.line, o)
		}
		last.line = row.line
		last.cells = append(last.cells[:0], row.cells...)
		return nil
	})
	if err != nil {
		return err
	}

	s.count = in.count
	if s.count == 0 && s.header == nil {
		return errors.New("the file has no header and no rows")
	}
	if s.count > 1 && o.Footer == nil && !s.isJSON() && last.isTotal() {
		return fmt.Errorf("%v looks like a row of totals; pass --footer 1 to leave it out, or --footer 0 to load it", last)
	}
	if in.comments > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Skipped %s among the rows.", counted(in.comments, "comment line")))
	}
	if in.repeated > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Skipped %s of the header.", counted(in.repeated, "repeat")))
	}
	return nil
}

// profileAgain reads the file once more, for columns whose values are to be
// understood in ways that are tried only on request.
func (s *survey) profileAgain(columns []*column, o *Options) error {
	if len(columns) == 0 {
		return nil
	}
	in, err := s.rows("checking again")
	if err != nil {
		return err
	}
	for _, c := range columns {
		*c.profile = *newProfile(slices.Concat(usualReadings, c.kind.numberReadings()))
	}
	return in.each(func(row *record) error {
		for _, c := range columns {
			value, ok := c.cellOf(row, o)
			if !ok {
				return fmt.Errorf("column %s: %v, which is not hexadecimal", display(c.name), sighting{row.line, value.text})
			}
			c.add(value, row.line, o)
		}
		return nil
	})
}

var totalLabel = regexp.MustCompile(`^(?i:(grand |sub)?totals?|sum|summe|gesamt|totale|totaal):?$`)

// isTotal reports whether a row that is not blank starts with a word like Total, and has figures.
func (r record) isTotal() bool {
	texts := filter(r.texts(), func(text string) bool { return text != "" })
	return totalLabel.MatchString(texts[0]) && slices.ContainsFunc(texts, looksTyped)
}
