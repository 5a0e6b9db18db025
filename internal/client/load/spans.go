package load

import (
	"cmp"
	"math/big"
	"net/netip"
	"slices"
	"strings"
)

// A span is one row's values in two columns, in a form that sorts as they do.
type span struct{ lo, hi string }

// spans are those of the first rows, without any that have a NULL.
type spans []span

func (p *plan) spansOf(lo, hi *column) spans {
	var all spans
	his := p.firstValues(hi)
	for i, value := range p.firstValues(lo) {
		if value != "" && his[i] != "" {
			all = append(all, span{lo.sortable(value), hi.sortable(his[i])})
		}
	}
	return all
}

// numberWidth is more digits than a number of 128 bits has.
const numberWidth = 40

// sortable returns text that sorts as a column's value does, near enough for a
// guess: time zones are ignored, and negative numbers are all equal.
func (c *column) sortable(value string) string {
	switch {
	case c.kind.isAddress():
		a, _ := netip.ParseAddr(value)
		return string(rune(a.BitLen())) + string(a.AsSlice())
	case c.kind.isNumber() && value[0] == '-':
		return "-"
	case c.kind.isNumber():
		whole, _, _ := strings.Cut(value, ".")
		return strings.Repeat("0", max(0, numberWidth-len(whole))) + value
	}
	return value
}

// areOrdered reports whether the spans end no sooner than they start.
func (all spans) areOrdered() bool {
	return len(all) > 0 && mostly(all, func(s span) bool { return s.lo <= s.hi })
}

// areApart reports whether the spans are more than points, and do not overlap.
func (all spans) areApart() bool {
	sorted := slices.SortedFunc(slices.Values(all), func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	overlaps := 0
	for i := 1; i < len(sorted); i++ {
		if sorted[i].lo < sorted[i-1].hi {
			overlaps++
		}
	}
	points := count(all, func(s span) bool { return s.lo == s.hi })
	return 10*overlaps < len(all) && 2*points <= len(all)
}

// areNetworkSized reports whether spans of numbers end as blocks of addresses do:
// often just below a multiple of 256, and some beyond the first block of 2^24.
func (all spans) areNetworkSized() bool {
	aligned, large := 0, false
	for _, s := range all {
		hi, ok := new(big.Int).SetString(s.hi, 10)
		if !ok || hi.BitLen() > 128 {
			return false
		}
		if hi.Add(hi, big.NewInt(1)).TrailingZeroBits() >= 8 {
			aligned++
		}
		large = large || hi.BitLen() > 24
	}
	return large && 3*aligned >= len(all)
}
