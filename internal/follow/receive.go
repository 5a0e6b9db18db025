package follow

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// message is one that a WAL sender sent, or the error that ended its stream.
type message struct {
	// change is nil for a keepalive.
	change pglogrepl.Message
	// lsn is the change's place in the log, or for a keepalive how far all has been sent.
	lsn       pglogrepl.LSN
	sentAt    time.Time
	wantReply bool
	err       error
}

// receiveAll passes on the messages of a stream, up to its error. Only closing the
// connection interrupts a read: a context for each would cost more than applying it.
func (s *source) receiveAll(ctx context.Context, messages chan<- message) {
	for {
		m, err := s.receive()
		m.err = err
		select {
		case <-ctx.Done():
			return
		case messages <- m:
		}
		if err != nil {
			return
		}
	}
}

// receive returns the next change or keepalive.
func (s *source) receive() (message, error) {
	for {
		received, err := s.ReceiveMessage(context.Background())
		if err != nil {
			return message{}, err
		}
		switch m := received.(type) {
		case *pgproto3.ErrorResponse:
			return message{}, pgconn.ErrorResponseToPgError(m)
		case *pgproto3.CopyDone, *pgproto3.CommandComplete: // the source is shutting down
			return message{}, io.EOF
		case *pgproto3.CopyData:
			return decodeMessage(m.Data)
		}
	}
}

// decodeMessage returns a message that shares no memory with raw.
func decodeMessage(raw []byte) (m message, err error) {
	defer func() {
		if cause := recover(); cause != nil { // pglogrepl's decoders trust their input
			err = malformed(fmt.Errorf("%v", cause))
		}
	}()
	if raw[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(raw[1:])
		if err != nil {
			return message{}, malformed(err)
		}
		return message{lsn: keepalive.ServerWALEnd, sentAt: keepalive.ServerTime, wantReply: keepalive.ReplyRequested}, nil
	}
	data, err := pglogrepl.ParseXLogData(raw[1:])
	if err != nil {
		return message{}, malformed(err)
	}
	body := slices.Clone(data.WALData)
	if len(body) == 8 { // an insert of no columns, which pglogrepl takes to be cut short
		body = append(body, 0)
	}
	change, err := pglogrepl.Parse(body)
	if err != nil {
		return message{}, malformed(err)
	}
	return message{change: change, lsn: data.ServerWALEnd, sentAt: data.ServerTime}, nil
}

func malformed(cause error) error {
	return sqlerr.New(sqlerr.ProtocolViolation, "could not handle what the source sent: %v", cause)
}
