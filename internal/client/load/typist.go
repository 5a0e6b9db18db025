package load

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// nearlyTyped matches what a user may expect to be a number or a date: $5, 12 kg, 31/02/2025.
var nearlyTyped = regexp.MustCompile(`^\PL*\pN\PL*\pL{0,3}$`)

// datelike matches the names that columns of dates tend to have.
var datelike = regexp.MustCompile(`(^|[^a-z])(date|datum|fecha|day|time|timestamp|created|updated)([^a-z]|$)|_(at|on)$`)

// A column is a field of the file, and where it goes.
type column struct {
	*profile
	field    int
	name     string
	sqlType  string // "" until it is guessed
	declared bool   // by --type
	kind     kind
	reading  reading
	notes    []string
	// spoiled is the value that made text of a column of mostly typed values.
	spoiled sighting
}

func (c *column) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

// A typist chooses types and readings.
type typist struct {
	*Options
	excluded   [readings]bool
	semicolons bool
	// shown has the readings that some column needs, where its rival fails.
	shown [readings]bool
}

func newTypist(s *survey, o *Options) *typist {
	t := &typist{Options: o, semicolons: s.delimiter == ';'}
	t.excluded, _ = o.excluded()
	for i := range s.profiles {
		for _, k := range []kind{decimalKind, dateKind} {
			p := &s.profiles[i]
			if fit := t.fitting(p, k); len(fit) == 1 && p.tallies[fit[0]].traits&(contested|doubtful) == contested {
				t.shown[fit[0]] = true
			}
		}
	}
	return t
}

// allowed returns those of a kind's readings that no flag rules out.
func (t *typist) allowed(kinds ...kind) (list []reading) {
	for _, k := range kinds {
		list = append(list, k.readings()...)
	}
	return slices.DeleteFunc(list, func(r reading) bool { return t.excluded[r] })
}

// fitting returns those that also take every value.
func (t *typist) fitting(p *profile, k kind) []reading {
	return slices.DeleteFunc(t.allowed(k), func(r reading) bool { return p.tallies[r].failed > 0 })
}

// closest returns the tally of the reading that took the most values.
func (t *typist) closest(p *profile, kinds ...kind) *tally {
	r := slices.MaxFunc(t.allowed(kinds...), func(a, b reading) int { return p.tallies[a].read - p.tallies[b].read })
	return &p.tallies[r]
}

// settle gives a column its reading and, if it has none, its type.
func (t *typist) settle(c *column) (err error) {
	if c.sqlType == "" {
		c.sqlType, err = t.guess(c)
		c.kind, _ = kindOf(c.sqlType)
	} else {
		c.kind, _ = kindOf(c.sqlType)
		err = t.fit(c)
	}
	if err != nil {
		return fmt.Errorf("column %s: %w", display(c.name), err)
	}
	if c.kind.readings() == nil {
		c.reading = readings
	} else if c.tallies[c.reading].has(subMicrosecond) {
		c.note("rounded to microseconds")
	}
	if c.missing > 0 && c.kind != textKind {
		c.note("%s like %s read as NULL", counted(c.missing, "value"), excerpt(c.word.text))
	} else if c.missing > 0 {
		c.note("%s is kept as text; --null makes it NULL", excerpt(c.word.text))
	}
	return nil
}

// fit checks that a column's values suit the type that it was given.
func (t *typist) fit(c *column) error {
	if c.kind.readings() == nil {
		return nil
	}
	fit := t.fitting(c.profile, c.kind)
	if len(fit) == 0 {
		return fmt.Errorf("%v, which is no %s; correct it or, if it stands for a missing value, pass --null",
			t.closest(c.profile, c.kind).failure, c.sqlType)
	}
	if err := t.choose(c, fit); err != nil {
		return err
	}
	tally := &c.tallies[c.reading]
	if lost := tally.traits & c.kind.loses(); lost != 0 {
		return fmt.Errorf("%v, which %s cannot hold", tally.example(lost), c.sqlType)
	}
	if tally.has(serial) && !c.declared {
		return fmt.Errorf("%v, which is no %s; if it is a spreadsheet's count of days, pass --type %s=%s",
			tally.example(serial), c.sqlType, display(c.name), c.kind.shortName())
	}
	if tally.has(serial) {
		c.note("numbers read as days from 1899-12-30")
	}
	return nil
}

