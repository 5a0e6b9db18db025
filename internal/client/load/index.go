package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// An index is one that the load builds.
type index struct {
	key    []*column
	unique bool
}

// chooseIndexes sets the plan's indexes and its lookup.
func (p *plan) chooseIndexes() error {
	switch {
	case p.NoIndex:
		p.noteIndex("none")
		return nil
	case strings.Join(p.Key, "") != "":
		return p.indexNamedKey()
	case len(p.target.indexes) > 0 && !p.Unique:
		p.noteIndex("the table's own are kept up to date")
		p.lookup = p.existingKey()
		return nil
	}

	key, reason := p.guessKey()
	if key == nil && p.Unique {
		return fmt.Errorf("--unique needs a --key: one of %s", displayAll(namesOf(p.columns)))
	}
	if key == nil {
		p.noteIndex("none, since no column holds integers, dates or addresses; --key names any other")
		return nil
	}
	p.lookup = key
	id := p.column("id")
	if id == nil || id == key[0] {
		p.addIndex(index{key, p.Unique}, ", "+reason+" (--key names other columns)")
	} else {
		p.addIndex(index{key, false}, ", "+reason+" (--key names other columns)")
		p.addIndex(index{[]*column{id}, p.Unique}, "")
	}
	p.adviseAddresses(key)
	return nil
}

func (p *plan) indexNamedKey() error {
	key, err := p.findColumns("--key", p.Key...)
	if err != nil {
		return err
	}
	for _, c := range key {
		if c.spoiled != nil {
			return fmt.Errorf("key column %s: %v, unlike the values around it; %s; or else pass %s",
				display(c.name), c.spoiled.failure, p.typist.remedy(c.spoiled), typeFlag(c.name, "text"))
		}
	}
	p.lookup = key
	p.addIndex(index{key, p.Unique}, "")
	return nil
}

// addIndex plans an index, unless the table has it.
func (p *plan) addIndex(ix index, why string) {
	description := "on (" + sqlList(ix.key) + ")"
	if p.Method != "" {
		description = p.Method + " " + description
	}
	if ix.unique {
		description = "unique " + description
	}
	exists := slices.ContainsFunc(p.target.indexes, func(e existingIndex) bool {
		return e.key == sqlList(ix.key) && e.method == cmp.Or(p.Method, e.method) && (e.unique || !ix.unique)
	})
	if exists {
		p.noteIndex(description + ", which exists")
		return
	}
	p.noteIndex(description + why)
	p.indexes = append(p.indexes, ix)
}

func (p *plan) noteIndex(text string) { p.indexNotes = append(p.indexNotes, "Index: "+text+".") }

// existingKey returns the columns of one of the table's indexes, or nil. It
// prefers the one that the file would get.
func (p *plan) existingKey() []*column {
	guessed, _ := p.guessKey()
	if slices.ContainsFunc(p.target.indexes, func(e existingIndex) bool { return e.key == sqlList(guessed) }) {
		return guessed
	}
	for _, e := range p.target.indexes {
		if key := p.columnsListed(e.key); key != nil {
			return key
		}
	}
	return nil
}

// columnsListed is the inverse of sqlList. It returns nil if the list has anything but the file's columns.
func (p *plan) columnsListed(list string) []*column {
	var key []*column
	for name := range strings.SplitSeq(list, ", ") {
		i := slices.IndexFunc(p.columns, func(c *column) bool { return sqlList([]*column{c}) == name })
		if i < 0 {
			return nil
		}
		key = append(key, p.columns[i])
	}
	return key
}

// adviseAddresses offers the flags that make addresses of a range of numbers, if it looks like one.
func (p *plan) adviseAddresses(key []*column) {
	if len(key) != 2 || p.target.exists() || !key[0].kind.isNumber() || key[0].declared || !p.spansOf(key[0], key[1]).areNetworkSized() {
		return
	}
	names, flags := namesOf(p.columns), ""
	if p.header == nil && p.Columns == nil {
		names[key[0].field], names[key[1].field] = "first", "last"
		flags = columnsFlag(names) + " "
	}
	flags += typeFlag(names[key[0].field]+","+names[key[1].field], "inet")
	key[0].advise("if the ranges are of IP addresses, pass %s", flags)
}

// definition returns the statement that builds the index.
func (ix index) definition(table, method string) string {
	sql := "CREATE INDEX ON " + table
	if ix.unique {
		sql = "CREATE UNIQUE INDEX ON " + table
	}
	if method != "" {
		sql += " USING " + quote(method)
	}
	return sql + " (" + quotedList(ix.key) + ")"
}

// quotedList returns the columns' names for a statement.
func quotedList(columns []*column) string {
	names := namesOf(columns)
	for i, name := range names {
		names[i] = quote(name)
	}
	return strings.Join(names, ", ")
}
