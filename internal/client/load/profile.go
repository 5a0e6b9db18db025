package load

import (
	"fmt"
	"slices"
	"strings"
)

const (
	// patience is how many values a reading is still tried on after it has failed.
	// That tells a column of numbers with one bad value from a column of text.
	patience = 100
	// keptWords is the most distinct words that are remembered for advice about --null.
	keptWords = 8
)

// A sighting is a value and its line, or zero.
type sighting struct {
	line int
	text string
}

func (s sighting) String() string { return fmt.Sprintf("line %d has %s", s.line, excerpt(s.text)) }

// words are the first few distinct values of some sort.
type words []string

func (w *words) add(text string) {
	if len(*w) < keptWords && !slices.Contains(*w, text) {
		*w = append(*w, strings.Clone(text))
	}
}

// A tally is how one reading fared on a column.
type tally struct {
	read, failed int
	failure      sighting // the first
	unread       words
	traits       traits
	examples     map[traits]sighting // the first value with each trait
}

func (t *tally) has(some traits) bool { return t.traits&some != 0 }

// example returns the first value with the lowest of some traits.
func (t *tally) example(some traits) sighting { return t.examples[some&-some] }

// fits reports whether the reading took every value.
func (t *tally) fits() bool { return t.failed == 0 }

func (t *tally) addFailure(value sighting) {
	if t.failed == 0 {
		t.failure = sighting{value.line, strings.Clone(value.text)}
	}
	t.failed++
	t.unread.add(value.text)
}

// addTraits records the traits that value is the first to have.
func (t *tally) addTraits(seen traits, value sighting) {
	if t.examples == nil {
		t.examples = map[traits]sighting{}
	}
	for fresh := seen &^ t.traits; fresh != 0; fresh &= fresh - 1 {
		t.examples[fresh&-fresh] = sighting{value.line, strings.Clone(value.text)}
	}
	t.traits |= seen
}

// A profile is what a whole column holds.
type profile struct {
	tallies [readings]tally
	trying  []reading // those that have not run out of patience
	values  int
	missing int   // words like NA, which are values only in text
	blanks  words // those words, and \N
	trimmed int   // values with spaces around them, outside quotes
	// Only if some cell is unquoted can "" mean anything but NULL.
	quoted, unquoted bool
	scratch          []byte
}

func newProfile(tried []reading) *profile { return &profile{trying: slices.Clone(tried)} }

// isNull reports whether a cell is NULL in a column of any type.
func (o *Options) isNull(c *cell) bool {
	if o.Nulls != nil {
		return c.text == "" && !c.quoted || slices.Contains(o.Nulls, c.text)
	}
	return !c.quoted && (c.text == "" || c.text == `\N`)
}

// isBlank reports whether a cell is NULL in a column that is not text.
func (o *Options) isBlank(c *cell) bool {
	if o.Nulls != nil {
		return c.text == "" || slices.Contains(o.Nulls, c.text)
	}
	return c.text == "" || isMissing(c.text)
}

// add takes in one cell of the column.
func (p *profile) add(c *cell, line int, o *Options) {
	if !c.quoted {
		p.unquoted = true
	}
	if o.isBlank(c) {
		p.addBlank(c, o)
		return
	}
	p.values++
	if c.quoted {
		p.quoted = true
	} else if len(c.raw) > len(c.text) {
		p.trimmed++
	}

	var seen traits
	var ok, exhausted bool
	for _, r := range p.trying {
		// The second of two rivals need not repeat what the first found beyond dispute.
		agreed := r.isSecondRival() && ok && seen&contested == 0 && p.tallies[r-1].failed < patience
		if !agreed {
			p.scratch, seen, ok = r.read(p.scratch[:0], c.text)
		}
		t := &p.tallies[r]
		if !ok {
			t.addFailure(sighting{line, c.text})
			exhausted = exhausted || t.failed == patience
			continue
		}
		t.read++
		if seen&^t.traits != 0 {
			t.addTraits(seen, sighting{line, c.text})
		}
	}
	if exhausted {
		p.trying = slices.DeleteFunc(p.trying, func(r reading) bool { return p.tallies[r].failed == patience })
	}
}

func (p *profile) addBlank(c *cell, o *Options) {
	if c.text == "" {
		return
	}
	p.blanks.add(c.text)
	if !o.isNull(c) {
		p.missing++
	}
}
