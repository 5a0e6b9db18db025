package value

import (
	"encoding/binary"
	"iter"
	"math"
	"strings"
)

// A record's S is PostgreSQL's binary form of it: the number of its fields, and
// for each the type, the size and the binary form. Numbers take four bytes.
const nullSize = math.MaxUint32

// Field is a field of a record.
type Field struct {
	Name string
	Type Type
}

// OfRecord makes a record.
func OfRecord(fields []Field, values ...Value) Value {
	b := binary.BigEndian.AppendUint32(nil, uint32(len(fields)))
	for i, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(fields[i].Type))
		if v.Null {
			b = binary.BigEndian.AppendUint32(b, nullSize)
			continue
		}
		form := AppendBinary(nil, fields[i].Type, v)
		b = append(binary.BigEndian.AppendUint32(b, uint32(len(form))), form...)
	}
	return OfText(string(b))
}

// Fields yields the type and value of each field of a record.
func Fields(record Value) iter.Seq2[Type, Value] {
	return func(yield func(Type, Value) bool) {
		for s := record.S[4:]; s != ""; {
			t, size, v := Type(bigEndian(s[:4])), bigEndian(s[4:8]), Null
			s = s[8:]
			if size != nullSize {
				v, _ = ParseBinary(t, []byte(s[:size]), nil) // OfRecord wrote it
				s = s[size:]
			}
			if !yield(t, v) {
				return
			}
		}
	}
}

var doubleQuoting = strings.NewReplacer(`"`, `""`, `\`, `\\`)

func appendRecord(dst []byte, record Value, c *Context) []byte {
	separator := byte('(')
	for t, v := range Fields(record) {
		dst, separator = append(dst, separator), ','
		if v.Null {
			continue
		}
		text := string(AppendText(nil, t, v, c))
		if text == "" || strings.ContainsAny(text, "\"\\(), \t\n\v\f\r") {
			text = `"` + doubleQuoting.Replace(text) + `"`
		}
		dst = append(dst, text...)
	}
	return append(dst, ')')
}
