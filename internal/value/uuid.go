package value

import (
	"encoding/hex"
	"strings"
)

// uuidCodec serves uuid.
type uuidCodec struct{}

const uuidSize = 16

// parseText takes braces around the digits, and a hyphen after any four of them.
func (uuidCodec) parseText(_ Type, s string, _ *Context) (Value, error) {
	rest := s
	if len(s) > 2 && s[0] == '{' && s[len(s)-1] == '}' {
		rest = s[1 : len(s)-1]
	}
	var id [uuidSize]byte
	for i := range id {
		if i > 0 && i%2 == 0 {
			rest = strings.TrimPrefix(rest, "-")
		}
		if len(rest) < 2 {
			return Value{}, badSyntax(UUID, s)
		}
		high, low := hexDigit(rune(rest[0])), hexDigit(rune(rest[1]))
		if high < 0 || low < 0 {
			return Value{}, badSyntax(UUID, s)
		}
		id[i], rest = byte(high<<4|low), rest[2:]
	}
	if rest != "" {
		return Value{}, badSyntax(UUID, s)
	}
	return OfText(string(id[:])), nil
}

func (uuidCodec) appendText(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	id := v.S
	for _, group := range [...]string{id[:4], id[4:6], id[6:8], id[8:10]} {
		dst = hex.AppendEncode(dst, []byte(group))
		dst = append(dst, '-')
	}
	return hex.AppendEncode(dst, []byte(id[10:])), nil
}

func (uuidCodec) parseBinary(_ Type, b []byte, _ *Context) (Value, error) {
	if err := checkLength(b, uuidSize); err != nil {
		return Value{}, err
	}
	return OfText(string(b)), nil
}

func (uuidCodec) appendBinary(dst []byte, _ Type, v Value, _ *Context) ([]byte, error) {
	return append(dst, v.S...), nil
}
