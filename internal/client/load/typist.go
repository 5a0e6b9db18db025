package load

import (
	"fmt"
	"slices"
	"strings"
)

// A typist chooses types and readings.
type typist struct {
	*survey
	*Options
	excluded [readings]bool
	// shown has the readings that some column needs, where its rival fails.
	shown [readings]bool
}

func newTypist(s *survey, o *Options) *typist {
	t := &typist{survey: s, Options: o}
	t.excluded, _ = o.excluded() // the options have been validated
	if s.isJSON() {
		t.excluded[pointNumber], t.excluded[commaNumber] = false, true
	}
	for _, p := range s.profiles {
		for _, k := range []kind{decimalKind, dateKind} {
			fit := t.fitting(p, k)
			if len(fit) == 1 && p.tallies[fit[0]].traits&(contested|doubtful) == contested {
				t.shown[fit[0]] = true
			}
		}
	}
	return t
}

// allowed returns those of the kinds' readings that no flag rules out.
func (t *typist) allowed(kinds ...kind) []reading {
	var list []reading
	for _, k := range kinds {
		list = append(list, k.readings()...)
	}
	return filter(list, func(r reading) bool { return !t.excluded[r] })
}

// fitting returns those that also take every value.
func (t *typist) fitting(p *profile, k kind) []reading {
	return filter(t.allowed(k), func(r reading) bool { return p.tallies[r].fits() })
}

// closest returns the tally of the reading that took the most values.
func (p *profile) closest(among []reading) *tally {
	r := slices.MaxFunc(among, func(a, b reading) int { return p.tallies[a].read - p.tallies[b].read })
	return &p.tallies[r]
}

// settleAll gives each column its reading and, if it has none, its type.
func (t *typist) settleAll(columns []*column) error {
	if err := t.profileAgain(filter(columns, t.needsOtherReadings), t.Options); err != nil {
		return err
	}
	for _, c := range columns {
		if err := t.settle(c); err != nil {
			return fmt.Errorf("column %s: %w", display(c.name), err)
		}
	}
	// The two ends of a range must be read alike, even if only one is ever large.
	wide := slices.ContainsFunc(columns, func(c *column) bool { return c.reading == ipv6Number })
	for _, c := range columns {
		if wide && c.reading == ipv4Number {
			c.reading = ipv6Number
		}
		t.noteValues(c)
	}
	return nil
}

// needsOtherReadings reports whether a column's values may be numbers that stand for something else.
func (t *typist) needsOtherReadings(c *column) bool {
	return c.hex || c.kind.numberReadings() != nil && len(t.fitting(c.profile, c.kind)) == 0
}

func (t *typist) settle(c *column) error {
	c.emptyIsNull = !c.unquoted && !t.isJSON()
	if c.sqlType != "" {
		return t.fit(c)
	}
	sqlType, err := t.guess(c)
	c.setType(sqlType)
	return err
}

// noteValues tells of values that are not stored quite as they are written.
func (t *typist) noteValues(c *column) {
	if c.hex {
		c.note("hexadecimal")
	}
	if c.reading > timeOfDay {
		c.note("%s", readingNotes[c.reading])
	}
	if c.reading > unixSeconds && c.tally().has(nearEpoch) {
		c.note("%v, which in that unit is before 1974", c.tally().example(nearEpoch))
	}
	if c.kind.readings() != nil && c.tally().has(subMicrosecond) {
		c.note("rounded to microseconds")
	}
	if c.kind == textKind && c.trimmed > 0 && !t.KeepSpaces {
		c.note("spaces trimmed from %s; --keep-spaces keeps them", counted(c.trimmed, "value"))
	}
	if c.missing == 0 {
		return
	}
	word := c.blanks[max(0, slices.IndexFunc(c.blanks, func(word string) bool { return word != `\N` }))]
	if c.kind == textKind {
		c.note("%s is kept as text; %s makes it NULL", excerpt(word), t.nullFlags(word))
	} else {
		c.note("%s like %s read as NULL", counted(c.missing, "value"), excerpt(word))
	}
}

