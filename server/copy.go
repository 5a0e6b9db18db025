package server

import (
	"io"
	"slices"

	"github.com/jackc/pgproto3/v2"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func copyFormats(binary bool, columns int) (overall byte, each []uint16) {
	if binary {
		overall = 1
	}
	return overall, slices.Repeat([]uint16{uint16(overall)}, columns)
}

func (c *conn) CopyIn(binary bool, columns int) io.Reader {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyInResponse{OverallFormat: overall, ColumnFormatCodes: each})
	return &copyIn{in: &c.in, widest: largeMessage, err: c.flush()}
}

func (c *conn) CopyOut(binary bool, columns int) {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyOutResponse{OverallFormat: overall, ColumnFormatCodes: each})
}

func (c *conn) CopyData(data []byte) error {
	c.begin('d')
	c.out = append(c.out, data...)
	c.finish()
	return c.flushIfFull()
}

func (c *conn) CopyDone() { c.sendEmpty(copyDone) }

// copyIn joins CopyData messages into one stream.
type copyIn struct {
	in   *reader
	rest []byte
	err  error
	// widest is the largest buffer so far. The reader's doubles while a row does not end.
	widest int
}

func (r *copyIn) Read(b []byte) (int, error) {
	if len(b) > r.widest && r.err == nil {
		r.widest, r.err = len(b), r.in.need(8*len(b))
	}
	for len(r.rest) == 0 && r.err == nil {
		r.rest, r.err = r.next()
	}
	n := copy(b, r.rest)
	r.rest = r.rest[n:]
	return n, r.err
}

func (r *copyIn) next() ([]byte, error) {
	kind, body, err := r.in.message()
	switch {
	case err != nil:
		return nil, err
	case kind == 'd':
		return body, nil
	case kind == 'c':
		return nil, io.EOF
	case kind == 'f':
		return nil, sqlerr.New(sqlerr.QueryCanceled, "COPY from stdin failed: %s", (&fields{rest: body}).cstring())
	case kind == 'H' || kind == 'S': // sent behind the Execute, before the client knew
		return nil, nil
	}
	return nil, r.in.fail(violation("unexpected message type 0x%02X during COPY from stdin", kind))
}
