package follow

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// identify returns the end of the source's log. It needs a connection for replication.
func (s *source) identify(ctx context.Context) (position, error) {
	id, err := pglogrepl.IdentifySystem(ctx, s.PgConn)
	if err != nil {
		return position{}, err
	}
	system, err := strconv.ParseUint(id.SystemID, 10, 64)
	return position{system, id.XLogPos}, err
}

// checkSlot returns a local error unless the slot has every change from one
// position to the other, the end of the source's log.
func (s *source) checkSlot(ctx context.Context, from, end position) error {
	rows, err := s.query(ctx, `SELECT confirmed_flush_lsn, plugin = 'pgoutput' AND database = current_database() AND wal_status <> 'lost'
		FROM pg_replication_slots WHERE slot_name = `+value.QuoteLiteral(s.sub.Slot))
	if err != nil {
		return err
	}
	lost := func(problem string) error {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `replication slot "%s" %s`, s.sub.Slot, problem).
			WithHint("To copy all tables again, run ALTER SUBSCRIPTION %s REFRESH PUBLICATION.", value.QuoteIdent(s.sub.Name))
	}
	switch {
	case len(rows) == 0:
		return lost("does not exist")
	case rows[0][1] != "t":
		return lost("has lost its log, or is not for pgoutput in this database")
	case from == position{}:
		return nil
	case from.system != end.system || from.lsn > end.lsn:
		return lost("is in another cluster than the one that was followed, or in an older state of it")
	}
	confirmed, err := pglogrepl.ParseLSN(rows[0][0])
	if err == nil && confirmed > from.lsn {
		return lost("has been advanced to " + confirmed.String() + ", past changes that were not applied here")
	}
	return err
}

// createSlot waits for the transactions that are writing in the source.
func (s *source) createSlot(ctx context.Context) error {
	_, err := pglogrepl.CreateReplicationSlot(ctx, s.PgConn, quote(s.sub.Slot), "pgoutput",
		pglogrepl.CreateReplicationSlotOptions{SnapshotAction: "NOEXPORT_SNAPSHOT"})
	if sourceCode(err) == sqlerr.DuplicateObject {
		return explain(err).WithHint("Each follower needs a slot of its own: add WITH (slot_name = another). To take over one that nobody uses, add WITH (create_slot = false).")
	}
	return err
}

// slotRelease is how long the source gets to notice that a halted worker has gone.
const slotRelease = 5 * time.Second

// dropSlot reports whether there was one.
func (s *source) dropSlot(ctx context.Context) (bool, error) {
	for deadline := time.Now().Add(slotRelease); ; {
		err := pglogrepl.DropReplicationSlot(ctx, s.PgConn, quote(s.sub.Slot), pglogrepl.DropReplicationSlotOptions{})
		if sourceCode(err) == sqlerr.UndefinedObject {
			return false, nil
		}
		if sourceCode(err) != sqlerr.ObjectInUse || time.Now().After(deadline) || !pause(ctx, 20*time.Millisecond) {
			return true, errors.Join(err, ctx.Err())
		}
	}
}

// pause reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
