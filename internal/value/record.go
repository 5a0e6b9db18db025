package value

import (
	"bytes"
	"encoding/binary"
	"iter"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// A record describes itself. For each field, its S has the type in four bytes,
// and then the name and the value, each written as an element of an array is.
// Records are never stored.

// Field is a field of a record.
type Field struct {
	Name string
	Type Type
}

// OfRecord makes a record. It is for small values.
func OfRecord(fields []Field, values ...Value) Value {
	record, _ := MakeRecord(nil, fields, values) // only its size or a Context can make it fail
	return record
}

// MakeRecord makes a record within a Context's limits.
func MakeRecord(c *Context, fields []Field, values []Value) (Value, error) {
	const overhead = 16
	size := 0
	for i, f := range fields {
		size += overhead + len(f.Name) + len(values[i].S)
	}
	if err := c.Need(int64(size)); err != nil {
		return Value{}, err
	}
	b := make([]byte, 0, size)
	for i, f := range fields {
		b = binary.BigEndian.AppendUint32(b, uint32(f.Type))
		b = appendElem(b, OfText(f.Name), 0)
		b = appendElem(b, values[i], f.Type.Width())
	}
	return c.copyOf(b)
}

// Fields yields each field of a record with its value, which shares its memory.
func Fields(record Value) iter.Seq2[Field, Value] {
	return func(yield func(Field, Value) bool) {
		for s := record.S; s != ""; {
			f, v, rest := cutField(s)
			if !yield(f, v) {
				return
			}
			s = rest
		}
	}
}

// cutField reads the field at the start of s.
func cutField(s string) (f Field, v Value, rest string) {
	t := Type(bigEndian(s[:4]))
	name, rest := cutElem(s[4:], 0)
	v, rest = cutElem(rest, t.Width())
	return Field{name.S, t}, v, rest
}

// recordCodec serves record, which can be written but not read.
type recordCodec struct{}

func (recordCodec) parseText(Type, string, *Context) (Value, error) {
	return Value{}, sqlerr.Unsupported("input of type record")
}

func (r recordCodec) parseBinary(t Type, _ []byte, c *Context) (Value, error) {
	return r.parseText(t, "", c)
}

func (recordCodec) appendText(dst []byte, _ Type, record Value, c *Context) ([]byte, error) {
	dst = append(dst, '(')
	separator := ""
	for f, v := range Fields(record) {
		dst = append(dst, separator...)
		separator = ","
		if v.Null {
			continue
		}
		var err error
		dst, err = appendFieldText(dst, f.Type, v, c)
		if err != nil {
			return nil, err
		}
	}
	return append(dst, ')'), nil
}

// appendFieldText quotes a field if it would not otherwise read back.
func appendFieldText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	dst, err := c.growForElem(dst, v)
	if err != nil {
		return nil, err
	}
	start := len(dst)
	dst, err = AppendText(dst, t, v, c)
	if err != nil {
		return nil, err
	}
	if len(dst) > start && !bytes.ContainsAny(dst[start:], "\"\\(), \t\n\v\f\r") {
		return dst, nil
	}
	return quoteTail(dst, start, true, c)
}

// appendBinary writes the number of fields, and each after its type.
func (recordCodec) appendBinary(dst []byte, _ Type, record Value, c *Context) ([]byte, error) {
	start, count := len(dst), uint32(0)
	dst = appendWord(dst, 0)
	for f, v := range Fields(record) {
		var err error
		dst, err = appendWireElem(appendWord(dst, int(f.Type)), f.Type, v, c)
		if err != nil {
			return nil, err
		}
		count++
	}
	binary.BigEndian.PutUint32(dst[start:], count)
	return dst, nil
}
