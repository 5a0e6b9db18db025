package server

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const (
	// maxMessage is the largest message, which is checked before its body is read.
	maxMessage = 256 << 20
	// maxStartupMessage is the same for a client that has not logged in.
	maxStartupMessage = 10_000
	// largeMessage is the size from which memory is asked for.
	largeMessage   = 1 << 20
	readBufferSize = 16 << 10
)

// reader cuts a stream into messages. A body is good until the next is read.
type reader struct {
	source io.Reader
	buf    []byte // buf[at:] is read but not used
	at     int
	limit  int
	// need asks for memory for a large message.
	need func(bytes int) error
	// broken is why no more can be read. COPY may pass an error on in another form.
	broken error
}

// take returns the next n bytes. The buffer grows as they arrive, not as they are promised.
func (r *reader) take(n int) ([]byte, error) {
	for len(r.buf)-r.at < n {
		rest, size := r.buf[r.at:], cap(r.buf)
		if len(rest) == size || n <= readBufferSize && size > 8*readBufferSize {
			if size = max(readBufferSize, min(n, 2*len(rest))); n > largeMessage && size > largeMessage {
				if err := r.need(3 * size); err != nil { // the text is copied on its way to the parser
					return nil, cmp.Or(r.skip(n), err)
				}
			}
			r.buf = append(make([]byte, 0, size), rest...)
		} else if r.at > 0 {
			r.buf = append(r.buf[:0], rest...)
		}
		r.at = 0
		got, err := r.source.Read(r.buf[len(r.buf):cap(r.buf)])
		r.buf = r.buf[:len(r.buf)+got]
		if got == 0 && err != nil {
			return nil, r.fail(err)
		}
	}
	r.at += n
	return r.buf[r.at-n : r.at : r.at], nil
}

// skip drops the next n bytes, which are more than the buffer has.
func (r *reader) skip(n int) error {
	n -= len(r.buf) - r.at
	r.buf, r.at = nil, 0
	if _, err := io.CopyN(io.Discard, r.source, int64(n)); err != nil {
		return r.fail(err)
	}
	return nil
}

func (r *reader) fail(err error) error {
	if errors.Is(err, io.EOF) { // which COPY would take for the end of its data
		err = io.ErrUnexpectedEOF
	}
	r.broken = fatal{err}
	return r.broken
}

// body reads a length and that much more.
func (r *reader) body() ([]byte, error) {
	header, err := r.take(4)
	if err != nil {
		return nil, err
	}
	size := int64(binary.BigEndian.Uint32(header)) - 4
	if size < 0 {
		return nil, r.fail(violation("invalid message length"))
	}
	if limit := max(r.limit, maxStartupMessage); size > int64(limit) {
		return nil, r.fail(sqlerr.New(sqlerr.ProgramLimitExceeded, "a message of %d bytes is over the limit of %d", size, limit))
	}
	return r.take(int(size))
}

func (r *reader) message() (kind byte, body []byte, err error) {
	first, err := r.take(1)
	if err != nil {
		return 0, nil, err
	}
	kind = first[0]
	body, err = r.body()
	return kind, body, err
}

// fields takes a message's body to pieces. After bad input it yields zeros, and end fails.
type fields struct {
	rest []byte
	bad  bool
}

func (f *fields) bytes(n int) []byte {
	if n < 0 || n > len(f.rest) {
		f.bad, f.rest = true, nil
		return make([]byte, 4)
	}
	b := f.rest[:n:n]
	f.rest = f.rest[n:]
	return b
}

func (f *fields) uint16() int { return int(binary.BigEndian.Uint16(f.bytes(2))) }

func (f *fields) int32() int { return int(int32(binary.BigEndian.Uint32(f.bytes(4)))) }

func (f *fields) cstring() []byte {
	s := f.bytes(bytes.IndexByte(f.rest, 0))
	f.bytes(1)
	return s
}

func (f *fields) end() error {
	if f.bad || len(f.rest) > 0 {
		return errMalformed
	}
	return nil
}

var errMalformed = sqlerr.New(sqlerr.ProtocolViolation, "invalid message format")
