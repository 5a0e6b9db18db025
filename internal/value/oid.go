package value

import (
	"math"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// oidCodec serves oid, and the reg types, whose text is the name of an object.
type oidCodec struct{ integerWire }

func (oidCodec) parseText(t Type, s string, c *Context) (Value, error) {
	switch {
	case t == OID:
		return parseOID(s)
	case s == "-":
		return Value{}, nil
	case s != "" && allDigits(s), c.Names == nil:
		return parseOID(s)
	}
	oid, err := c.Names.OID(t, s)
	return OfInt(int64(oid)), err
}

// parseOID takes a negative int4 for the OID with the same bits.
func parseOID(s string) (Value, error) {
	v, err := parseInt(Int8, s)
	switch {
	case sqlerr.Is(err, sqlerr.InvalidTextRepresentation):
		return Value{}, badSyntax(OID, s)
	case err != nil || v.N < math.MinInt32 || v.N > math.MaxUint32:
		return Value{}, literalOutOfRange(OID, s)
	}
	return OfInt(int64(uint32(v.N))), nil
}

func (oidCodec) appendText(dst []byte, t Type, v Value, c *Context) ([]byte, error) {
	if t != OID && v.N == 0 {
		return append(dst, '-'), nil
	}
	if t != OID && c.Names != nil {
		if name := c.Names.Name(t, uint32(v.N)); name != "" {
			return append(dst, name...), nil
		}
	}
	return strconv.AppendInt(dst, v.N, 10), nil
}

// tidCodec serves tid, which is written (block,offset).
type tidCodec struct{ integerWire }

func (tidCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	inner, opened := strings.CutPrefix(trimSpace(s), "(")
	inner, closed := strings.CutSuffix(inner, ")")
	left, right, _ := strings.Cut(inner, ",")
	block, blockErr := parseOID(left)
	offset, offsetErr := strconv.ParseUint(trimSpace(right), 10, 16)
	if !opened || !closed || blockErr != nil || offsetErr != nil {
		return Value{}, badSyntax(TID, s)
	}
	return OfInt(block.N<<16 | int64(offset)), nil
}

func (tidCodec) appendText(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	dst = append(dst, '(')
	dst = strconv.AppendInt(dst, v.N>>16, 10)
	dst = append(dst, ',')
	dst = strconv.AppendInt(dst, v.N&0xffff, 10)
	return append(dst, ')'), nil
}
