package copyfmt

import (
	"io"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const bufferSize = 64 << 10

// An input buffers the source so that the current row is in one piece.
type input struct {
	source io.Reader
	limit  int    // on the length of a row
	buf    []byte // all of the buffer
	data   []byte // the part of buf from the start of the current row
	err    error  // why there is no more data
}

// has reports whether data has n bytes, after reading more if need be. That may
// move data, but offsets in it stay valid.
func (in *input) has(n int) bool { return n <= len(in.data) || in.fill(n) }

func (in *input) fill(n int) bool {
	for len(in.data) < n && in.err == nil {
		if n > in.limit {
			in.err = sqlerr.New(sqlerr.ProgramLimitExceeded, "COPY row is longer than %d MiB", in.limit>>20).
				WithHint("Look for a quote that is never closed, and check the FORMAT option.")
			break
		}
		if len(in.data) == cap(in.data) || len(in.data) == 0 {
			// It grows with the bytes that arrive, not with the length that they claim.
			if 2*len(in.data) >= len(in.buf) && len(in.buf) < in.limit {
				in.buf = make([]byte, min(max(2*len(in.buf), bufferSize), in.limit))
			}
			in.data = in.buf[:copy(in.buf, in.data)]
		}
		var got int
		got, in.err = in.source.Read(in.data[len(in.data):cap(in.data)])
		in.data = in.data[:len(in.data)+got]
	}
	return len(in.data) >= n
}

// peek returns the byte at offset i, or 0 past the end.
func (in *input) peek(i int) byte {
	if in.has(i + 1) {
		return in.data[i]
	}
	return 0
}

// take consumes n bytes of data.
func (in *input) take(n int) []byte {
	taken := in.data[:n:n]
	in.data = in.data[n:]
	return taken
}

// short returns the error for data that has run out: the source's own, or else atEOF.
func (in *input) short(atEOF error) error {
	if in.err != nil && in.err != io.EOF { //nolint:errorlint // an error that wraps EOF is a lost connection, not the end
		return in.err
	}
	return atEOF
}

// discard consumes up to n bytes, and reports whether there were that many.
func (in *input) discard(n int) bool {
	for n > 0 && in.has(1) {
		n -= len(in.take(min(n, len(in.data))))
	}
	return n == 0
}
