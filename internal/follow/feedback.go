package follow

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pglogrepl"
)

// feedback tells the source how far its log is durable here. It is safe for concurrent use.
type feedback struct {
	// synchronous is set while the source's commits may be waiting for that word.
	synchronous atomic.Bool
	// lastBeat is when the stream last showed that it is moving.
	lastBeat atomic.Pointer[time.Time]
	// committed is the position to make durable next, and wake says that it has moved.
	committed atomic.Uint64
	wake      chan struct{}
	// synced is the last position that is known to be durable.
	synced atomic.Uint64

	mu     sync.Mutex
	sender *source // nil until the stream has started
}

func newFeedback() *feedback {
	f := &feedback{wake: make(chan struct{}, 1)}
	f.noteBeat()
	return f
}

func (f *feedback) noteBeat() { f.lastBeat.Store(new(time.Now())) }

// attach names the connection that the stream runs on.
func (f *feedback) attach(sender *source) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sender = sender
}

// send reports a position as durable. The source takes 0 for no position at all.
func (f *feedback) send(lsn pglogrepl.LSN, askReply bool) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.sender == nil {
		return nil
	}
	return f.sender.sendStatus(lsn, askReply)
}

// repeat sends the last durable position again.
func (f *feedback) repeat(askReply bool) error {
	return f.send(pglogrepl.LSN(f.synced.Load()), askReply)
}

// confirm has a committed position made durable and then sent, without waiting for that.
func (f *feedback) confirm(lsn pglogrepl.LSN) {
	f.committed.Store(uint64(lsn))
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

// sendStatus is how a standby reports. The position counts as written no sooner than as
// durable, since the source then sends a keepalive whenever it falls idle ahead of that.
func (s *source) sendStatus(lsn pglogrepl.LSN, askReply bool) error {
	update := pglogrepl.StandbyStatusUpdate{WALWritePosition: lsn, ReplyRequested: askReply}
	return pglogrepl.SendStandbyStatusUpdate(context.Background(), s.PgConn, update)
}

// syncAndConfirm does the work of confirm. It runs beside the stream, so that a slow disk adds no lag.
func (s *stream) syncAndConfirm(ctx context.Context) error {
	f := s.feedback
	tx := s.Store.NewTx()
	defer tx.Close()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-f.wake:
		}
		lsn := f.committed.Load()
		if lsn == f.synced.Load() {
			continue
		}
		// This change does nothing, but once it is durable so is every commit before it.
		forgetPosition(tx, "")
		if err := tx.Commit(); err != nil {
			return err
		}
		f.synced.Store(lsn)
		s.report.update(func(p *progress) { p.confirmed, p.confirmedAt = pglogrepl.LSN(lsn), time.Now() })
		if err := f.repeat(false); err != nil {
			return err
		}
	}
}
