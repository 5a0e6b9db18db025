package load

import (
	"regexp"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

// The key is guessed from the file's first rows. A wrong guess costs speed, never data.

var (
	idName         = regexp.MustCompile(`id$|(^|[^a-z])(key|no|nr|number)$`)
	symbolName     = regexp.MustCompile(`(^|[^a-z])(sym|symbol|ticker|instrument|pair|isin|cusip|asset|currency|sensor|device|station|series|metric)s?([^a-z]|$)`)
	chromosome     = regexp.MustCompile(`^(?i:chr)([0-9XYM]|Un)`)
	chromosomeName = regexp.MustCompile(`^(chr|chrom|chromosome|seqid|seqname|contig)$`)
)

// guessKey returns the columns that the file is likely to be searched by, and why, or nil.
func (p *plan) guessKey() (key []*column, reason string) {
	// A constraint goes on the plainest key that the rows keep to.
	if p.Unique && p.column("id") == nil {
		if key := p.firstColumn(isOrdinal); key != nil && !p.repeats(key[0]) {
			return key, "whose values differ"
		}
	}
	rules := []struct {
		find   func() []*column
		reason string
	}{
		{p.findAddressRange, "the ends of a range"},
		{p.findNetwork, "a network"},
		{p.findRange, "the ends of a range"},
		{p.findNamedSymbol, "a symbol and a time"},
		{p.findID, "an id"},
		{p.findSymbol, "a symbol and a time"},
		{p.findTime, "a time"},
		{p.findDistinct, "whose values differ"},
		{p.findOrdered, "the first column of integers or addresses"},
	}
	for _, rule := range rules {
		if key := rule.find(); key != nil {
			return key, rule.reason
		}
	}
	return nil, ""
}

// firstColumn returns a key of the first column that has values and passes a test, or nil.
func (p *plan) firstColumn(test func(*column) bool) []*column {
	for _, c := range p.columns {
		if c.values > 0 && test(c) {
			return []*column{c}
		}
	}
	return nil
}

func isOrdinal(c *column) bool { return c.kind == integerKind || c.kind.isDated() }

// firstValues returns a column's values in the first rows, as the server will get them. NULL is "".
func (p *plan) firstValues(c *column) []string {
	values := make([]string, len(p.firstRows))
	var f copyfmt.Field
	for i := range p.firstRows {
		if c.convert(&f, &p.firstRows[i], p.Options) && !f.Null {
			values[i] = string(f.Data)
		}
	}
	return values
}

// distinct returns the number of different values in the first rows.
func (p *plan) distinct(c *column) int {
	values := p.firstValues(c)
	slices.Sort(values)
	return len(slices.Compact(values))
}

func (p *plan) repeats(c *column) bool { return p.distinct(c) < len(p.firstRows) }

func (c *column) holdsNetworks() bool {
	return c.kind == cidrKind || c.kind == inetKind && c.tally().has(masked)
}

func (p *plan) findNetwork() []*column { return p.firstColumn((*column).holdsNetworks) }

func (p *plan) findAddressRange() []*column {
	return p.findEnds(filter(p.columns, func(c *column) bool { return c.kind == inetKind && !c.holdsNetworks() }))
}

// findRange returns the ends of a range of numbers or times, after its group if it has one.
func (p *plan) findRange() []*column {
	ends := p.findEnds(filter(p.columns, func(c *column) bool { return c.kind.isNumber() || c.kind.isDated() || c.kind == timeKind }))
	if ends == nil {
		return nil
	}
	if group := p.groupOf(ends[0], ends[1]); group != nil {
		return []*column{group, ends[0], ends[1]}
	}
	return ends
}

// findEnds returns two of the candidates that are the ends of a range. It prefers two that are named so.
func (p *plan) findEnds(candidates []*column) []*column {
	var unnamed []*column
	for _, lo := range candidates {
		for _, hi := range candidates {
			named := namesEnds(lo.name, hi.name)
			if named && p.areEnds(lo, hi) {
				return []*column{lo, hi}
			}
			if unnamed == nil && p.areEnds(lo, hi) {
				unnamed = []*column{lo, hi}
			}
		}
	}
	return unnamed
}

// areEnds reports whether two columns are a range. One being less than the other
// is not enough, or a bid and an ask would be. Their names must say so, or the
// ranges must keep apart, or the file must have the form of a BED file.
func (p *plan) areEnds(lo, hi *column) bool {
	named := namesEnds(lo.name, hi.name)
	sameKind := lo.kind == hi.kind || lo.kind.isNumber() && hi.kind.isNumber()
	adjacent := hi.field == lo.field+1 || hi.field == lo.field-1 && lo.kind == inetKind
	if !sameKind || !named && !adjacent {
		return false
	}
	spans := p.spansOf(lo, hi)
	switch {
	case !spans.areOrdered():
		return false
	case named:
		return true
	case lo.kind == inetKind:
		return p.header == nil || spans.areApart()
	case !lo.kind.isNumber() || lo.tally().has(fractional) || hi.tally().has(fractional):
		return false
	}
	return len(spans) > 1 && spans.areApart() || lo.field == 1 && (p.isChromosome(p.columns[0]) || p.header == nil && p.groupOf(lo, hi) != nil)
}

// namesEnds reports whether two names differ as ip_from and ip_to do.
func namesEnds(lo, hi string) bool {
	lo, hi = strings.ToLower(lo), strings.ToLower(hi)
	for _, start := range []string{"start", "begin", "first", "from", "since", "lower", "lo"} {
		if !strings.Contains(lo, start) {
			continue
		}
		for _, end := range []string{"end", "stop", "last", "to", "until", "thru", "upper", "hi"} {
			if strings.Replace(lo, start, end, 1) == hi {
				return true
			}
		}
	}
	return false
}

// groupOf returns the column before a range within whose values the ranges are searched, or nil.
func (p *plan) groupOf(lo, hi *column) *column {
	spans := p.spansOf(lo, hi)
	if named := p.firstColumn(p.isChromosome); named != nil {
		return named[0]
	}
	for _, c := range p.columns[:min(lo.field, hi.field)] {
		// Ranges that keep apart in the whole file need no group, unless the first rows show only one.
		needed := !spans.areApart() || p.distinct(c) == 1 && c.field == 0
		if needed && (c.kind == textKind || c.kind == integerKind) && c.values > 0 && p.repeats(c) {
			return c
		}
	}
	return nil
}

func (p *plan) isChromosome(c *column) bool {
	values := valuesAt(p.firstRows, c.field)
	return chromosomeName.MatchString(c.name) || len(values) > 0 && mostly(values, chromosome.MatchString)
}

// findTime returns the first column of timestamps or dates, with the time of day if that has its own.
func (p *plan) findTime() []*column {
	key := p.firstColumn(func(c *column) bool { return c.kind.isDated() })
	if key == nil || key[0].kind != dateKind {
		return key
	}
	return append(key, p.firstColumn(func(c *column) bool { return c.kind == timeKind })...)
}

// findNamedSymbol returns a column with a name like symbol, and a time, which may be a plain number.
func (p *plan) findNamedSymbol() []*column {
	symbol := p.firstColumn(func(c *column) bool {
		return (c.kind == textKind || c.kind == integerKind) && symbolName.MatchString(c.name)
	})
	time := p.findTime()
	if time == nil {
		time = p.firstColumn(func(c *column) bool {
			return c.kind == timeKind || c.kind.isNumber() && datelike.MatchString(c.name)
		})
	}
	if symbol == nil || time == nil || symbol[0] == time[0] {
		return nil
	}
	return append(symbol, time...)
}

// findSymbol returns a column that repeats, and a time, where the two open the row.
func (p *plan) findSymbol() []*column {
	time := p.findTime()
	if time == nil {
		return nil
	}
	symbol := p.firstColumn(func(c *column) bool {
		leads := c.field == 0 || p.header == nil && c.field == len(time)
		return leads && (c.kind == textKind || c.kind == integerKind && idName.MatchString(c.name)) && p.repeats(c)
	})
	if symbol == nil {
		return nil
	}
	return append(symbol, time...)
}

// findID returns the column called id, or else one that is named like an id and does not repeat.
func (p *plan) findID() []*column {
	if id := p.column("id"); id != nil {
		return []*column{id}
	}
	isID := func(c *column) bool { return idName.MatchString(c.name) && !p.repeats(c) }
	if key := p.firstColumn(func(c *column) bool { return c.kind == integerKind && isID(c) }); key != nil {
		return key
	}
	return p.firstColumn(func(c *column) bool {
		return c.field == 0 && (c.kind == integerKind && !p.repeats(c) || c.kind == textKind && isID(c))
	})
}

func (p *plan) findDistinct() []*column {
	return p.firstColumn(func(c *column) bool { return (c.kind == integerKind || c.kind == inetKind) && !p.repeats(c) })
}

func (p *plan) findOrdered() []*column {
	return p.firstColumn(func(c *column) bool { return c.kind == integerKind || c.kind == inetKind })
}
