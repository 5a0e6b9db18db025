package differential

import (
	"fmt"
	"slices"
	"strings"
)

// These are the queries that have plans of their own: overlaps, nearest rows, and
// the first rows of groups. Their tables are alike: a names a group, b and c are
// the ends of a range, and d is a network.

// lookupKinds returns the kinds of a, b, c and d.
func (g *generator) lookupKinds() []*kind {
	end := pick(g.Rand, kinds...)
	if g.oneIn(3) {
		end = int4
	}
	networks := slices.DeleteFunc(slices.Clone(kinds), func(k *kind) bool { return k.family != "network" })
	return []*kind{pick(g.Rand, kinds...), end, pick(g.Rand, end, end, end, g.relative(end)), pick(g.Rand, networks...)}
}

func (g *generator) lookupKey(t *table) (key []column) {
	for _, name := range g.either("bc", "bc", "abc", "abc", "cb", "ab", "ab", "a", "b", "d", "ad") {
		key = append(key, t.columns[1+name-'a'])
	}
	return key
}

// bound returns a value to compare a column with: from the outer row o if there is one.
func (g *generator) bound(c column, outer bool) string {
	switch {
	case !outer || g.oneIn(8):
		return g.constant(c.kind)
	case c.name == "a" || c.name == "d":
		return "o." + c.name
	case c.integer() && g.oneIn(6):
		return "o.id % 12"
	}
	return g.either("o.b", "o.c")
}

// below spells x <= y or x < y.
func (g *generator) below(x, y string) string {
	return fmt.Sprintf(g.either("%s <= %s", "%s <= %s", "%s < %s", "%[2]s >= %[1]s", "%[2]s > %[1]s", "NOT %s > %s"), x, y)
}

// overlap returns a condition on the ranges or the network of i.
func (g *generator) overlap(t *table, outer bool) string {
	b, c, d := t.columns[2], t.columns[3], t.columns[4]
	x := func() string { return g.bound(b, outer) }
	switch g.IntN(15) {
	case 9:
		return g.below("greatest(i.b, "+x()+")", "least(i.c, "+x()+")")
	case 10:
		return "(" + x() + " BETWEEN i.b AND i.c OR i.b BETWEEN " + x() + " AND " + x() + ")"
	case 11:
		return g.laterColumns(t, outer)
	case 0, 1:
		return x() + " BETWEEN i.b AND i.c"
	case 2:
		return "NOT (i.c < " + x() + " OR i.b > " + x() + ")"
	case 3:
		return g.below("i.b", x()) + " AND (i.c IS NULL OR " + g.below(x(), "i.c") + ")"
	case 4:
		return "(" + g.below("i.b", x()) + " OR i.b IS NULL) AND " + g.below(x(), "coalesce(i.c, "+g.comparable(c, nil)+")")
	case 5:
		return g.below(x(), "i.b") + " AND " + g.below(g.either("i.b", "i.c"), x())
	case 6:
		return g.below("i.b", x())
	case 7, 8:
		operands := []string{"i.d", g.bound(d, outer)}
		g.Shuffle(2, func(i, j int) { operands[i], operands[j] = operands[j], operands[i] })
		return strings.Join(operands, g.either(" >>= ", " >> ", " <<= ", " << ", " && "))
	}
	return g.below("i.b", x()) + " AND " + g.below(x(), "i.c")
}

// laterColumns returns a condition on several columns of i that fixes none of them.
func (g *generator) laterColumns(t *table, outer bool) string {
	x := func(column int) string { return g.bound(t.columns[column], outer) }
	switch g.IntN(5) {
	case 0:
		return "(i.a, i.b, i.c)" + g.operator() + "(" + x(1) + ", " + x(2) + ", " + x(3) + ")"
	case 1:
		return "(i.b, i.c)" + g.operator() + "(" + x(2) + ", " + x(3) + ")"
	case 2:
		return fmt.Sprintf("(i.a > %s OR i.a = %[1]s AND i.b%s%s)", x(1), g.operator(), x(2))
	case 3:
		return "(i.b IS NULL OR i.b = " + x(2) + ") AND (i.c IS NULL OR i.c" + g.operator() + x(3) + ")"
	}
	return "i.a IN (" + x(1) + ", " + x(1) + ") AND i.b" + g.operator() + x(2)
}

// narrowed adds to a condition on i, which may be "true": its group, and any filter.
func (g *generator) narrowed(t *table, cond string, outer bool) string {
	if g.oneIn(2) {
		cond = "i.a = " + g.bound(t.columns[1], outer) + " AND " + cond
	}
	if g.oneIn(3) {
		cond += " AND " + g.predicate(t.as("i"), 0)
	}
	return cond
}

