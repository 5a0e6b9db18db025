package differential

import (
	"fmt"
	"slices"
	"strings"
)

// No predicate here can fail, so the order in which a server tests them is not seen.

func (g *generator) operator() string {
	return g.either(" = ", " = ", " < ", " <= ", " > ", " >= ", " <> ")
}

func (g *generator) not() string { return g.either("", "", " NOT") }

// predicate is mostly about one column, so that its parts make ranges of one index.
func (g *generator) predicate(columns []column, depth int) string {
	return g.predicateOn(pick(g.Rand, columns...), columns, depth)
}

func (g *generator) predicateOn(c column, columns []column, depth int) string {
	if g.oneIn(4) {
		c = pick(g.Rand, columns...)
	}
	part := func() string { return g.predicateOn(c, columns, depth-1) }
	switch n := g.IntN(12); {
	case depth <= 0 || n < 4:
		return g.comparison(c, columns)
	case n < 9:
		word := g.either(" AND ", " OR ")
		return "(" + part() + word + g.list(2, word, part) + ")"
	case n < 10:
		return fmt.Sprintf(g.either("(NOT %s)", "(NOT %s)", "((%s) IS NOT TRUE)", "((%s) IS NULL)"), part())
	}
	return g.subquery(c, columns, depth-1)
}

func (g *generator) comparison(c column, columns []column) string {
	constant := func() string { return g.constant(c.kind) }
	switch g.IntN(16) {
	case 0, 1:
		return constant() + g.operator() + c.name
	case 2, 3:
		return c.name + g.not() + g.either(" BETWEEN ", " BETWEEN ", " BETWEEN SYMMETRIC ") + constant() + " AND " + constant()
	case 4, 5:
		return c.name + g.not() + " IN (" + g.list(5, ", ", constant) + ")"
	case 6:
		k := g.relative(c.kind)
		array := g.list(4, ", ", func() string { return g.stored(k) })
		return c.name + g.operator() + g.either("ANY", "ANY", "ALL") + " (ARRAY[" + array + "]::" + k.name + "[])"
	case 7:
		return c.name + " IS" + g.not() + g.either(" NULL", " NULL", " DISTINCT FROM "+g.comparable(c, nil))
	case 8:
		return c.name + g.operator() + g.comparable(c, columns)
	case 9:
		d := pick(g.Rand, columns...)
		return "(" + c.name + ", " + d.name + ")" + g.operator() + "(" + constant() + ", " + g.constant(d.kind) + ")"
	case 10:
		if c.family == "string" {
			return c.name + g.not() + " LIKE '" + pick(g.constants, c.values...) + pick(g.constants, "", "%", "_", "%b", `\\%`) + "'"
		}
	case 11:
		d := pick(g.Rand, columns...)
		return "(" + c.name + " = " + constant() + " OR " + d.name + " = " + g.constant(d.kind) + ")"
	case 12:
		return g.comparable(c, nil) + g.operator() + constant()
	}
	return c.name + g.operator() + constant()
}

func (g *generator) subquery(c column, outer []column, depth int) string {
	from, inner := g.item(g.smallTable(), depth)
	if g.oneIn(6) {
		right, more := g.item(g.smallTable(), 0)
		from += " JOIN " + right + " ON " + more[1].name + " = " + g.comparable(more[1], inner)
		inner = append(inner, more...)
	}
	from = " FROM " + from + " WHERE " + g.predicate(inner, depth)
	key := pick(g.Rand, outer...)
	if g.oneIn(2) {
		from += g.either(" AND ", " AND ", " OR ") + key.name + g.either(" = ", g.operator()) + g.comparable(key, inner)
	}
	output := g.comparable(c, inner)
	switch g.IntN(6) {
	case 0:
		return g.not() + " EXISTS (SELECT" + from + ")"
	case 1:
		return c.name + g.operator() + g.either("ANY", "ALL") + " (SELECT " + output + from + ")"
	case 2:
		return c.name + g.operator() + "(SELECT " + output + from + " ORDER BY 1" + g.direction() + " LIMIT 1)"
	case 3:
		d := pick(g.Rand, outer...)
		return "(" + c.name + ", " + d.name + ")" + g.not() + " IN (SELECT " + output + ", " + g.comparable(d, inner) + from + ")"
	}
	return c.name + g.not() + " IN (SELECT " + output + from + ")"
}

func (g *generator) direction() string {
	return g.either("", " DESC") + g.either("", "", " NULLS FIRST", " NULLS LAST")
}

func (g *generator) limit() string {
	return g.either("", fmt.Sprint(" LIMIT ", g.constants.IntN(5)), fmt.Sprint(" LIMIT 3 OFFSET ", g.constants.IntN(9)))
}

