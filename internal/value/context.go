package value

import (
	"slices"
	"time"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// MaxSize is the most bytes that a computed value may take.
const MaxSize = 256 << 20

const (
	// maxForms is the most bytes that the forms of a row's values may take together.
	maxForms = 1 << 30
	// smallSize is the most bytes that are used without asking.
	smallSize = 256
)

// Context is the part of a session that reading, writing and computing values
// depends on. Code that needs none of its fields takes a nil one.
//
// Whatever takes memory in proportion to a client's input calls Need first, or
// uses a Buffer or an ArrayBuilder, which do. Whatever may run for long polls Err.
type Context struct {
	Zone             *time.Location
	ExtraFloatDigits int
	// ISOIntervals is set for the IntervalStyle "iso_8601".
	ISOIntervals bool
	// TxStart and StatementStart are timestamptz values.
	TxStart, StatementStart int64
	// Random is the state of random(), or zero before its first use.
	Random [2]uint64
	// Names serves enums, and regclass and its kin.
	Names Namer
	// Encoding is that of the strings within binary forms. Nil is UTF-8.
	Encoding Encoding
	// Memory, if set, is asked for the bytes of each large value.
	Memory func(bytes int) error
	// Interrupted, if set, returns the error with which to stop a long computation.
	Interrupted func() error
}

// Namer is the catalog, as far as values need it.
type Namer interface {
	// Name and OID translate between the two forms of a value of a reg type.
	Name(t Type, oid uint32) string
	OID(t Type, name string) (uint32, error)
	// EnumKey and EnumLabel translate between an enum's label and the S of its value.
	EnumKey(t Type, label string) (string, error)
	EnumLabel(t Type, key string) (string, error)
	// EnumValues returns all the values of an enum, in order.
	EnumValues(t Type) ([]Value, error)
}

// Encoding converts between UTF-8 and a client's encoding.
type Encoding interface {
	Decode(b []byte) (string, error)
	AppendEncoded(dst, text []byte) ([]byte, error)
}

// Err returns an error once the statement is to stop.
func (c *Context) Err() error {
	if c == nil || c.Interrupted == nil {
		return nil
	}
	return c.Interrupted()
}

// Need finds the memory for a value of n bytes, unless that is too large.
func (c *Context) Need(n int64) error {
	if n <= smallSize {
		return nil
	}
	if err := CheckSize(n); err != nil {
		return err
	}
	return c.Borrow(int(n))
}

// Borrow finds n bytes of memory for work that is not itself a value.
func (c *Context) Borrow(n int) error {
	if n <= smallSize || c == nil || c.Memory == nil {
		return nil
	}
	return c.Memory(n)
}

// CheckSize returns an error if a value of n bytes would be too large.
func CheckSize(n int64) error {
	if n > MaxSize {
		return tooLarge()
	}
	return nil
}

func tooLarge() error { return sqlerr.New(sqlerr.ProgramLimitExceeded, "requested length too large") }

// grow returns b with room for n more bytes.
func (c *Context) grow(b []byte, n int) ([]byte, error) {
	if n <= cap(b)-len(b) {
		return b, nil
	}
	return c.reallocate(b, n)
}

func (c *Context) reallocate(b []byte, n int) ([]byte, error) {
	if len(b)+n > maxForms {
		return nil, tooLarge()
	}
	// A little to spare keeps the separator after a large value from moving it.
	n = max(n+min(n/8, smallSize), len(b)/2)
	if err := c.Borrow(len(b) + n); err != nil {
		return nil, err
	}
	return slices.Grow(b[:len(b):len(b)], n), nil
}

// appendString is append, with c's leave.
func (c *Context) appendString(dst []byte, s string) ([]byte, error) {
	dst, err := c.grow(dst, len(s))
	if err != nil {
		return nil, err
	}
	return append(dst, s...), nil
}

// copyOf returns the value whose S is a copy of b.
func (c *Context) copyOf(b []byte) (Value, error) {
	if err := c.Borrow(len(b)); err != nil {
		return Value{}, err
	}
	return OfText(string(b)), nil
}