// lookup returns a query, and whether it sets the order of its rows.
func (g *generator) lookup() (sql string, ordered bool) {
	t, outer := pick(g.Rand, g.tables[0], g.tables[0], g.smallTable()), g.smallTable().name+" o"
	inner := t.name + " i"
	switch g.IntN(12) {
	case 0:
		return "SELECT i.id FROM " + inner + " WHERE " + g.narrowed(t, g.overlap(t, false), false), false
	case 1:
		return "SELECT i.b FROM " + inner + " WHERE " + g.narrowed(t, g.overlap(t, false), false) + g.order(1) + g.limit(), true
	case 2, 3:
		join := g.either(" JOIN ", " LEFT JOIN ", " RIGHT JOIN ")
		unmatched := g.either("", "", "", " WHERE i.id IS NULL", " WHERE i.c IS NULL")
		return "SELECT o.id, i.id FROM " + outer + join + inner + " ON " + g.narrowed(t, g.overlap(t, true), true) + unmatched, false
	case 4:
		from := " FROM " + inner + " WHERE " + g.narrowed(t, g.overlap(t, true), true) + ")"
		return "SELECT o.id FROM " + outer + " WHERE " + g.either("EXISTS (SELECT", "NOT EXISTS (SELECT", "1 < (SELECT count(*)") + from, false
	case 5, 6, 7:
		return g.nearest(t, outer), false
	}
	return g.firstOfGroups(t)
}

func (g *generator) nearest(t *table, outer string) string {
	cond := "true"
	switch g.IntN(4) {
	case 0, 1:
		cond = "i.b" + g.operator() + g.bound(t.columns[2], true)
	case 2:
		cond = g.overlap(t, true)
	}
	from := " FROM " + t.name + " i WHERE " + g.narrowed(t, cond, true)
	query := "SELECT i.b" + from
	switch n := g.IntN(6); {
	case n == 0 && t.columns[2].hasExtremes():
		query = "SELECT " + g.either("min", "max") + "(i.b)" + from
	case n == 1:
		query += " AND i.id = o.id * 2"
	case n < 4:
		query += g.order(1) + g.either(" LIMIT 1", " LIMIT 1", " LIMIT 1 OFFSET 1")
	default:
		return "SELECT o.id, l.* FROM " + outer + g.either(" ", " LEFT ") + "JOIN LATERAL (" + query + g.order(1) + g.limit() + ") l ON true"
	}
	return fmt.Sprintf(g.either("SELECT o.id, (%s) FROM %s", "SELECT o.id FROM %[2]s WHERE o.c <= (%[1]s)",
		"SELECT o.id, l.* FROM %[2]s, LATERAL (%[1]s) l", "SELECT count((%s)) FROM %s"), query, outer)
}

func (g *generator) firstOfGroups(t *table) (sql string, ordered bool) {
	keys := strings.Fields(g.either("i.a i.b", "i.a i.b", "i.a i.b", "i.b i.c", "i.a,i.b i.c", "i.b,i.a i.c"))
	group, next := keys[0], keys[1]
	from := " FROM " + t.name + " i"
	if g.oneIn(4) {
		from = " FROM (SELECT * FROM " + t.name + " i WHERE " + g.predicate(t.as("i")[1:4], 0) + ") i"
	}
	switch g.IntN(6) {
	case 0, 1:
		from += " WHERE " + g.predicate(t.as("i")[1:4], 1)
	case 2:
		from += " WHERE " + g.laterColumns(t, false)
	}
	// With the id to break ties, it is known which row comes first.
	shown, tieBreak := next, ""
	if g.oneIn(3) {
		shown, tieBreak = next+", i.id", ", i.id"+g.direction()
	}
	groupOrder := strings.ReplaceAll(group, ",", g.direction()+",") + g.direction()
	switch g.IntN(5) {
	case 0:
		return "SELECT DISTINCT " + group + from + " ORDER BY " + groupOrder + g.limit(), true
	case 1:
		return "SELECT DISTINCT ON (" + group + ") " + group + ", " + shown + from + " ORDER BY " + groupOrder + ", " + next + g.direction() + tieBreak, true
	case 2:
		ends := fmt.Sprintf(g.either(", min(%s)", ", max(%s)", ", min(%s), max(%[1]s)"), next)
		if !t.columns[2].hasExtremes() {
			ends = ""
		}
		return "SELECT " + group + ends + from + " GROUP BY " + group + " ORDER BY " + groupOrder, true
	}
	window := "PARTITION BY " + group
	if g.oneIn(8) {
		window, group, next = "", "0", pick(g.Rand, "i.a", "i.b")
		shown = next
	}
	rank := g.either("row_number", "rank", "dense_rank") + "() OVER (" + window + " ORDER BY " + next + g.direction() + tieBreak + ")"
	wanted := g.either("n = 1", "n <= 3", "n < 3", "n IN (2, 4)", "n > 1", "n BETWEEN 2 AND 2.5", "n < 1")
	return "SELECT * FROM (SELECT " + group + ", " + shown + ", " + rank + " AS n" + from + ") s WHERE " + wanted, false
}
