package follow

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sqlerr"
)

// After a failover or a restore, a source may lack transactions that were applied here,
// and have others at their places in the log. A promotion shows in the timelines. A
// server that was started from a copy of its files keeps its timeline, so the stream
// also replays the end of what was applied, and compares.

// history is the log that a source has.
type history struct {
	system   uint64
	timeline uint32
	end      pglogrepl.LSN
	// branches has, for each timeline that the present one descends from, where it was left.
	branches map[uint32]pglogrepl.LSN
}

// identify returns the source's history. It needs a connection for replication.
func (s *source) identify(ctx context.Context) (history, error) {
	id, err := pglogrepl.IdentifySystem(ctx, s.PgConn)
	if err != nil {
		return history{}, err
	}
	h := history{timeline: uint32(id.Timeline), end: id.XLogPos, branches: map[uint32]pglogrepl.LSN{}}
	h.system, err = strconv.ParseUint(id.SystemID, 10, 64)
	if err != nil || h.timeline == 1 {
		return h, err
	}
	rows, err := s.query(ctx, fmt.Sprint("TIMELINE_HISTORY ", h.timeline))
	if sourceCode(err) == undefinedFile { // so no other timeline counts as an ancestor
		return h, nil
	}
	if err != nil {
		return h, err
	}
	for line := range strings.Lines(rows[0][1]) {
		var timeline, high, low uint32
		if _, err := fmt.Sscanf(line, "%d %X/%X", &timeline, &high, &low); err == nil { // others are blank or comments
			h.branches[timeline] = pglogrepl.LSN(high)<<32 | pglogrepl.LSN(low)
		}
	}
	return h, nil
}

// undefinedFile is the source's SQLSTATE for a file that is not there.
const undefinedFile sqlerr.Code = "58P01"

// includes reports whether a position can be part of the history.
func (h history) includes(p position) bool {
	if p.Forked || p.System != h.system || p.LSN > h.end {
		return false
	}
	return p.Timeline == 0 || p.Timeline == h.timeline || p.LSN <= h.branches[p.Timeline]
}

// replay is the start of a stream, up to the position. Nothing of it is applied. It
// must have the last transaction that was, if the slot still has that, and no other.
type replay struct {
	active bool
	// awaited is set until that transaction has come.
	awaited bool
}

// startReplay is for a stream that was started at the position's last transaction, on
// a slot that is confirmed up to some place.
func (s *stream) startReplay(confirmed pglogrepl.LSN) {
	last := s.at.Last
	s.replay.active = last.LSN != 0 && max(last.LSN, confirmed) < s.at.LSN
	s.replay.awaited = s.replay.active && last.Time != 0 && confirmed <= last.LSN
}

// replayTransaction checks a transaction from before the position.
func (s *stream) replayTransaction(mark commitMark) error {
	if mark != s.at.Last {
		return s.markForked()
	}
	s.replay.awaited = false
	return nil
}

// endReplay is called when the stream has got to the position.
func (s *stream) endReplay() error {
	if s.replay.awaited {
		return s.markForked()
	}
	s.replay.active = false
	return nil
}

// markForked keeps the position from ever being resumed. The next attempt says why.
func (s *stream) markForked() error {
	s.Tx.Rollback()
	s.at.Forked = true
	s.at.save(s.Tx, s.name)
	if err := s.Tx.Commit(); err != nil {
		return err
	}
	return errChanged
}
