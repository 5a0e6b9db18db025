package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// kind is a type, with the values that are drawn for it. Those of a family can be compared.
type kind struct {
	name, family string
	values       []string
}

const (
	small = "0|0|1|1|2|3|4|5|6|7|8|9|10|11|12|-1|-2|-3|-7|100|"
	int2s = small + "32766|32767|-32767|-32768"
	int4s = int2s + "|32768|16777216|16777217|2147483646|2147483647|-2147483647|-2147483648"
	int8s = int4s + "|2147483648|-2147483649|9007199254740992|9007199254740993|" +
		"9223372036854775806|9223372036854775807|-9223372036854775807|-9223372036854775808"
	fractions = "|0.5|-0.5|1.5|2.25|-2.75|6.99|32767.5|-32768.5|2147483647.5|9223372036854775808|-9223372036854775808.5|NaN"
	// The session's zone changes its offset on two of these days.
	days     = "2024-03-09|2024-03-10|2024-03-11|2024-11-03|2024-11-04|2000-01-01|1999-12-31|1969-12-31|0001-01-01 BC|infinity|-infinity"
	times    = days + "|2024-03-10 01:59:59.999999|2024-03-10 02:30|2024-03-10 03:00|2024-03-10 03:30|2024-11-03 01:30|1999-12-31 23:59:59"
	networks = "0.0.0.0/0|10.0.0.0/8|10.0.0.0/16|10.1.0.0/16|10.1.2.3|10.1.2.4|255.255.255.255|::/0|::1|2001:db8::/32|2001:db8::1"
	uuids    = "00000000-0000-0000-0000-000000000000|00000000-0000-0000-0000-000000000001|018f3a5c-7b00-7000-8000-000000000001|" +
		"018f3a5c-7b00-7000-8000-0000000000ff|018f3a5c-7b00-7001-8000-000000000000|80000000-0000-4000-8000-000000000000|ffffffff-ffff-ffff-ffff-ffffffffffff"
	words = "|a|a|b|ab|abc|a b|B|é|z|10|9"
)

// createEnum adds some labels out of their order.
var createEnum = []string{
	"DROP TYPE IF EXISTS mood CASCADE", "CREATE TYPE mood AS ENUM ('low', 'ok', 'glad')",
	"ALTER TYPE mood ADD VALUE 'good' AFTER 'ok'", "ALTER TYPE mood ADD VALUE 'sad' BEFORE 'low'",
}

func kindOf(name, family, values string) *kind {
	return &kind{name, family, strings.Split(values, "|")}
}

var (
	int4  = kindOf("int4", "number", int4s)
	kinds = []*kind{
		kindOf("int2", "number", int2s), int4, int4, kindOf("int8", "number", int8s), kindOf("int8", "number", int8s),
		kindOf("numeric(22, 2)", "number", int8s+fractions),
		kindOf("float8", "number", int8s+fractions+"|Infinity|-Infinity|1e30"), kindOf("float4", "number", int4s+fractions),
		kindOf("date", "time", days), kindOf("timestamp", "time", times),
		kindOf("timestamptz", "time", times+"|2024-11-03 01:30-04|2024-11-03 01:45-04"),
		kindOf("text", "string", words+"|a "), kindOf("varchar(5)", "string", words+"|a "), kindOf("char(3)", "string", words),
		kindOf("inet", "network", networks+"|10.0.0.1/8|10.1.2.3/16|::1/64"), kindOf("cidr", "network", networks),
		kindOf("time", "clock", "00:00|00:00:00.000001|09:30|12:00|23:59:59.999999|24:00"),
		kindOf("uuid", "uuid", uuids),
		kindOf("jsonb", "json", `null|1|2.5|"a"|"b"|true|[]|[1]|[1, 2]|{}|{"a": 1}|{"a": [2]}|{"b": 1}|{"a": 1, "b": null}`),
		kindOf("mood", "enum", "sad|low|ok|good|glad"),
		kindOf("bool", "bool", "t|f"),
	}
)

// hasExtremes reports whether min and max take it.
func (k *kind) hasExtremes() bool {
	return k.family != "bool" && k.family != "uuid" && k.family != "json"
}

func (k *kind) integer() bool { return strings.HasPrefix(k.name, "int") }

// column is a column of a table, or of a FROM item under its qualified name.
type column struct {
	name string
	*kind
	// unique is set once a unique index may hold it.
	unique bool
}

// generator writes statements. Their form comes from Rand and their constants from
// constants, so one form can be repeated with others, as a plan cache sees it.
type generator struct {
	*rand.Rand
	constants *rand.Rand
	tables    []*table
	// params collects the values of $1 and so on, if parameterized is set.
	params        []string
	parameterized bool
	aliases       int
	// lookups is set for the tables and queries of lookup_test.go.
	lookups bool
}

func pick[T any](r *rand.Rand, list ...T) T { return list[r.IntN(len(list))] }

func (g *generator) oneIn(n int) bool { return g.IntN(n) == 0 }

func (g *generator) either(choices ...string) string { return pick(g.Rand, choices...) }

// list joins from one to most items.
func (g *generator) list(most int, separator string, item func() string) string {
	items := make([]string, 1+g.IntN(most))
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, separator)
}

// stored returns a value to put in a column.
func (g *generator) stored(k *kind) string {
	if g.constants.IntN(8) == 0 {
		return "NULL"
	}
	return "'" + pick(g.constants, k.values...) + "'"
}

// relative returns k, or another kind of its family.
func (g *generator) relative(k *kind) *kind {
	if g.oneIn(2) {
		return k
	}
	return pick(g.Rand, slices.DeleteFunc(slices.Clone(kinds), func(other *kind) bool { return other.family != k.family })...)
}

// constant returns something to compare a value of kind k with.
func (g *generator) constant(k *kind) string {
	other := g.relative(k)
	text := pick(g.constants, other.values...)
	switch {
	case g.oneIn(25):
		return "NULL"
	case g.parameterized:
		g.params = append(g.params, text)
		return fmt.Sprintf("$%d::%s", len(g.params), other.name)
	case k.family == "number" && !strings.ContainsAny(text, "NI") && !g.oneIn(3):
		return text
	case other == k && g.oneIn(2):
		return "'" + text + "'"
	}
	return "'" + text + "'::" + other.name
}

// comparable returns one of columns that c can be compared with, or else a constant.
func (g *generator) comparable(c column, columns []column) string {
	if fit := where(columns, func(other column) bool { return other.family == c.family }); len(fit) > 0 {
		return pick(g.Rand, fit...).name
	}
	return "'" + pick(g.constants, c.values...) + "'::" + c.kind.name
}

func where(columns []column, keep func(column) bool) []column {
	return slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return !keep(c) })
}

func names(columns []column) string {
	list := make([]string, len(columns))
	for i, c := range columns {
		list[i] = c.name
	}
	return strings.Join(list, ", ")
}
