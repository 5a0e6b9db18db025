package load

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/dilidb/dilidb/internal/value"
)

// exampleQuery returns a query that uses the index on the plan's lookup, with
// values from the file, or "" if there is no index or no row to ask for.
func (p *plan) exampleQuery() string {
	key := p.lookup
	literals := p.exampleLiterals(key)
	if literals == nil {
		return ""
	}
	names, conditions := make([]string, len(key)), make([]string, len(key))
	for i, c := range key {
		names[i] = value.QuoteIdent(c.name)
		conditions[i] = names[i] + " = " + literals[i]
	}

	last, order := len(key)-1, ""
	switch {
	case key[last].holdsNetworks():
		conditions[last] = names[last] + " >>= " + literals[last]
	case last > 0 && p.isRange(key[last-1], key[last]):
		conditions = append(conditions[:last-1], fmt.Sprintf("%s BETWEEN %s AND %s", literals[last-1], names[last-1], names[last]))
	case last > 0 && (key[last].kind.isDated() || key[last].kind == timeKind || datelike.MatchString(key[last].name)):
		conditions[last] = names[last] + " <= " + literals[last]
		order = " ORDER BY " + names[last] + " DESC LIMIT 1"
	}
	return fmt.Sprintf("SELECT * FROM %s WHERE %s%s;", p.target.sql(), strings.Join(conditions, " AND "), order)
}

// isRange is areEnds for the columns of any key, which need not be of a kind that has ranges.
func (p *plan) isRange(lo, hi *column) bool { return lo.kind.readings() != nil && p.areEnds(lo, hi) }

// exampleLiterals returns one row's key as SQL, or nil. It starts from the middle of
// the first rows, since a vendor's very first ones tend to be reserved or odd.
func (p *plan) exampleLiterals(key []*column) []string {
	if len(key) == 0 {
		return nil
	}
	rows := make([][]string, len(p.firstRows))
	for _, c := range key {
		for i, text := range p.firstValues(c) {
			rows[i] = append(rows[i], c.literal(text))
		}
	}
	middle := len(rows) / 2
	for _, row := range slices.Concat(rows[middle:], rows[:middle]) {
		if !slices.Contains(row, "") {
			return row
		}
	}
	return nil
}

// literal returns a value as SQL, or "" if it is NULL or not fit to be printed.
// For a network it gives an address in it.
func (c *column) literal(text string) string {
	if text == "" || hasControls(text) {
		return ""
	}
	if c.kind == integerKind {
		return text
	}
	if network, err := netip.ParsePrefix(text); err == nil && c.holdsNetworks() {
		text = network.Addr().String()
	}
	return value.QuoteLiteral(text)
}
