package load

import (
	"bytes"
	"fmt"

	"github.com/dilidb/dilidb/internal/sql/copyfmt"
)

// A column is a field of the file, and where it goes.
type column struct {
	*profile
	field    int
	name     string
	sqlType  string // "" until it is guessed
	declared bool   // by --type
	hex      bool   // by --hex
	kind     kind
	reading  reading // unless the kind has none
	// emptyIsNull is set for text in which "" is the only way to write NULL.
	emptyIsNull bool
	// spoiled is the reading that a few values kept from fitting, which made the column text.
	spoiled *tally

	notes   []string // for the report
	advised bool     // whether a note offers a flag
}

func namesOf(columns []*column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

func (c *column) setType(sqlType string) {
	c.sqlType = sqlType
	c.kind, _ = kindOf(sqlType)
}

func (c *column) tally() *tally { return &c.tallies[c.reading] }

func (c *column) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

// advise adds a note that offers a flag by which the column would get another type.
func (c *column) advise(format string, args ...any) {
	c.note(format, args...)
	c.advised = true
}

// cellOf returns the column's cell of a row, in decimal if it is hexadecimal.
// It reports false if it should be, and is not.
func (c *column) cellOf(row *record, o *Options) (*cell, bool) {
	value := &row.cells[c.field]
	if !c.hex || o.isBlank(value) {
		return value, true
	}
	decimal, ok := fromHex(value.text)
	if !ok {
		return value, false
	}
	return &cell{raw: decimal, text: decimal}, true
}

// convert sets f from a row, and reports whether the survey has seen the like of its value.
func (c *column) convert(f *copyfmt.Field, row *record, o *Options) bool {
	value, ok := c.cellOf(row, o)
	if !ok {
		return false
	}
	if c.kind == textKind {
		c.convertText(f, value, o)
		return true
	}
	f.Null = o.isBlank(value)
	if f.Null || c.kind == otherKind {
		f.Data = append(f.Data[:0], value.text...)
		return true
	}
	data, seen, ok := c.reading.read(f.Data[:0], value.text)
	f.Data = data
	if c.kind == integerKind && seen&contested != 0 {
		f.Data, _, _ = bytes.Cut(data, []byte(".")) // only zeros follow
	}
	return ok && seen&^c.tally().traits == 0
}

func (c *column) convertText(f *copyfmt.Field, value *cell, o *Options) {
	text := value.text
	if value.quoted || o.KeepSpaces {
		text = value.raw
	}
	f.Data = append(f.Data[:0], text...)
	if text == "" {
		f.Null = c.emptyIsNull || o.isNull(value)
		return
	}
	f.Null = value.text != "" && o.isNull(value)
}
