package server

import (
	"encoding/binary"
	"io"

	"github.com/jackc/pgproto3/v2"
)

// writeBufferSize is how much is gathered before it is sent unasked.
const writeBufferSize = 64 << 10

// writer gathers messages, so that a round trip takes one write.
type writer struct {
	sink io.Writer
	out  []byte
	// open is one more than where the message being built starts, or 0.
	open int
	err  error
}

func (w *writer) send(m pgproto3.BackendMessage) {
	if out, err := m.Encode(w.out); err != nil {
		w.err = fatal{err}
	} else {
		w.out = out
	}
}

func (w *writer) sendEmpty(kind byte) { w.out = append(w.out, kind, 0, 0, 0, 4) }

// begin starts a message that is built in place, up to finish.
func (w *writer) begin(kind byte) {
	w.open = len(w.out) + 1
	w.out = append(w.out, kind, 0, 0, 0, 0)
}

func (w *writer) finish() {
	binary.BigEndian.PutUint32(w.out[w.open:], uint32(len(w.out)-w.open))
	w.open = 0
}

func (w *writer) discardPartial() {
	if w.open > 0 {
		w.out, w.open = w.out[:w.open-1], 0
	}
}

func (w *writer) flushIfFull() error {
	if len(w.out) < writeBufferSize {
		return w.err
	}
	return w.flush()
}

func (w *writer) flush() error {
	if w.err == nil && len(w.out) > 0 {
		if _, err := w.sink.Write(w.out); err != nil {
			w.err = fatal{err}
		}
	}
	if w.out = w.out[:0]; cap(w.out) > 4*writeBufferSize {
		w.out = nil
	}
	return w.err
}
