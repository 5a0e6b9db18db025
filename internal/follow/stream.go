package follow

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pglogrepl"
)

const (
	// heartbeat is how often the catalog is checked, the position confirmed, and an answer asked for.
	heartbeat = time.Second
	// silenceLimit is how long either side waits for a word from the other.
	silenceLimit = time.Minute
	// readAhead is how many messages may wait to be applied.
	readAhead = 32
)

// stream is one attempt of a worker: it copies what it must, and then applies changes until an error.
type stream struct {
	*worker
	catalog   watcher
	feedback  *feedback
	tables    []*published
	relations map[uint32]*relation
	// lastRelation is the one that the stream has described since its last change, or 0.
	lastRelation uint32
	// truncatedBy has the transaction that last truncated a table.
	truncatedBy map[*published]uint32

	// at is the position of the last commit here, and seen how far the source has sent everything.
	at   position
	seen pglogrepl.LSN
	// backlog is where the source's log ended when the stream started.
	backlog pglogrepl.LSN
	replay  replay
	// inside is set between a transaction's Begin and Commit, and last is that transaction.
	inside bool
	last   commitMark

	// uncommitted has the source's transactions that the open one here holds, for a mirror.
	uncommitted []uint32
	// copied has the tables that it has copied, as of copiedAt. It is nil once that has committed.
	copied   map[*published]bool
	copiedAt pglogrepl.LSN

	// due asks for a check of the catalog and a commit, and confirmDue for that to be confirmed.
	due, confirmDue bool
	// rest, unless it is nil, says when the next check may start.
	rest <-chan time.Time
	// lastCheck is when the last one ended.
	lastCheck time.Time
}

// follow applies the source's changes until there is an error.
func (s *stream) follow(parent context.Context) error {
	sender, err := dial(parent, s.sub, true)
	if err != nil {
		return err
	}
	defer sender.close()
	if err := s.start(parent, sender); err != nil {
		return err
	}
	s.feedback.attach(sender)
	defer s.feedback.attach(nil)

	ctx, cancel := context.WithCancelCause(parent)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel(nil)
	context.AfterFunc(ctx, func() { sender.Conn().Close() })
	messages := make(chan message, readAhead)
	helpers.Go(func() { sender.receiveAll(ctx, messages) })
	helpers.Go(func() { cancel(s.syncAndConfirm(ctx)) })
	err = s.serve(ctx, messages)
	return cmp.Or(context.Cause(ctx), err)
}

// start has the sender stream the changes, from just before the position.
func (s *stream) start(ctx context.Context, sender *source) error {
	h, err := sender.identify(ctx)
	if err != nil {
		return err
	}
	names := strings.ReplaceAll(list(s.sub.Publications, quote), "'", "''")
	options := pglogrepl.StartReplicationOptions{PluginArgs: []string{"proto_version '1'", "publication_names '" + names + "'"}}
	startErr := pglogrepl.StartReplication(ctx, sender.PgConn, quote(s.sub.Slot), cmp.Or(s.at.Last.LSN, s.at.LSN), options)
	// The source silently starts at the slot's position if that is later. Only now can nobody else move it.
	confirmed, err := s.catalog.checkSlot(ctx, s.at, h)
	if err != nil {
		return err
	}
	s.startReplay(confirmed)
	s.at.Timeline = h.timeline
	s.seen, s.last, s.backlog = s.at.LSN, s.at.Last, h.end
	s.enterStreaming()
	return startErr
}

// enterStreaming reports that the stream has started, once no replay or copy is left to finish.
func (s *stream) enterStreaming() {
	if s.replay.active || s.copied != nil {
		return
	}
	s.report.enter(streaming, "")
	s.log.Info().Stringer("position", s.at.LSN).Msg("subscription streaming")
}

// serve handles messages, timers and waiting clients, until there is an error.
func (s *stream) serve(ctx context.Context, messages <-chan message) error {
	ticker := time.NewTicker(heartbeat)
	defer ticker.Stop()
	// Silence is counted in heartbeats, so that a wait here is not held against the source.
	var silence time.Duration
	err := s.beat()
	for err == nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case m := <-messages:
			silence = 0
			err = s.handle(m)
		case <-ticker.C:
			silence += heartbeat
			if silence > silenceLimit {
				return fmt.Errorf("it has sent nothing for %v", silenceLimit)
			}
			err = s.beat()
		case <-s.rest:
			s.rest = nil
		case n := <-s.nudges:
			err = s.hurry(ctx, n)
		}
		if err == nil {
			err = s.commitIfDue(ctx, len(messages) > 0)
		}
	}
	return err
}

// beat shows the source that the stream is alive, and asks for the same.
func (s *stream) beat() error {
	s.due, s.confirmDue = true, true
	s.feedback.noteBeat()
	return s.feedback.repeat(true)
}

func (s *stream) handle(m message) error {
	if m.err != nil {
		return m.err
	}
	s.report.update(func(p *progress) { p.received, p.sentAt, p.gotAt = max(p.received, m.lsn), m.sentAt, time.Now() })
	if m.change == nil {
		return s.keepalive(m)
	}
	return s.apply(m.change)
}

// keepalive moves on over log that has nothing for the subscription, so that the source can free it.
func (s *stream) keepalive(m message) error {
	if !s.inside {
		if err := s.reach(m.lsn); err != nil {
			return err
		}
		if s.copied == nil && m.lsn >= s.backlog {
			s.report.update(func(p *progress) { p.behindSince = time.Time{} })
		}
	}
	if !m.wantReply {
		return nil
	}
	s.due, s.confirmDue = true, true
	return s.feedback.repeat(false)
}