// nullFlags returns the flags that make more words NULL. Since --null replaces
// the usual words, they repeat those that columns of typed values need.
func (t *typist) nullFlags(more ...string) string {
	all := slices.Clone(more)
	for _, p := range t.profiles {
		best := p.closest(usualReadings)
		isTyped := best.read >= best.failed
		all = append(all, filter(p.blanks, func(word string) bool { return isTyped || word == `\N` || t.Nulls != nil })...)
	}
	slices.Sort(all)
	var flags []string
	for _, word := range slices.Compact(all) {
		flags = append(flags, "--null "+shellWord(word))
	}
	return strings.Join(flags, " ")
}

// remedy says what to do about the values that a reading did not take.
func (t *typist) remedy(failed *tally) string {
	if len(failed.unread) == keptWords || failed.failed >= patience && failed.read == 0 {
		return "correct it and the others like it"
	}
	return "correct it or, if it stands for a missing value, pass " + t.nullFlags(failed.unread...)
}

// fit checks that a column's values suit the type that it was given.
func (t *typist) fit(c *column) error {
	if c.kind.readings() == nil {
		return nil
	}
	fit := t.fitting(c.profile, c.kind)
	if len(fit) == 0 {
		fit = c.fittingNumbers()
	}
	if len(fit) == 0 {
		closest := c.closest(append(t.allowed(c.kind), c.kind.numberReadings()...))
		if closest.fits() { // but as numbers too small to be Unix times
			closest = c.closest(t.allowed(c.kind))
		}
		if c.kind.isNumber() && t.looksHexadecimal(c) {
			return fmt.Errorf("%v, which is no %s; if the column is hexadecimal, pass --hex %s", closest.failure, c.sqlType, shellWord(c.name))
		}
		return fmt.Errorf("%v, which is no %s; %s", closest.failure, c.sqlType, t.remedy(closest))
	}
	if err := t.choose(c, fit); err != nil {
		return err
	}

	tally := c.tally()
	if lost := tally.traits & c.kind.cannotHold(); lost != 0 {
		return fmt.Errorf("%v, which %s cannot hold", tally.example(lost), c.sqlType)
	}
	if counts := tally.traits & (serial | farFromEpoch); counts != 0 && !c.declared {
		return fmt.Errorf("%v, which is no %s; if it is a Unix time or a spreadsheet's count of days, pass %s",
			tally.example(counts), c.sqlType, typeFlag(c.name, typeNames[c.kind]))
	}
	if tally.has(serial) {
		c.note("numbers read as days from 1899-12-30")
	}
	return nil
}

// fittingNumbers returns the likeliest reading that takes every value for a number, if any does.
func (c *column) fittingNumbers() []reading {
	for _, r := range c.kind.numberReadings() {
		if t := &c.tallies[r]; t.fits() && (c.kind.isAddress() || t.has(farFromEpoch)) {
			return []reading{r}
		}
	}
	return nil
}

// choose picks among readings that all fit. If they disagree, the file's other
// columns decide, or else the user must.
func (t *typist) choose(c *column, fit []reading) error {
	c.reading = fit[0]
	if !c.tally().has(contested) {
		return nil
	}
	example := c.tally().example(contested)
	switch {
	case len(fit) == 1:
	case t.shown[fit[0]] && !t.shown[fit[1]]:
	case t.shown[fit[1]] && !t.shown[fit[0]]:
		c.reading = fit[1]
	case c.reading == dayFirst:
		return fmt.Errorf("%v, which is ambiguous: the day or the month may come first; pass --date-order dmy or --date-order mdy", example)
	case t.delimiter == ';' || t.shown[commaNumber] || strings.Contains(example.text, ","):
		return fmt.Errorf("%v, which is ambiguous: the mark may set off decimals or thousands; pass --decimal point or --decimal comma", example)
	}
	if note := readingNotes[c.reading]; note != "" {
		c.note("%s", note)
	}
	return nil
}
