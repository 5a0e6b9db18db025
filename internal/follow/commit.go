package follow

import (
	"context"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/table"
)

// After a check of the source's catalog, the next waits for leastRest, and for
// restFactor times the cost of one. That bounds the load on the source. While more
// messages are at hand it waits for busyRest, so that one check serves them all.
const (
	leastRest  = 2 * time.Millisecond
	restFactor = 2
	busyRest   = 20 * time.Millisecond
)

func (s *stream) beginTransaction(m *pglogrepl.BeginMessage) error {
	mark := commitMark{LSN: m.FinalLSN, Time: m.CommitTime.UnixMicro()}
	if err := s.reach(mark.LSN); err != nil {
		return err
	}
	s.inside = true
	if s.replay.active {
		return s.replayTransaction(mark)
	}
	s.last, s.xid = mark, m.Xid
	if s.copied == nil {
		s.report.update(func(p *progress) { p.behindSince = m.CommitTime })
	}
	return nil
}

// endTransaction commits, except in a mirror. That must first see that the source's
// transaction did no DDL and came after none, which it does for several at a time.
func (s *stream) endTransaction(end pglogrepl.LSN) error {
	s.inside = false
	catchingUp := s.replay.active || s.copied != nil
	if err := s.reach(end); err != nil || catchingUp {
		return err
	}
	if !s.sub.Mirror {
		return s.commit(end)
	}
	s.uncommitted = append(s.uncommitted, s.xid)
	s.due = true
	return nil
}

// reach notes that every transaction before lsn has come. That may end the replay, or a copy's wait.
func (s *stream) reach(lsn pglogrepl.LSN) error {
	if s.replay.active && lsn < s.at.LSN {
		return nil
	}
	if s.replay.active {
		if err := s.endReplay(); err != nil {
			return err
		}
		s.enterStreaming()
	}
	if lsn > s.seen {
		s.seen = lsn
		s.due = s.due || s.waiters.Load() > 0 || s.feedback.synchronous.Load()
	}
	if s.copied == nil || s.seen < s.copiedAt {
		return nil
	}
	if err := s.commitCopy(); err != nil {
		return err
	}
	s.enterStreaming()
	return nil
}

// commitIfDue checks the source's catalog and commits, if there is a call for it and this is a time for it.
func (s *stream) commitIfDue(ctx context.Context, busy bool) error {
	if !s.due || s.rest != nil || s.inside || s.replay.active || s.copied != nil {
		return nil
	}
	start := time.Now()
	if busy && start.Sub(s.lastCheck) < busyRest {
		return nil
	}
	if err := s.checkCatalog(ctx); err != nil {
		return err
	}
	if err := s.commit(s.seen); err != nil {
		return err
	}
	s.report.noteChecked(s.at.LSN, start)
	if s.confirmDue {
		s.feedback.confirm(s.at.LSN)
	}
	s.due, s.confirmDue = false, false
	s.lastCheck = time.Now()
	s.rest = time.After(max(leastRest, restFactor*s.catalog.quickest))
	return nil
}

// commitCopy commits the copied tables, with the others as they were at the copy's snapshot.
func (s *stream) commitCopy() error {
	s.last = commitMark{LSN: s.copiedAt}
	if err := s.commit(s.copiedAt); err != nil {
		return err
	}
	s.copied, s.due = nil, true
	clear(s.distrusted)
	return nil
}

// commit commits with a position. Only a copy waits for the disk: after a crash, the
// source sends again whatever else was lost.
func (s *stream) commit(lsn pglogrepl.LSN) error {
	if err := s.excludeReaders(); err != nil {
		return err
	}
	if lsn != s.at.LSN || s.copied != nil {
		s.at.LSN, s.at.Last = lsn, s.last
		s.at.save(s.Tx, s.name)
	}
	s.Tx.Async = s.copied == nil
	if err := s.Tx.Commit(); err != nil {
		return err
	}
	s.uncommitted, s.exclusive = s.uncommitted[:0], nil
	if s.feedback.synchronous.Load() {
		s.feedback.confirm(lsn)
	}
	return nil
}

// excludeReaders locks the tables in s.exclusive, under the names that readers know them
// by. Waiting for one while holding another can make a reader of both fail with a
// deadlock. So it lets go of all and waits for the busy one, until that has failed too often.
func (s *stream) excludeReaders() error {
	const politeRounds = 100
	if len(s.exclusive) == 0 {
		return nil
	}
	start := s.Tx.Savepoint()
	for round := 0; ; round++ {
		busy, err := s.lockExclusive(round > politeRounds)
		if busy <= 0 {
			return err
		}
		s.Tx.RollbackTo(start)
		s.exclusive[0], s.exclusive[busy] = s.exclusive[busy], s.exclusive[0]
	}
}

// lockExclusive waits for the first table of s.exclusive, and for the others only if
// insist is set. It returns the position of one that it could not lock, or -1.
func (s *stream) lockExclusive(insist bool) (int, error) {
	for i, t := range s.exclusive {
		if i == 0 || insist {
			if _, err := s.committed.Hold(schema.Object{Table: t}, table.AccessExclusive); err != nil {
				return -1, err
			}
			continue
		}
		if _, err := s.committed.TryHold(schema.Object{Table: t}, table.AccessExclusive); err != nil {
			return i, err
		}
	}
	return -1, nil
}
