package follow

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

const (
	// heartbeat is how often the position is synced and sent, and an answer asked for.
	heartbeat = time.Second
	// silenceLimit is how many heartbeats may go unanswered.
	silenceLimit = 60
	// The source's catalog is read each pollInterval, or in 1/pollShare of the time if that is less.
	pollInterval = time.Second
	pollShare    = 20
)

// stream is one attempt of a worker.
type stream struct {
	*worker
	// asked answers queries, and sender sends the changes.
	asked, sender *source
	tables        []*published
	relations     map[uint32]*relation

	// at is the position of the last commit here, and seen how far the source has sent everything.
	at   position
	seen pglogrepl.LSN
	// unsynced takes positions that have been committed. Once one is durable, it is in synced.
	unsynced chan pglogrepl.LSN
	synced   atomic.Uint64
	// backlog is where the source's log ended when the stream started.
	backlog pglogrepl.LSN
	// inside is set between a transaction's Begin and Commit.
	inside bool
	// refilled names the tables that the open transaction has moved to new heaps.
	refilled []string
	// copied has those that it has copied, as of copiedAt.
	// It is nil once that has committed.
	copied   map[*published]bool
	copiedAt pglogrepl.LSN
}

// follow applies the source's changes until there is an error.
func (s *stream) follow(parent context.Context) (err error) {
	if s.sender, err = dial(parent, s.sub, true); err != nil {
		return err
	}
	defer s.sender.close()
	if err := s.start(parent); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(parent)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel(nil)
	s.unsynced = make(chan pglogrepl.LSN, 1)
	helpers.Go(func() { cancel(s.sync(ctx)) })
	// A context for each message would cost more than applying it.
	defer context.AfterFunc(ctx, func() { s.sender.Conn().Close() })()
	if err = s.receive(func() bool { return s.copied != nil }); err == nil {
		s.report.enter(streaming, "")
		s.log.Info().Stringer("position", s.at.lsn).Msg("subscription streaming")
		helpers.Go(func() { cancel(s.watch(ctx)) })
		err = s.receive(func() bool { return true })
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (s *stream) start(ctx context.Context) error {
	end, err := s.sender.identify(ctx)
	if err != nil {
		return err
	}
	names := strings.ReplaceAll(list(s.sub.Publications, quote), "'", "''")
	started := pglogrepl.StartReplication(ctx, s.sender.PgConn, quote(s.sub.Slot), s.at.lsn,
		pglogrepl.StartReplicationOptions{PluginArgs: []string{"proto_version '1'", "publication_names '" + names + "'"}})
	// The source silently starts at the slot's position if that is later. Only now can nobody else move it.
	if err := s.asked.checkSlot(ctx, s.at, end); err != nil {
		return err
	}
	s.seen, s.backlog, s.relations = s.at.lsn, end.lsn, map[uint32]*relation{}
	return started
}

// watch returns when the published tables are no longer as they were described.
func (s *stream) watch(ctx context.Context) error {
	for took := time.Duration(0); pause(ctx, max(pollInterval, pollShare*took)); {
		start := time.Now()
		if err := s.asked.expect(ctx, s.tables); err != nil {
			return err
		}
		took = min(time.Since(start), time.Second) // more is a wait for a lock
	}
	return ctx.Err()
}

// receive handles messages and sends heartbeats, for as long as more says.
func (s *stream) receive(more func() bool) error {
	err := s.beat()
	for unanswered := 0; err == nil && more(); {
		var message pgproto3.BackendMessage
		if message, err = s.sender.ReceiveMessage(context.Background()); err == nil {
			unanswered, err = 0, s.handle(message)
		} else if errors.Is(err, os.ErrDeadlineExceeded) || pgconn.Timeout(err) {
			if unanswered++; unanswered > silenceLimit {
				return fmt.Errorf("it has sent nothing for %v", silenceLimit*heartbeat)
			}
			err = s.beat()
		}
	}
	return err
}

// beat sends a heartbeat, and has the read time out when the next is due.
func (s *stream) beat() error {
	if err := s.confirm(true); err != nil {
		return err
	}
	return s.sender.Conn().SetReadDeadline(time.Now().Add(heartbeat))
}

func (s *stream) handle(message pgproto3.BackendMessage) error {
	switch m := message.(type) {
	case *pgproto3.ErrorResponse:
		return pgconn.ErrorResponseToPgError(m)
	case *pgproto3.CopyDone, *pgproto3.CommandComplete: // the source is shutting down
		return io.EOF
	case *pgproto3.CopyData:
		if m.Data[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
			return s.keepalive(m.Data[1:])
		}
		return s.data(m.Data[1:])
	}
	return nil
}

func (s *stream) data(raw []byte) error {
	data, err := pglogrepl.ParseXLogData(raw)
	if err != nil {
		return malformed(err)
	}
	s.received(data.ServerWALEnd, data.ServerTime)
	if len(data.WALData) == 8 { // an insert of no columns, which pglogrepl takes to be cut short
		data.WALData = append(slices.Clip(data.WALData), 0)
	}
	change, err := pglogrepl.Parse(data.WALData)
	if err != nil {
		return malformed(err)
	}
	return s.apply(change)
}

func malformed(cause error) error {
	return sqlerr.New(sqlerr.ProtocolViolation, "could not handle what the source sent: %v", cause)
}

func (s *stream) received(lsn pglogrepl.LSN, sent time.Time) {
	s.report.update(func(p *progress) { p.received, p.sentAt, p.gotAt = max(p.received, lsn), sent, time.Now() })
}

// keepalive moves on over log that has nothing for the subscription, so that the source can free it.
func (s *stream) keepalive(data []byte) error {
	m, err := pglogrepl.ParsePrimaryKeepaliveMessage(data)
	if err != nil {
		return malformed(err)
	}
	s.received(m.ServerWALEnd, m.ServerTime)
	if !s.inside {
		if err := s.reach(m.ServerWALEnd); err != nil {
			return err
		}
		if s.copied == nil && m.ServerWALEnd >= s.backlog {
			s.report.update(func(p *progress) { p.behindSince = time.Time{} })
		}
	}
	if m.ReplyRequested {
		return s.confirm(false)
	}
	return nil
}