func (t *typist) guess(c *column) (string, error) {
	if c.values == 0 {
		c.note("no values")
		return "text", nil
	}
	for _, k := range []kind{decimalKind, dateKind, booleanKind} {
		fit := t.fitting(c.profile, k)
		if len(fit) == 0 || k == decimalKind && !c.tallies[fit[0]].has(finite) {
			continue
		}
		if tally := &c.tallies[fit[0]]; tally.has(serial) {
			c.noteSerial(tally)
			return "text", nil
		}
		if tally := &c.tallies[fit[0]]; tally.has(doubtful) && (k != dateKind || t.DateOrder == "") {
			switch k {
			case decimalKind:
				c.note("%v, which looks like a code", tally.example(doubtful))
			case dateKind:
				c.note("%v; if that is a date, pass --date-order", tally.example(doubtful))
			}
			return "text", nil
		}
		if err := t.choose(c, fit); err != nil {
			return "", err
		}
		if dates := &c.tallies[dayFirst]; dates.failed == 0 && dates.has(serial) && datelike.MatchString(c.name) {
			c.noteSerial(dates)
		}
		return c.narrowest(k), nil
	}
	tally := t.closest(c.profile, decimalKind, dateKind)
	if tally.read >= tally.failed && tally.failed > 0 {
		c.spoiled = tally.failure
	}
	if tally.read > 0 && tally.failed > 0 || nearlyTyped.MatchString(tally.failure.text) {
		c.note("%v, which is not a number or a date", tally.failure)
	}
	return "text", nil
}

func (c *column) noteSerial(t *tally) {
	k := dateKind
	if t.has(timed) {
		k = timestampKind
	}
	c.note("%v; if that is a spreadsheet's date, pass --type %s=%s", t.example(serial), display(c.name), k.shortName())
}

// narrowest returns the type that holds all of a column's values exactly.
func (c *column) narrowest(k kind) string {
	switch t := &c.tallies[c.reading]; {
	case k == booleanKind:
		return "boolean"
	case k == decimalKind && t.has(abridged):
		c.note("%v, which may have lost digits", t.example(abridged))
		return "numeric"
	case k == decimalKind && t.has(fractional):
		return "numeric"
	case k == decimalKind && t.has(huge):
		c.note("%v, which is beyond bigint", t.example(huge))
		return "numeric"
	case k == decimalKind:
		return "bigint"
	case t.has(zoned) && t.has(unzoned):
		c.note("%v with a time zone, but %v without", t.example(zoned), t.example(unzoned))
		return "text"
	case t.has(zoned):
		return "timestamptz"
	case t.has(timed):
		return "timestamp"
	}
	return "date"
}

// choose picks among readings that all fit. If they disagree, the file's other
// columns decide, or else the user must.
func (t *typist) choose(c *column, fit []reading) error {
	c.reading = fit[0]
	tally := &c.tallies[c.reading]
	if !tally.has(contested) {
		return nil
	}
	switch example := tally.example(contested); {
	case len(fit) == 1:
	case t.shown[fit[0]] != t.shown[fit[1]]:
		if t.shown[fit[1]] {
			c.reading = fit[1]
		}
	case c.reading == dayFirst:
		return fmt.Errorf("%v, which is ambiguous: the day or the month may come first; pass --date-order dmy or --date-order mdy", example)
	case t.semicolons || t.shown[commaNumber] || strings.Contains(example.text, ","):
		return fmt.Errorf("%v, which is ambiguous: the mark may set off decimals or thousands; pass --decimal point or --decimal comma", example)
	}
	if how := [readings]string{commaNumber: "decimal comma", dayFirst: "day first", monthFirst: "month first"}[c.reading]; how != "" {
		c.note("%s", how)
	}
	return nil
}
