// Package tuple lays a row out as bytes. The layout is part of the disk format:
//
//	header   2 bytes: the number of columns, and hasNulls
//	fixed    per column: its value if the type has a width, else the 4-byte end of its data
//	data     the variable-length values
//	nulls    a bit per column, only if hasNulls is set
//
// Numbers are little-endian. A table's columns are only ever added to, so a
// tuple that was written before ADD COLUMN still reads.
package tuple

import (
	"encoding/binary"

	"github.com/dilidb/dilidb/internal/value"
)

const (
	headerSize = 2
	hasNulls   = 1 << 15
	endSize    = 4
)

var le = binary.LittleEndian

// Tuple is an encoded row. It has at least two bytes.
type Tuple []byte

// Column is what storage knows of a column.
type Column struct {
	Type value.Type
	// Missing is the column's value in tuples that are older than the column.
	Missing value.Value
}

// Layout encodes and decodes the tuples of one table. It is immutable.
type Layout struct {
	fields []field
}

type field struct {
	Column
	width int // 0 if variable
	at    int // where the fixed part starts
	next  int // where it ends
	prior int // at of the nearest variable column before this one, or 0
}

// NewLayout returns the layout of columns.
func NewLayout(columns []Column) *Layout {
	l := &Layout{fields: make([]field, len(columns))}
	at, prior := headerSize, 0
	for i, c := range columns {
		f := field{Column: c, width: c.Type.Width(), at: at, prior: prior}
		f.next = at + f.width
		if f.width == 0 {
			f.next, prior = at+endSize, at
		}
		l.fields[i], at = f, f.next
	}
	return l
}

// Columns returns a copy of the columns that the layout was made from.
func (l *Layout) Columns() []Column {
	columns := make([]Column, len(l.fields))
	for i, f := range l.fields {
		columns[i] = f.Column
	}
	return columns
}

// Type returns a column's type.
func (l *Layout) Type(column int) value.Type { return l.fields[column].Type }

// Encode writes row, which has a value for every column, over buf.
func (l *Layout) Encode(buf []byte, row []value.Value) Tuple {
	buf = le.AppendUint16(buf[:0], uint16(len(row)))
	end, nulls := l.fixedSize(len(row)), false
	for i, v := range row {
		f := &l.fields[i]
		nulls = nulls || v.Null
		if f.width == 0 {
			end += len(v.S)
			v.N = int64(end)
		}
		buf = le.AppendUint64(buf, uint64(v.N))[:f.next]
	}
	for i := range row {
		if l.fields[i].width == 0 {
			buf = append(buf, row[i].S...)
		}
	}
	if nulls {
		le.PutUint16(buf, uint16(len(row))|hasNulls)
		buf = append(buf, make([]byte, (len(row)+7)/8)...)
		for i := range row {
			if row[i].Null {
				buf[end+i/8] |= 1 << (i % 8)
			}
		}
	}
	return buf
}

// Get returns one column of t. A string may share t's memory.
func (l *Layout) Get(t Tuple, column int) value.Value {
	f := &l.fields[column]
	header := int(le.Uint16(t))
	n := header &^ hasNulls
	if column >= n {
		return f.Missing
	}
	if header != n && t[len(t)-(n+7)/8+column/8]&(1<<(column%8)) != 0 {
		return value.Null
	}
	switch f.width {
	case 8:
		return value.OfInt(int64(le.Uint64(t[f.at:])))
	case 4:
		return value.OfInt(int64(int32(le.Uint32(t[f.at:]))))
	case 2:
		return value.OfInt(int64(int16(le.Uint16(t[f.at:]))))
	case 1:
		return value.OfInt(int64(int8(t[f.at])))
	}
	start := l.fixedSize(n)
	if f.prior != 0 {
		start = int(le.Uint32(t[f.prior:]))
	}
	return value.OfText(View(t[start:le.Uint32(t[f.at:])]))
}

// Decode fills row with the first columns of t.
func (l *Layout) Decode(t Tuple, row []value.Value) {
	for i := range row {
		row[i] = l.Get(t, i)
	}
}

// Valid reports whether t could have been encoded by this layout, or by the
// one it had before columns were added.
func (l *Layout) Valid(t Tuple) bool {
	if len(t) < headerSize {
		return false
	}
	header := int(le.Uint16(t))
	n := header &^ hasNulls
	if n > len(l.fields) || len(t) < l.fixedSize(n) {
		return false
	}
	end := l.fixedSize(n)
	for _, f := range l.fields[:n] {
		if f.width == 0 {
			next := int(le.Uint32(t[f.at:]))
			if next < end {
				return false
			}
			end = next
		}
	}
	if header != n {
		end += (n + 7) / 8
	}
	return end == len(t)
}

func (l *Layout) fixedSize(columns int) int {
	if columns == 0 {
		return headerSize
	}
	return l.fields[columns-1].next
}
