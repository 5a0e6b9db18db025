package load

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A plan is all that was decided.
type plan struct {
	*survey
	*Options
	target  *target
	typist  *typist
	columns []*column

	indexes    []index // to build
	indexNotes []string
	lookup     []*column // the key of the index that the file is for, if there is one
}

// newPlan surveys the source, and decides how it goes into the target.
func newPlan(src *source, t *target, o *Options) (*plan, error) {
	s, err := newSurvey(src, slices.Concat(o.Columns, t.names), o)
	if err != nil {
		return nil, err
	}
	if o.Replace && s.count == 0 && t.exists() {
		return nil, errors.New("the file has no rows, so --replace would empty the table; if that is meant, run TRUNCATE")
	}
	p := &plan{survey: s, Options: o, target: t, typist: newTypist(s, o)}
	if err := p.nameColumns(); err != nil {
		return nil, err
	}
	if err := p.applyFlags(); err != nil {
		return nil, err
	}
	if err := p.typist.settleAll(p.columns); err != nil {
		return nil, err
	}
	return p, p.chooseIndexes()
}

// labels returns what the user or the file calls each field.
func (p *plan) labels() ([]string, error) {
	labels := make([]string, p.width)
	if p.header != nil {
		copy(labels, p.header.texts())
	}
	// A delimiter at the end of each line makes no column.
	isEmpty := func(i int) bool { return labels[i] == "" && p.profiles[i].values+p.profiles[i].missing == 0 }
	for len(labels) > max(1, len(p.Columns)) && isEmpty(len(labels)-1) {
		labels = labels[:len(labels)-1]
	}

	switch {
	case p.Columns != nil && len(p.Columns) != len(labels):
		return nil, fmt.Errorf("--columns names %d, but the file has %s", len(p.Columns), counted(len(labels), "column"))
	case p.Columns != nil:
		return p.Columns, nil
	case p.header != nil:
		return labels, nil
	case !p.target.exists():
		p.labelAddresses(labels)
		return labels, nil
	case len(p.target.names) < len(labels) || len(p.target.names) > p.width:
		return nil, fmt.Errorf("the file has no header and %s, but table %v has %d; name the file's with --columns",
			counted(len(labels), "column"), p.target, len(p.target.names))
	}
	return p.target.names, nil
}

// labelAddresses names the network, or the two ends of the range, in a file that
// has no header. Under --no-header every name goes by position, as scripts expect.
func (p *plan) labelAddresses(labels []string) {
	if p.Header == NoHeader {
		return
	}
	holdsAddresses := func(field int) bool {
		t := &p.profiles[field].tallies[address]
		return t.fits() && t.read > 0 && !t.has(doubtful)
	}
	asAddresses := func(field int) *column {
		return &column{profile: p.profiles[field], field: field, kind: inetKind, reading: address}
	}
	for i := range labels {
		switch {
		case !holdsAddresses(i):
		case asAddresses(i).holdsNetworks():
			labels[i] = "network"
			return
		case i+1 < len(labels) && holdsAddresses(i+1) && p.spansOf(asAddresses(i), asAddresses(i+1)).areOrdered():
			labels[i], labels[i+1] = "first", "last"
			return
		}
	}
}

// nameColumns makes a column of each field. If the table exists, that is one of the table's.
func (p *plan) nameColumns() error {
	labels, err := p.labels()
	if err != nil {
		return err
	}
	for i, name := range columnNames(labels) {
		c := &column{profile: p.profiles[i], field: i, name: name}
		if p.target.exists() {
			j := p.unusedTargetColumn(labels[i], name)
			if j < 0 {
				return fmt.Errorf("table %v has no column for the file's %s; it has %s. Rename the file's with --columns or, if that line is a row, pass --no-header",
					p.target, display(name), displayAll(p.target.names))
			}
			c.name = p.target.names[j]
			c.setType(p.target.types[j])
		}
		p.columns = append(p.columns, c)
	}
	return nil
}

// unusedTargetColumn returns the index of the table's column that has one of the names and no field yet, or -1.
func (p *plan) unusedTargetColumn(names ...string) int {
	for _, name := range names {
		if i := findName(p.target.names, name); i >= 0 && !slices.Contains(namesOf(p.columns), p.target.names[i]) {
			return i
		}
	}
	return -1
}

// column returns the one with a name, or nil. In a file without a header, column2 is always the second.
func (p *plan) column(name string) *column {
	if i := findName(namesOf(p.columns), name); i >= 0 {
		return p.columns[i]
	}
	for _, c := range p.columns {
		if p.header == nil && cleanName(name) == positionalName(c.field) {
			return c
		}
	}
	return nil
}

// findColumns returns the columns that a flag names. Each list is one name, or several with commas.
func (p *plan) findColumns(flag string, lists ...string) ([]*column, error) {
	var found []*column
	for _, list := range lists {
		names := strings.Split(list, ",")
		if slices.Contains(namesOf(p.columns), cleanName(list)) {
			names = []string{list}
		}
		for _, name := range names {
			c := p.column(name)
			if c == nil {
				return nil, fmt.Errorf("%s: there is no column %s; the file has %s", flag, display(name), displayAll(namesOf(p.columns)))
			}
			found = append(found, c)
		}
	}
	return found, nil
}

// applyFlags carries out --type and --hex.
func (p *plan) applyFlags() error {
	for _, flag := range p.Types {
		if err := p.applyType(flag); err != nil {
			return err
		}
	}
	columns, err := p.findColumns("--hex", p.Hex...)
	for _, c := range columns {
		c.hex = true
	}
	return err
}

func (p *plan) applyType(flag string) error {
	equals := strings.LastIndexByte(flag, '=')
	sqlType := cleanName(flag[equals+1:])
	k, known := kindOf(sqlType)
	if equals < 0 || !known {
		return fmt.Errorf("--type takes COLUMN=TYPE, with a type such as bigint, numeric, float8, date, time, timestamp, timestamptz, inet, cidr, boolean or text, not %q", flag)
	}
	columns, err := p.findColumns("--type", flag[:equals])
	if err != nil {
		return err
	}
	for _, c := range columns {
		c.declared = true
		if !p.target.exists() {
			c.setType(sqlType)
		}
		if c.kind != k {
			return fmt.Errorf("--type: table %v exists, and its column %s is %s; for another type, first run: DROP TABLE %s",
				p.target, display(c.name), c.sqlType, p.target.sql())
		}
	}
	return nil
}
