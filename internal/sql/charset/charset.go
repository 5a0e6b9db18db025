// Package charset converts between UTF-8, which is all that dilidb stores, and
// the single-byte encodings that a client may ask for, as PostgreSQL does.
//
// Nothing is ever replaced or dropped: what cannot be converted is an error.
// A Charset never changes, and a nil one is UTF8.
package charset

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Charset is an encoding whose first 128 bytes are ASCII.
type Charset struct {
	name  string
	table func() *table // nil if no conversion is needed
}

// UTF8 is the server's own encoding.
var UTF8 = &Charset{name: "UTF8"}

// Lookup finds an encoding by any of PostgreSQL's names for it, in which only
// letters and digits count, in either case.
func Lookup(name string) (*Charset, bool) {
	c, ok := byName[cleanName(name)]
	return c, ok
}

func cleanName(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}

// Name returns the name that PostgreSQL shows.
func (c *Charset) Name() string {
	if c == nil {
		return UTF8.name
	}
	return c.name
}

// IsUTF8 reports whether text passes unconverted. That holds for SQL_ASCII too.
func (c *Charset) IsUTF8() bool { return c == nil || c.table == nil }

// Decode returns b as valid UTF-8 without NUL.
func (c *Charset) Decode(b []byte) (string, error) {
	if c.IsUTF8() {
		if err := c.validate(b); err != nil {
			return "", err
		}
		return string(b), nil
	}
	decoded, err := c.AppendDecoded(make([]byte, 0, len(b)), b)
	return string(decoded), err
}

// AppendDecoded is like Decode, but appends to dst. On an error it returns dst
// as it was.
func (c *Charset) AppendDecoded(dst, b []byte) ([]byte, error) {
	if c.IsUTF8() {
		if err := c.validate(b); err != nil {
			return dst, err
		}
		return append(dst, b...), nil
	}
	out, t := dst, c.table()
	for i, x := range b {
		switch {
		case x == 0:
			return dst, invalid(c, b[i:i+1])
		case t.runes[x] == utf8.RuneError:
			return dst, untranslatable(c, UTF8, b[i:i+1])
		}
		out = utf8.AppendRune(out, t.runes[x])
	}
	return out, nil
}

// AppendEncoded appends valid UTF-8 to dst in this encoding. On an error it
// returns dst as it was.
func (c *Charset) AppendEncoded(dst, text []byte) ([]byte, error) {
	if c.IsUTF8() {
		return append(dst, text...), nil
	}
	out, t := dst, c.table()
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		x, ok := byte(r), true
		if r >= utf8.RuneSelf {
			x, ok = t.bytes[r]
		}
		if !ok {
			return dst, untranslatable(UTF8, c, text[:size])
		}
		out = append(out, x)
		text = text[size:]
	}
	return out, nil
}

// Validate returns an error unless b is valid UTF-8 without NUL.
func Validate(b []byte) error { return UTF8.validate(b) }

func (c *Charset) validate(b []byte) error {
	if utf8.Valid(b) && bytes.IndexByte(b, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRune(b)
		if r == 0 {
			return invalid(c, b[:1])
		}
		if r == utf8.RuneError && size == 1 {
			return invalid(UTF8, b[:min(announcedLength(b[0]), len(b))])
		}
		b = b[size:]
	}
}

// announcedLength is the length of a UTF-8 sequence, going by its first byte.
func announcedLength(first byte) int {
	switch {
	case first&0xe0 == 0xc0:
		return 2
	case first&0xf0 == 0xe0:
		return 3
	case first&0xf8 == 0xf0:
		return 4
	}
	return 1
}

func invalid(c *Charset, b []byte) error {
	return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "%s": %s`, c.Name(), hex(b))
}

func untranslatable(from, to *Charset, b []byte) error {
	return sqlerr.New(sqlerr.UntranslatableCharacter,
		`character with byte sequence %s in encoding "%s" has no equivalent in encoding "%s"`, hex(b), from.name, to.name)
}

func hex(b []byte) string { return fmt.Sprintf("% #x", b) }
