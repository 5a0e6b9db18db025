package follow

import (
	"context"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

// A source whose synchronous_standby_names is '*' takes any follower for a synchronous
// standby, and its commits then wait for that follower's word. A stream that moves gives
// it at once. One that copies, or waits for a lock, cannot. Worse, a copy starts by waiting
// for those very commits. So a stream that stalls withdraws, and a second connection
// releases the commits that no real standby does.

const (
	// stallLimit is how long a stream may show no movement before it withdraws.
	stallLimit = 3 * heartbeat / 2
	// releaseDelay is how long real standbys get to confirm a commit first.
	releaseDelay = 100 * time.Millisecond
)

// mayBeStandby reports whether a value of synchronous_standby_names takes in an application.
func mayBeStandby(setting, application string) bool {
	words := strings.FieldsFunc(setting, func(r rune) bool { return strings.ContainsRune("(),\" \t\n", r) })
	for _, word := range words {
		if word == "*" || strings.EqualFold(word, application) {
			return true
		}
	}
	return false
}

// holdsUpSource reports whether the source's commits may be waiting for a stream that has stalled.
func (f *feedback) holdsUpSource() bool {
	return f.synchronous.Load() && time.Since(*f.lastBeat.Load()) > stallLimit
}

// coverStalls runs beside an attempt, and releases the source's commits while that is stalled.
func (s *stream) coverStalls(ctx context.Context) {
	for pause(ctx, heartbeat/2) {
		if !s.feedback.holdsUpSource() {
			continue
		}
		s.log.Warn().Msg("the source takes this follower for a synchronous standby; its commits are released until the follower has caught up")
		if err := s.releaseCommits(ctx); err != nil && ctx.Err() == nil {
			s.log.Warn().Str("error", sentence(explain(err))).Msg("could not release the source's commits")
		}
	}
}

// releaseCommits confirms the source's log until the stall ends. It does so over a
// physical stream, which has no slot: the source keeps all that has not been applied.
func (s *stream) releaseCommits(ctx context.Context) error {
	_ = s.feedback.send(0, false) // a connection that is lost has withdrawn too
	src, err := dial(ctx, s.sub, true)
	if err != nil {
		return err
	}
	defer src.close()
	h, err := src.identify(ctx)
	if err != nil {
		return err
	}
	src.Frontend().Send(&pgproto3.Query{String: "START_REPLICATION PHYSICAL " + h.end.String()})
	if err := src.Frontend().Flush(); err != nil {
		return err
	}
	for end := h.end; s.feedback.holdsUpSource(); {
		old := end
		end, err = src.skipLog(ctx, end, releaseDelay)
		if err != nil {
			return err
		}
		// Withdrawing at once leaves the place of synchronous standby to any real one.
		if err := src.sendStatus(old, false); err != nil {
			return err
		}
		if err := src.sendStatus(0, false); err != nil {
			return err
		}
	}
	return nil
}

// skipLog discards a physical stream for some time, and returns where the log then ends.
func (s *source) skipLog(parent context.Context, end pglogrepl.LSN, d time.Duration) (pglogrepl.LSN, error) {
	ctx, cancel := context.WithTimeout(parent, d)
	defer cancel()
	for {
		received, err := s.ReceiveMessage(ctx)
		if pgconn.Timeout(err) {
			return end, parent.Err()
		}
		if err != nil {
			return end, err
		}
		switch m := received.(type) {
		case *pgproto3.ErrorResponse:
			return end, pgconn.ErrorResponseToPgError(m)
		case *pgproto3.CopyData:
			data, err := pglogrepl.ParseXLogData(m.Data[1:])
			if err == nil { // else it is a keepalive, which is shorter
				end = max(end, data.ServerWALEnd)
			}
		}
	}
}
