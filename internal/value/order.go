package value

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"strings"
)

// Comparator returns SQL's order on the values of t that are not NULL.
func Comparator(t Type) func(a, b Value) int {
	switch {
	case t == Float4 || t == Float8:
		return func(a, b Value) int { return cmp.Compare(floatRank(a), floatRank(b)) }
	case t.Width() > 0:
		return func(a, b Value) int { return cmp.Compare(a.N, b.N) }
	case t == Bpchar:
		return func(a, b Value) int { return strings.Compare(Unpad(a.S), Unpad(b.S)) }
	case t == JSONB:
		return compareJSONB
	case t == Record:
		return compareRecords
	case t.IsNetwork():
		return compareNetworks
	case t == Numeric:
		return func(a, b Value) int { return a.Decimal().Cmp(b.Decimal()) }
	case t == Interval:
		return func(a, b Value) int { return a.Span().Cmp(b.Span()) }
	case t.Elem() != 0:
		return arrayComparator(t)
	}
	return func(a, b Value) int { return strings.Compare(a.S, b.S) }
}

// floatRank maps floats to integers in the same order, with one zero, and one
// NaN above all else.
func floatRank(v Value) int64 {
	switch {
	case math.IsNaN(v.Float()):
		return math.MaxInt64
	case v.N < 0:
		return math.MinInt64 - v.N
	}
	return v.N
}

// arrayComparator orders by elements, NULL last, and then by length. An
// oidvector goes by length first.
func arrayComparator(t Type) func(a, b Value) int {
	compare := Comparator(t.Elem())
	width := t.Elem().Width()
	return func(a, b Value) int {
		byLength := cmp.Compare(ArrayLen(a), ArrayLen(b))
		if t == OIDVector && byLength != 0 {
			return byLength
		}
		for as, bs := a.S[arrayHeader:], b.S[arrayHeader:]; as != "" && bs != ""; {
			a, as = cutElem(as, width)
			b, bs = cutElem(bs, width)
			c := int(OfBool(a.Null).N - OfBool(b.Null).N)
			if !a.Null && !b.Null {
				c = compare(a, b)
			}
			if c != 0 {
				return c
			}
		}
		return byLength
	}
}

// AppendKey appends bytes that order and are equal as Comparator says. No key
// is a prefix of another of the same type, so keys may be joined or inverted.
// The three integer types share their keys, as do inet and cidr. v is not NULL.
func AppendKey(dst []byte, t Type, v Value) []byte {
	switch {
	case t == Float4 || t == Float8:
		return appendIntKey(dst, floatRank(v))
	case t.Width() > 0:
		return appendIntKey(dst, v.N)
	case t == Bpchar:
		return appendStringKey(dst, Unpad(v.S))
	case t == JSONB:
		return appendJSONBKey(dst, v)
	case t == Record:
		return appendRecordKey(dst, v)
	case t == UUID:
		return append(dst, v.S...)
	case t.IsNetwork():
		return appendNetworkKey(dst, v)
	case t == Numeric:
		return v.Decimal().appendKey(dst)
	case t == Interval:
		days, micros := v.Span().length()
		return appendIntKey(appendIntKey(dst, days), micros)
	case t.Elem() != 0:
		return appendArrayKey(dst, t, v)
	}
	return appendStringKey(dst, v.S)
}

// KeySize returns about the most bytes that the key of v may take.
func KeySize(t Type, v Value) int {
	size, elem := len(v.S), t
	if t.Elem() != 0 {
		elem = t.Elem()
	}
	switch elem {
	case Bytea:
		size *= 2 // zero bytes are escaped
	case JSONB, Numeric, Record:
		size *= 3 // a number's key has a byte for each digit, and six more
	}
	if t.Elem() != 0 && !v.Null {
		size += 9 * ArrayLen(v) // each element may become a marked integer
	}
	return size
}

func appendIntKey(dst []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(dst, uint64(n)^1<<63)
}

// appendStringKey writes a zero byte as 0 1, and ends with 0 0.
func appendStringKey(dst []byte, s string) []byte {
	for {
		head, rest, found := strings.Cut(s, "\x00")
		dst = append(dst, head...)
		if !found {
			return append(dst, 0, 0)
		}
		dst = append(dst, 0, 1)
		s = rest
	}
}

// The marks within the key of an array or a record, where NULL is greatest.
const (
	keyEnd = iota
	keyValue
	keyNull
)

func appendArrayKey(dst []byte, t Type, array Value) []byte {
	if t == OIDVector {
		dst = append(dst, array.S[:arrayHeader]...)
	}
	var v Value
	for s := array.S[arrayHeader:]; s != ""; {
		v, s = cutElem(s, t.Elem().Width())
		dst = appendElemKey(dst, t.Elem(), v)
	}
	return append(dst, keyEnd)
}

func appendRecordKey(dst []byte, record Value) []byte {
	for s := record.S; s != ""; {
		var f Field
		var v Value
		f, v, s = cutField(s)
		dst = appendElemKey(dst, f.Type, v)
	}
	return append(dst, keyEnd)
}

func appendElemKey(dst []byte, t Type, v Value) []byte {
	if v.Null {
		return append(dst, keyNull)
	}
	return AppendKey(append(dst, keyValue), t, v)
}

func compareRecords(a, b Value) int {
	return bytes.Compare(appendRecordKey(nil, a), appendRecordKey(nil, b))
}
