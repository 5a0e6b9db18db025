package load

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"
)

// patience is how many values a reading is still tried on after it has failed.
// That tells a column of numbers with one bad value from a column of text.
const patience = 100

// A sighting is a value and its line, or zero.
type sighting struct {
	line int
	text string
}

func (s sighting) String() string { return fmt.Sprintf("line %d has %s", s.line, excerpt(s.text)) }

// A tally is how one reading fared on a column.
type tally struct {
	read, failed int
	failure      sighting // the first
	traits       traits
	first        [16]sighting // with each trait
}

func (t *tally) has(some traits) bool { return t.traits&some != 0 }

// example returns the first value with a trait.
func (t *tally) example(trait traits) sighting { return t.first[bits.TrailingZeros16(uint16(trait))] }

// A profile is what a whole column holds.
type profile struct {
	tallies [readings]tally
	values  int
	missing int      // words like NA, which are values only in text
	word    sighting // the first of those
	// unquoted is set if any cell has no quotes. Only then can "" mean anything but NULL.
	unquoted bool
	scratch  []byte
}

// isNull reports whether a cell is NULL in a column of any type.
func (o *Options) isNull(c cell) bool {
	if o.Nulls != nil {
		return c.text == "" && !c.quoted || slices.Contains(o.Nulls, c.text)
	}
	return !c.quoted && (c.text == "" || c.text == `\N`)
}

// isBlank reports whether a cell is NULL in a column that is not text.
func (o *Options) isBlank(c cell) bool {
	return c.text == "" || o.isNull(c) || o.Nulls == nil && isMissing(c.text)
}

func (p *profile) add(c cell, line int, o *Options) {
	p.unquoted = p.unquoted || !c.quoted
	if o.isBlank(c) {
		if c.text != "" && !o.isNull(c) {
			if p.missing++; p.missing == 1 {
				p.word = sighting{line, c.text}
			}
		}
		return
	}
	p.values++
	var seen traits
	var ok bool
	for r := range readings {
		t := &p.tallies[r]
		if t.failed >= patience {
			ok = false
			continue
		}
		// The second of two rivals need not repeat what the first found beyond dispute.
		if agreed := (r == commaNumber || r == monthFirst) && ok && seen&contested == 0; !agreed {
			p.scratch, seen, ok = r.read(p.scratch[:0], c.text)
		}
		if !ok {
			if t.failed++; t.failed == 1 {
				t.failure = sighting{line, strings.Clone(c.text)}
			}
			continue
		}
		t.read++
		for fresh := seen &^ t.traits; fresh != 0; fresh &= fresh - 1 {
			t.first[bits.TrailingZeros16(uint16(fresh))] = sighting{line, strings.Clone(c.text)}
		}
		t.traits |= seen
	}
}
