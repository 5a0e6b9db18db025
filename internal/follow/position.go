package follow

import (
	"context"
	"encoding/binary"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/table"
)

// position is a place in the log of one PostgreSQL cluster. The local tables have
// just the transactions that committed before it. The zero position is before the first copy.
type position struct {
	system uint64
	lsn    pglogrepl.LSN
}

func positionNote(subscription string) string { return "position/" + subscription }

func loadPosition(store *table.Store, subscription string) position {
	saved, _ := store.Note(positionNote(subscription))
	if len(saved) != 16 {
		return position{}
	}
	return position{binary.LittleEndian.Uint64(saved), pglogrepl.LSN(binary.LittleEndian.Uint64(saved[8:]))}
}

func (p position) save(tx *table.Tx, subscription string) {
	var saved [16]byte
	binary.LittleEndian.PutUint64(saved[:], p.system)
	binary.LittleEndian.PutUint64(saved[8:], uint64(p.lsn))
	tx.SetNote(positionNote(subscription), 0, saved[:])
}

func forgetPosition(tx *table.Tx, subscription string) {
	tx.SetNote(positionNote(subscription), 0, nil)
}

// reach notes that every transaction before lsn has been applied, and commits the copy if that was its wait.
func (s *stream) reach(lsn pglogrepl.LSN) error {
	if s.seen = max(s.seen, lsn); s.copied != nil && s.seen >= s.copiedAt {
		return s.advance(s.seen)
	}
	return nil
}

func (s *stream) endTransaction(end pglogrepl.LSN) error {
	s.inside = false
	if s.copied != nil {
		return s.reach(end)
	}
	s.seen = end
	return s.advance(end)
}

// advance commits, with a position. Only a copy waits for the disk: after a
// crash, the source sends again whatever else was lost.
func (s *stream) advance(lsn pglogrepl.LSN) error {
	if err := lockAll(s.Runner, s.refilled); err != nil {
		return err
	}
	s.Tx.Async = s.copied == nil
	s.at.lsn, s.copied, s.refilled = lsn, nil, nil
	s.at.save(s.Tx, s.name)
	return s.Tx.Commit()
}

// confirm tells the source how far its log is durable here, and starts to make more of it so.
func (s *stream) confirm(askReply bool) error {
	if !s.inside && s.copied == nil && s.seen > s.at.lsn {
		if err := s.advance(s.seen); err != nil {
			return err
		}
	}
	if len(s.unsynced) == 0 {
		s.unsynced <- s.at.lsn
	}
	synced := pglogrepl.LSN(s.synced.Load())
	s.report.update(func(p *progress) { p.confirmed, p.confirmedAt = max(p.confirmed, synced), time.Now() })
	// The position as written stays behind too, since the source then sends a keepalive whenever it falls idle.
	return pglogrepl.SendStandbyStatusUpdate(context.Background(), s.sender.PgConn,
		pglogrepl.StandbyStatusUpdate{WALWritePosition: synced, ReplyRequested: askReply})
}

// sync runs beside the stream, so that a slow disk adds no lag. It commits a
// change that does nothing: once that is durable, so is every commit before it.
func (s *stream) sync(ctx context.Context) error {
	tx := s.Store.NewTx()
	defer tx.Close()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case lsn := <-s.unsynced:
			if uint64(lsn) == s.synced.Load() {
				continue
			}
			forgetPosition(tx, "")
			if err := tx.Commit(); err != nil {
				return err
			}
			s.synced.Store(uint64(lsn))
		}
	}
}
