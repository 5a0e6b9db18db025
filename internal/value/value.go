// Package value holds SQL's types and values: their text and binary forms,
// their order, and their type modifiers, all as in PostgreSQL 15.
//
// A Value does not know its type; the plan does. Values are immutable, so they
// may be shared and kept. Text sorts in the C collation.
package value

import (
	"math"
	"time"
)

// Value is one SQL value. A type with a fixed Width lives in N, and every
// other type is a string of bytes in S. The field that a type does not use is
// zero. These bytes are what tables store, so they are part of the disk format.
type Value struct {
	N    int64
	S    string
	Null bool
}

// Null is the NULL of every type.
var Null = Value{Null: true}

// OfInt makes a value of a type that is a whole number underneath.
func OfInt(n int64) Value { return Value{N: n} }

// OfText makes a value of a string type, or a bytea.
func OfText(s string) Value { return Value{S: s} }

// OfFloat makes a float8.
func OfFloat(f float64) Value { return Value{N: int64(math.Float64bits(f))} }

// OfBool makes a boolean.
func OfBool(b bool) Value {
	if b {
		return Value{N: 1}
	}
	return Value{}
}

// Float returns a float8's number.
func (v Value) Float() float64 { return math.Float64frombits(uint64(v.N)) }

// True reports whether a boolean is true, which NULL is not.
func (v Value) True() bool { return v.N != 0 }

// Context is the part of a session that reading, writing and computing values
// depends on.
type Context struct {
	Zone             *time.Location
	ExtraFloatDigits int
	// TxStart and StatementStart are timestamptz values.
	TxStart, StatementStart int64
	// Random is the state of random(), or zero before its first use.
	Random [2]uint64
	// Names serves regclass and its kin.
	Names Namer
	// Memory, if set, is asked for the bytes of each large value.
	Memory func(bytes int) error
	// Interrupted, if set, returns the error with which to stop a long computation.
	Interrupted func() error
}

// Err is polled by whatever may run for long.
func (c *Context) Err() error {
	if c == nil || c.Interrupted == nil {
		return nil
	}
	return c.Interrupted()
}

// Namer translates between the OIDs and the names of catalog objects.
type Namer interface {
	Name(t Type, oid uint32) string
	OID(t Type, name string) (uint32, error)
}
