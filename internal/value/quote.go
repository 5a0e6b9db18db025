package value

import (
	"slices"
	"strings"
)

// keywords, in order, are those that cannot stand everywhere as a bare name.
var keywords = strings.Fields(`
	all analyse analyze and any array as asc asymmetric authorization between bigint binary bit boolean
	both case cast char character check coalesce collate collation column concurrently constraint
	create cross current_catalog current_date current_role current_schema current_time
	current_timestamp current_user dec decimal default deferrable desc distinct do else end except
	exists extract false fetch float for foreign freeze from full grant greatest group grouping having
	ilike in initially inner inout int integer intersect interval into is isnull join lateral leading
	least left like limit localtime localtimestamp national natural nchar none normalize not notnull
	null nullif numeric offset on only or order out outer overlaps overlay placing position precision
	primary real references returning right row select session_user setof similar smallint some
	substring symmetric table tablesample then time timestamp to trailing treat trim true union unique
	user using values varchar variadic verbose when where window with xmlattributes xmlconcat
	xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot xmlserialize xmltable
`)

// IsBareName reports whether name stands for itself in SQL without quotes.
func IsBareName(name string) bool {
	_, rest := cutWhile(name, func(b byte) bool { return b-'a' < 26 || b == '_' || isDigit(b) })
	_, keyword := slices.BinarySearch(keywords, name)
	return name != "" && rest == "" && !isDigit(name[0]) && !keyword
}

// QuoteIdent returns name as SQL text, in quotes if it needs them.
func QuoteIdent(name string) string {
	if IsBareName(name) {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// QuoteLiteral returns s as a SQL string constant.
func QuoteLiteral(s string) string {
	s = "'" + strings.ReplaceAll(s, "'", "''") + "'"
	if strings.Contains(s, `\`) {
		return "E" + strings.ReplaceAll(s, `\`, `\\`)
	}
	return s
}
