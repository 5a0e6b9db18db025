package follow

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
)

// checkSlot returns how far the slot is confirmed. It returns a local error unless
// the slot has every change from a position to the end of the source's history.
func (s *source) checkSlot(ctx context.Context, from position, h history) (pglogrepl.LSN, error) {
	rows, err := s.query(ctx, `SELECT confirmed_flush_lsn, plugin = 'pgoutput' AND database = current_database() AND wal_status <> 'lost'
		FROM pg_replication_slots WHERE slot_name = `+value.QuoteLiteral(s.sub.Slot))
	if err != nil {
		return 0, err
	}
	lost := func(problem string) error {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `replication slot "%s" %s`, s.sub.Slot, problem).
			WithHint("To copy all tables again, run ALTER SUBSCRIPTION %s REFRESH PUBLICATION.", value.QuoteIdent(s.sub.Name))
	}
	switch {
	case len(rows) == 0:
		return 0, lost("does not exist")
	case rows[0][1] != "t":
		return 0, lost("has lost its log, or is not for pgoutput in this database")
	case from == position{}:
		return 0, nil
	case !h.includes(from):
		return 0, lost("is in another cluster than the one that was followed, or in one that lacks some of its history, as after a failover or a restore")
	}
	confirmed, err := pglogrepl.ParseLSN(rows[0][0])
	if err == nil && confirmed > from.LSN {
		return 0, lost("has been advanced to " + confirmed.String() + ", past changes that were not applied here")
	}
	return confirmed, err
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

// pause waits for some time. It reports false if ctx ends first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
