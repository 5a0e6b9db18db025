package server

import (
	"io"
	"slices"

	"github.com/jackc/pgproto3/v2"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

func copyFormats(binary bool, columns int) (overall byte, each []uint16) {
	code := formatCode(binary)
	return byte(code), slices.Repeat([]uint16{code}, columns)
}

func (c *conn) CopyIn(binary bool, columns int) io.Reader {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyInResponse{OverallFormat: overall, ColumnFormatCodes: each})
	return &copyIn{conn: c, widest: writeBufferSize, err: c.flushUnless(c.session.Interrupted)}
}

func (c *conn) CopyOut(binary bool, columns int) {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyOutResponse{OverallFormat: overall, ColumnFormatCodes: each})
}

func (c *conn) CopyData(data []byte) error {
	if size := len(c.out) + headerSize + len(data); size > 2*writeBufferSize {
		if err := c.session.Borrow(size); err != nil {
			return err
		}
	}
	c.begin('d')
	c.out = append(c.out, data...)
	c.finish()
	return c.flushIfFull()
}

func (c *conn) CopyDone() { c.sendEmpty(copyDone) }

// copyIn joins CopyData messages into one stream.
type copyIn struct {
	conn *conn
	rest []byte
	err  error
	// widest is the largest buffer so far. The reader's doubles while a row does not end,
	// and the row is then copied several times on its way into the table.
	widest int
}

func (r *copyIn) Read(b []byte) (int, error) {
	if len(b) > r.widest && r.err == nil {
		r.widest = len(b)
		r.err = r.conn.session.Borrow(8 * len(b))
	}
	for len(r.rest) == 0 && r.err == nil {
		r.rest, r.err = r.next()
	}
	n := copy(b, r.rest)
	r.rest = r.rest[n:]
	return n, r.err
}

// next returns the data of one message.
func (r *copyIn) next() ([]byte, error) {
	r.conn.copying = true
	kind, body, err := r.conn.in.message()
	r.conn.copying = false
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
	return nil, r.conn.in.fail(violation("unexpected message type 0x%02X during COPY from stdin", kind))
}
