package server

import (
	"io"
	"time"

	"github.com/jackc/pgproto3/v2"
)

const (
	// writeBufferSize is how much is gathered before it is sent unasked.
	writeBufferSize = 64 << 10
	// pollInterval is how soon a statement that waits for its client sees a cancel or a timeout.
	pollInterval = 100 * time.Millisecond
)

// writer gathers messages, so that a round trip takes one write.
type writer struct {
	sink io.Writer
	out  []byte
	// open is one more than where the message being built starts, or 0.
	open int
	// abandoned, if set, yields the end of a write that a statement has stopped waiting for.
	abandoned chan error
	// err is why no more can be sent.
	err error
}

func (w *writer) send(m pgproto3.BackendMessage) {
	out, err := m.Encode(w.out)
	if err != nil {
		w.err = fatal{err}
		return
	}
	w.out = out
}

func (w *writer) sendEmpty(kind byte) { w.out = append(w.out, kind, 0, 0, 0, 4) }

// begin starts a message that is built in place, up to finish.
func (w *writer) begin(kind byte) {
	w.open = len(w.out) + 1
	w.out = append(w.out, kind, 0, 0, 0, 0)
}

func (w *writer) finish() {
	be.PutUint32(w.out[w.open:], uint32(len(w.out)-w.open))
	w.open = 0
}

// discardPartial takes back a message that is not finished.
func (w *writer) discardPartial() {
	if w.open > 0 {
		w.out, w.open = w.out[:w.open-1], 0
	}
}

func (w *writer) full() bool { return len(w.out) >= writeBufferSize }

func (w *writer) flush() error {
	if w.abandoned != nil {
		w.wrote(<-w.abandoned)
		w.abandoned = nil
	}
	if w.err == nil && len(w.out) > 0 {
		_, err := w.sink.Write(w.out)
		w.wrote(err)
	}
	w.reset()
	return w.err
}

// flushUnless is flush for a running statement, which must be able to stop though
// its client does not read. A write cannot be broken off without losing the
// stream, so it goes on by itself once interrupted returns an error.
func (w *writer) flushUnless(interrupted func() error) error {
	if w.err != nil || w.abandoned != nil {
		return w.flush()
	}
	done := make(chan error, 1)
	go func(out []byte) {
		_, err := w.sink.Write(out)
		done <- err
	}(w.out)
	for {
		select {
		case err := <-done:
			w.wrote(err)
			w.reset()
			return w.err
		case <-time.After(pollInterval):
			if err := interrupted(); err != nil {
				w.abandoned, w.out = done, nil
				return err
			}
		}
	}
}

func (w *writer) wrote(err error) {
	if err != nil {
		w.err = fatal{err}
	}
}

// reset empties the buffer, and lets go of one that a large row has grown.
func (w *writer) reset() {
	w.out = w.out[:0]
	if cap(w.out) > 2*writeBufferSize {
		w.out = nil
	}
}