// order sorts by each of n outputs, so that only equal rows tie.
func (g *generator) order(n int) string {
	keys := make([]string, n)
	for i := range keys {
		keys[i] = fmt.Sprint(i+1, g.direction())
	}
	return " ORDER BY " + strings.Join(keys, ", ")
}

func (g *generator) some(columns []column) []column {
	columns = slices.Clone(columns)
	g.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	return columns[:1+g.IntN(min(3, len(columns)))]
}

// item returns an item of FROM: t, or a query of it.
func (g *generator) item(t *table, depth int) (string, []column) {
	g.aliases++
	alias := fmt.Sprint("x", g.aliases)
	from, columns := t.name+" "+alias, slices.Clone(t.columns)
	if depth > 0 && g.oneIn(4) {
		from, columns = g.derived(t, depth-1)
		from += " " + alias + " (" + names(columns) + ")"
	}
	for i := range columns {
		columns[i].name = alias + "." + columns[i].name
	}
	return from, columns
}

func (g *generator) derived(t *table, depth int) (query string, columns []column) {
	from, inner := g.item(t, depth)
	columns = g.some(inner)
	outputs := names(columns)
	from = " FROM " + from + " WHERE " + g.predicate(inner, depth)
	switch query = "SELECT " + outputs + from; g.IntN(8) {
	case 0:
		query += g.order(len(columns)) + g.limit()
	case 1:
		query, columns = "SELECT "+outputs+", count(*)::int4"+from+" GROUP BY "+outputs, append(columns, column{kind: int4})
	case 2:
		query += g.either(" UNION", " INTERSECT", " EXCEPT") + g.either("", " ALL") + " " + query + " AND " + g.predicate(inner, 0)
	case 3:
		query = "WITH w AS (" + query + ") SELECT " + g.either("", "DISTINCT") + " * FROM w"
	}
	for i := range columns {
		columns[i].name = fmt.Sprint("d", i)
	}
	return "(" + query + ")", columns
}

// from joins small tables to any one.
func (g *generator) from() (string, []column) {
	from, columns := g.item(pick(g.Rand, g.tables...), 2)
	for range pick(g.Rand, 0, 0, 0, 1, 1, 2) {
		right, more := g.item(g.smallTable(), 1)
		key := pick(g.Rand, more...)
		on := key.name + g.either(" = ", " = ", g.operator()) + g.comparable(key, columns)
		if g.oneIn(3) {
			on += " AND " + g.predicate(slices.Concat(columns, more), 1)
		}
		switch join := g.either(" JOIN ", " JOIN ", " LEFT JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN ", "lateral"); {
		case join == "lateral":
			alias, _, _ := strings.Cut(key.name, ".")
			from += g.either(" ", " LEFT ") + "JOIN LATERAL (SELECT * FROM " + right + " WHERE " + on + g.order(len(more)) + g.limit() + ") " + alias + " ON true"
		case g.oneIn(3):
			from = right + join + nested(from) + " ON " + on
		default:
			from += join + right + " ON " + on
		}
		columns = append(columns, more...)
	}
	if !g.oneIn(8) {
		from += " WHERE " + g.predicate(columns, 3)
	}
	return " FROM " + from, columns
}

func nested(from string) string {
	if strings.Contains(from, " JOIN ") {
		return "(" + from + ")"
	}
	return from
}

func (g *generator) aggregate(columns []column) string {
	c := pick(g.Rand, columns...)
	functions := []string{"count"}
	if c.hasExtremes() {
		functions = append(functions, "min", "max", "min", "max")
	}
	if c.integer() { // a sum of floats depends on their order
		functions = append(functions, "sum", "avg")
	}
	call := g.either(functions...) + g.either("(", "(", "(DISTINCT ") + c.name + ")"
	if g.oneIn(8) {
		call += " FILTER (WHERE " + g.predicate(columns, 0) + ")"
	}
	return call
}

// query returns a SELECT, and whether it sets the order of its rows.
func (g *generator) query() (sql string, ordered bool) {
	if g.lookups {
		return g.lookup()
	}
	from, columns := g.from()
	outputs := g.some(columns)
	aggregates := func() string { return g.list(2, ", ", func() string { return g.aggregate(columns) }) }
	switch g.IntN(8) {
	case 0, 1:
		return "SELECT " + aggregates() + from, true
	case 2:
		return "SELECT " + names(outputs) + ", " + aggregates() + from + " GROUP BY " + names(outputs) + g.either("", " HAVING count(*) > 1"), false
	case 3:
		return "SELECT " + names(outputs) + ", " + g.predicate(columns, 2) + from, false
	case 4:
		return "SELECT " + names(columns) + from, false
	}
	return "SELECT " + g.either("", "", "DISTINCT ") + names(outputs) + from + g.order(len(outputs)) + g.limit(), true
}
