package load

import (
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
)

// A survey is all that the first reading learns about a file.
type survey struct {
	*file
	count    int // of rows
	profiles []profile
	notes    []string
}

func head(in io.Reader, size int64) ([]byte, error) { return io.ReadAll(io.LimitReader(in, size)) }

// newSurvey reads all of src. It does so again if that turns out not to be UTF-8.
func newSurvey(src *source, o *Options) (*survey, error) {
	raw, err := src.open("")
	if err != nil {
		return nil, err
	}
	start, err := head(raw, 512)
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
	s, err := surveyAs(src, encoding, o)
	if !encoding.assumed || !errors.Is(err, errEncoding) {
		return s, err
	}
	if raw, err = src.open("checking the encoding"); err != nil {
		return nil, err
	}
	if err := checkWestern(raw); err != nil {
		return nil, err
	}
	return surveyAs(src, windows1252, o)
}

func surveyAs(src *source, encoding textEncoding, o *Options) (*survey, error) {
	raw, err := src.open("")
	if err != nil {
		return nil, err
	}
	text, err := head(encoding.decode(raw), sampleBytes)
	if err != nil {
		return nil, err
	}
	f := &file{source: src, encoding: encoding, pad: o.Pad, limit: math.MaxInt}
	if f.layout, err = findLayout(text, o); err != nil {
		return nil, err
	}
	if o.Footer != nil && *o.Footer > 0 {
		if err := f.dropFooter(*o.Footer); err != nil {
			return nil, err
		}
	}
	s := &survey{file: f, profiles: make([]profile, f.width)}
	return s, s.profile(o)
}

func (s *survey) profile(o *Options) error {
	in, err := s.rows("checking")
	if err != nil {
		return err
	}
	var total *record // the last row, if it looks like a total
	for {
		row, err := in.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		total = asTotal(row)
		for i, c := range row.cells {
			s.profiles[i].add(c, row.line, o)
		}
	}
	switch s.count = in.count; {
	case s.count == 0 && s.header == nil:
		return errors.New("the file has no header and no rows")
	case total != nil && s.count > 1 && o.Footer == nil:
		return fmt.Errorf("%v looks like a row of totals; pass --footer 1 to leave it out, or --footer 0 to load it", total)
	}
	if in.comments > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Skipped %s among the rows.", counted(in.comments, "comment line")))
	}
	if in.repeated > 0 {
		s.notes = append(s.notes, fmt.Sprintf("Skipped %s of the header.", counted(in.repeated, "repeat")))
	}
	return nil
}

var totalLabel = regexp.MustCompile(`^(?i:(grand |sub)?totals?|sum|summe|gesamt|totale|totaal):?$`)

// asTotal returns a copy of a row that starts with a word like Total, or else nil.
func asTotal(row record) *record {
	label := row.cells[slices.IndexFunc(row.cells, func(c cell) bool { return c.text != "" })].text
	if !isLetter(label[0]) || len(label) > len("grand totals:") || !totalLabel.MatchString(label) ||
		!slices.ContainsFunc(row.cells, func(c cell) bool { return looksTyped(c.text) }) {
		return nil
	}
	return &record{line: row.line, cells: slices.Clone(row.cells)}
}

// describe says how the file was read.
func (s *survey) describe(o *Options) {
	format := s.encoding.name
	if s.gzipped {
		format = "gzipped " + format
	}
	if s.width > 1 {
		format += ", separated by " + delimiterName(s.delimiter)
	}
	header := "no header (--header if there is one)"
	if s.header != nil {
		header = fmt.Sprintf("a header on line %d", s.header.line)
	}
	o.say("File: %s, with %s and %s.", format, header, counted(s.count, "row"))
	if s.encoding.name == windows1252.name {
		o.say("The file is not UTF-8. If it is in another code page than Windows-1252, pass --encoding.")
	}
	const listed = 5
	for _, r := range s.skipped[:min(listed, len(s.skipped))] {
		o.say("Skipped %v above the table.", r)
	}
	if more := len(s.skipped) - listed; more > 0 {
		o.say("Skipped %s above the table.", counted(more, "more line"))
	}
	for _, note := range s.notes {
		o.say("%s", note)
	}
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
