package load

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// A target is the table as the server has it before the load.
type target struct {
	name         pgx.Identifier
	names, types []string // of its columns; none if it does not exist
	indexes      []string // their definitions
}

func (t *target) exists() bool { return len(t.names) > 0 }

func (t *target) String() string {
	if len(t.name) > 1 {
		return display(t.name[0]) + "." + display(t.name[1])
	}
	return display(t.name[0])
}

// A plan is all that was decided.
type plan struct {
	*survey
	*Options
	target  *target
	columns []*column
	// key is the column to build an index on, or "". keyNote says why.
	key, method, keyNote string
}

func newPlan(s *survey, t *target, o *Options) (*plan, error) {
	p := &plan{survey: s, Options: o, target: t}
	if err := p.nameColumns(); err != nil {
		return nil, err
	}
	if err := p.applyTypeFlags(); err != nil {
		return nil, err
	}
	typist := newTypist(s, o)
	for _, c := range p.columns {
		if err := typist.settle(c); err != nil {
			return nil, err
		}
	}
	return p, p.chooseKey()
}

// labels returns what the user or the file calls each field.
func (p *plan) labels() ([]string, error) {
	labels := make([]string, p.width)
	if p.header != nil {
		for i, c := range p.header.cells {
			labels[i] = c.text
		}
	}
	// A delimiter at the end of each line makes no column.
	for n := len(labels); n > max(1, len(p.Columns)) && labels[n-1] == "" && p.profiles[n-1].values+p.profiles[n-1].missing == 0; n-- {
		labels = labels[:n-1]
	}
	switch {
	case p.Columns != nil && len(p.Columns) != len(labels):
		return nil, fmt.Errorf("--columns names %d, but the file has %s", len(p.Columns), counted(len(labels), "column"))
	case p.Columns != nil:
		return p.Columns, nil
	case p.header != nil || !p.target.exists():
		return labels, nil
	case len(p.target.names) < len(labels) || len(p.target.names) > p.width:
		return nil, fmt.Errorf("the file has no header and %s, but table %v has %d; name the file's with --columns",
			counted(len(labels), "column"), p.target, len(p.target.names))
	}
	return p.target.names, nil
}

func (p *plan) nameColumns() error {
	labels, err := p.labels()
	if err != nil {
		return err
	}
	for i, name := range columnNames(labels) {
		c := &column{profile: &p.profiles[i], field: i, name: name}
		if p.target.exists() {
			j := findName(p.target.names, labels[i])
			if j < 0 || slices.Contains(p.names(), p.target.names[j]) {
				j = findName(p.target.names, name)
			}
			if j < 0 || slices.Contains(p.names(), p.target.names[j]) {
				return fmt.Errorf("table %v has no column for the file's %s; it has %s. Rename the file's with --columns or, if that line is a row, pass --no-header",
					p.target, display(name), displayAll(p.target.names))
			}
			c.name, c.sqlType = p.target.names[j], p.target.types[j]
		}
		p.columns = append(p.columns, c)
	}
	return nil
}

func (p *plan) names() (names []string) {
	for _, c := range p.columns {
		names = append(names, c.name)
	}
	return names
}

// find returns the column that a flag names.
func (p *plan) find(flag, name string) (*column, error) {
	if i := findName(p.names(), name); i >= 0 {
		return p.columns[i], nil
	}
	return nil, fmt.Errorf("%s: there is no column %s; the file has %s", flag, display(name), displayAll(p.names()))
}

func (p *plan) applyTypeFlags() error {
	for _, flag := range p.Types {
		i := strings.LastIndexByte(flag, '=')
		sqlType := cleanName(flag[i+1:])
		k, known := kindOf(sqlType)
		if i < 0 || !known {
			return fmt.Errorf("--type takes COLUMN=TYPE, with a type such as bigint, numeric, float8, date, timestamp, timestamptz, boolean or text, not %q", flag)
		}
		c, err := p.find("--type", flag[:i])
		if err != nil {
			return err
		}
		c.declared = true
		if !p.target.exists() {
			c.sqlType = sqlType
		} else if existing, _ := kindOf(c.sqlType); existing != k {
			return fmt.Errorf("--type: table %v exists, and its column %s is %s", p.target, display(c.name), c.sqlType)
		}
	}
	return nil
}

func (p *plan) chooseKey() error {
	var key *column
	switch {
	case p.NoIndex:
		p.keyNote = "none"
		return nil
	case p.Key != "":
		var err error
		if key, err = p.find("--key", p.Key); err != nil {
			return err
		}
		if key.spoiled.line != 0 {
			return fmt.Errorf("key column %s: %v, unlike the numbers or dates around it; correct it, pass --null if it stands for a missing value, or pass --type %s=text",
				display(key.name), key.spoiled, display(key.name))
		}
	case len(p.target.indexes) > 0 && !p.Unique:
		p.keyNote = "the table's own are kept up to date"
		return nil
	default:
		i := findName(p.names(), "id")
		if i < 0 {
			i = slices.IndexFunc(p.columns, func(c *column) bool { return c.kind.isKey() })
		}
		if i < 0 && p.Unique {
			return fmt.Errorf("--unique needs a --key: one of %s", displayAll(p.names()))
		}
		if i < 0 {
			p.keyNote = "none, since no column holds integers, dates or timestamps; --key names any other"
			return nil
		}
		key = p.columns[i]
	}
	p.indexOn(key)
	return nil
}

func (p *plan) indexOn(key *column) {
	p.key, p.method = key.name, "btree"
	preferred := cmp.Or(p.Method, p.method)
	if key.kind.isKey() {
		p.method = preferred
	}
	p.keyNote = fmt.Sprintf("%s on %s", p.method, display(p.key))
	if p.Unique {
		p.keyNote = "unique " + p.keyNote
	}
	if p.method != preferred {
		p.keyNote += fmt.Sprintf(", since %s cannot index %s", preferred, key.sqlType)
	}
	if slices.ContainsFunc(p.target.indexes, p.isWanted) {
		p.key, p.keyNote = "", p.keyNote+", which exists"
	} else if p.Key == "" {
		p.keyNote += " (--key names another column)"
	}
}

// isWanted reports whether an index's definition is that of the one to build.
func (p *plan) isWanted(definition string) bool {
	on := func(column string) bool { return strings.HasSuffix(definition, " USING "+p.method+" ("+column+")") }
	return (on(p.key) || on(quote(p.key))) && (!p.Unique || strings.HasPrefix(definition, "CREATE UNIQUE"))
}

// describe says what will be done.
func (p *plan) describe() {
	p.survey.describe(p.Options)
	if p.target.exists() {
		p.say("Table: %v exists, and gets the rows added.", p.target)
	} else {
		p.say("Table: %v is new.", p.target)
	}
	nameWidth, typeWidth := 0, 0
	for _, c := range p.columns {
		nameWidth, typeWidth = max(nameWidth, len(display(c.name))), max(typeWidth, len(c.sqlType))
	}
	for _, c := range p.columns {
		line := fmt.Sprintf("  %-*s  %-*s  %s", nameWidth, display(c.name), typeWidth, c.sqlType, strings.Join(c.notes, "; "))
		p.say("%s", strings.TrimRight(line, " "))
	}
	if absent := slices.DeleteFunc(slices.Clone(p.target.names), func(name string) bool { return slices.Contains(p.names(), name) }); len(absent) > 0 {
		p.say("Not in the file, so left to their defaults: %s.", displayAll(absent))
	}
	p.say("Index: %s.", p.keyNote)
}
