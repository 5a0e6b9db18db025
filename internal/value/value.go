// Package value holds SQL's types and values: their text and binary forms,
// their order, and their type modifiers, all as in PostgreSQL 15.
//
// A Value does not know its type; the plan does. Values are immutable, so they
// may be shared and kept. Text sorts in the C collation.
//
// # Adding a type
//
//  1. Give it a constant and a row of the table in type.go.
//  2. Write its codec, which has the text and binary forms, in a file of its own.
//     uuid.go is a short example.
//  3. If it does not sort as its N or its S does, add it to the two switches in order.go.
//  4. In package builtin, add it to comparisons, and define its casts and functions
//     in a file of its own. network.go is an example.
//
// Its arrays, storage, indexes, COPY and catalog rows follow from these.
package value

import "math"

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
