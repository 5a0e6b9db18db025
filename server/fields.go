package server

import (
	"bytes"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

var errMalformed = sqlerr.New(sqlerr.ProtocolViolation, "invalid message format")

// fields takes a message's body to pieces. After bad input it yields zeros, and end fails.
type fields struct {
	rest []byte
	bad  bool
}

// zeros stands in for a number that the body is too short for.
var zeros [4]byte

func (f *fields) bytes(n int) []byte {
	if n < 0 || n > len(f.rest) {
		f.bad, f.rest = true, nil
		return zeros[:]
	}
	b := f.rest[:n:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) uint16() int { return int(be.Uint16(f.bytes(2))) }

func (f *fields) int32() int { return int(int32(be.Uint32(f.bytes(4)))) }

// cstring returns a string that ends with a zero byte, without that.
func (f *fields) cstring() []byte {
	s := f.bytes(bytes.IndexByte(f.rest, 0))
	f.bytes(1)
	return s
}

// name returns the name of a statement or a portal. As in PostgreSQL, only its first 63 bytes count.
func (f *fields) name() []byte {
	s := f.cstring()
	return s[:min(len(s), 63)]
}

// end checks that the body was whole, and had no more.
func (f *fields) end() error {
	if f.bad || len(f.rest) > 0 {
		return errMalformed
	}
	return nil
}
