package server

import (
	"errors"
	"io"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const (
	// maxMessage is the largest message, which is checked before its body is read.
	maxMessage = 256 << 20
	// maxStartupMessage is the same for a client that has not logged in.
	maxStartupMessage = 10_000
	// readBufferSize is what a connection has without asking for memory.
	readBufferSize = 16 << 10
	// headerSize is that of a message's kind and length.
	headerSize = 5
)

// reader cuts a stream into messages. A body is good until the next is read.
type reader struct {
	source io.Reader
	buf    []byte // buf[at:] is read but not used
	at     int
	// borrow asks for memory for a large message. It is nil before the login.
	borrow func(bytes int) error
	// unwanted is how much of a refused message is still to be dropped.
	unwanted int
	// broken is why no more can be read. COPY may pass an error on in another form.
	broken error
}

// message returns the next message. After an error that does not break the reader,
// it goes on with the one after a refused message, or again with an interrupted one.
func (r *reader) message() (kind byte, body []byte, err error) {
	if err := r.dropUnwanted(); err != nil {
		return 0, nil, err
	}
	if err := r.fill(headerSize); err != nil {
		return 0, nil, err
	}
	kind = r.buf[r.at]
	body, err = r.body(headerSize)
	return kind, body, err
}

// startupMessage returns the next of the messages that have no kind.
func (r *reader) startupMessage() ([]byte, error) {
	if err := r.fill(headerSize - 1); err != nil {
		return nil, err
	}
	return r.body(headerSize - 1)
}

// body takes a message whose header, which ends with its length, is in the buffer.
func (r *reader) body(header int) ([]byte, error) {
	size := int64(be.Uint32(r.buf[r.at+header-4:])) - 4
	if size < 0 {
		return nil, r.fail(violation("invalid message length"))
	}
	limit := int64(maxMessage)
	if r.borrow == nil {
		limit = maxStartupMessage
	}
	if size > limit {
		return nil, r.fail(sqlerr.New(sqlerr.ProgramLimitExceeded, "a message of %d bytes is over the limit of %d", size, limit))
	}
	if err := r.fill(header + int(size)); err != nil {
		return nil, err
	}
	start := r.at + header
	r.at = start + int(size)
	return r.buf[start:r.at:r.at], nil
}

// buffered returns what has arrived behind the last message.
func (r *reader) buffered() []byte { return r.buf[r.at:] }

// fill reads until the buffer has n unused bytes.
func (r *reader) fill(n int) error {
	for len(r.buf)-r.at < n {
		if err := r.makeRoom(n); err != nil {
			r.unwanted = n
			return err
		}
		got, err := r.source.Read(r.buf[len(r.buf):cap(r.buf)])
		r.buf = r.buf[:len(r.buf)+got]
		if got > 0 || err == nil {
			continue
		}
		if _, ok := errors.AsType[*sqlerr.Error](err); ok { // the statement is interrupted
			return err
		}
		return r.fail(err)
	}
	return nil
}

// makeRoom moves the unused bytes to the start of a buffer that has room for more
// of n. The buffer grows as they arrive, not as they are promised.
func (r *reader) makeRoom(n int) error {
	unused := r.buffered()
	full := len(unused) == cap(r.buf)
	wasteful := n <= readBufferSize && cap(r.buf) > 8*readBufferSize
	if !full && !wasteful {
		if r.at > 0 {
			r.buf = append(r.buf[:0], unused...)
			r.at = 0
		}
		return nil
	}
	size := max(readBufferSize, min(n, 2*len(unused)))
	if size > readBufferSize {
		if err := r.borrow(size); err != nil {
			return err
		}
	}
	r.buf = append(make([]byte, 0, size), unused...)
	r.at = 0
	return nil
}

func (r *reader) dropUnwanted() error {
	for r.unwanted > 0 {
		if err := r.fill(1); err != nil {
			return err
		}
		n := min(r.unwanted, len(r.buffered()))
		r.at += n
		r.unwanted -= n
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
