package follow

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/table"
)

// copy refills the stale tables under the snapshot of a temporary slot, which
// says exactly where in the log that is. It leaves the transaction open: the stream
// commits it when the other tables have got there too.
func (s *stream) copy(ctx context.Context, stale []*published) error {
	src, err := dial(ctx, s.sub, true)
	if err != nil {
		return err
	}
	defer src.close()
	end, err := src.identify(ctx)
	if err != nil {
		return err
	}
	if err := src.checkSlot(ctx, s.at, end); err != nil {
		return err
	}
	s.report.enter(copying, "")
	if s.copiedAt, err = src.beginSnapshot(ctx, stale); err != nil {
		return err
	}
	if err := src.expect(ctx, s.tables); err != nil {
		return err
	}
	s.copied = map[*published]bool{}
	for _, p := range stale {
		if err := s.copyTable(ctx, src, p); err != nil {
			return err
		}
		s.copied[p], s.refilled = true, append(s.refilled, p.Name)
	}
	if len(stale) < len(s.tables) {
		return nil
	}
	s.at.system = end.system
	return s.advance(s.copiedAt)
}

// beginSnapshot starts a transaction that sees just the commits before the position returned.
func (s *source) beginSnapshot(ctx context.Context, tables []*published) (pglogrepl.LSN, error) {
	if _, err := s.query(ctx, "BEGIN READ ONLY ISOLATION LEVEL REPEATABLE READ"); err != nil {
		return 0, err
	}
	slot, err := pglogrepl.CreateReplicationSlot(ctx, s.PgConn, "dilidb_copy_"+strings.ToLower(rand.Text()), "pgoutput",
		pglogrepl.CreateReplicationSlotOptions{Temporary: true, SnapshotAction: "USE_SNAPSHOT"})
	if err != nil {
		return 0, err
	}
	// A table that is truncated or rewritten looks empty to an older snapshot. So
	// each is locked now, and must still be in the file that the snapshot knows.
	for _, p := range tables {
		moved, err := s.query(ctx, fmt.Sprintf(`%s LIMIT 0; SELECT oid FROM pg_class WHERE relfilenode <> pg_relation_filenode(oid)
			AND oid = ANY (%d::oid || array(SELECT relid::oid FROM pg_partition_tree(%[2]d::oid)))`, p.selectAll(), p.OID))
		if err != nil {
			return 0, err
		}
		if len(moved) > 0 {
			return 0, errChanged
		}
	}
	return pglogrepl.ParseLSN(slot.ConsistentPoint)
}

func (s *stream) copyTable(ctx context.Context, src *source, p *published) error {
	start := time.Now()
	local, err := lockTable(s.Runner, p.Name, owning)
	if err != nil {
		return err
	}
	if !follows(s.name, local) {
		return errChanged
	}
	t, err := newTarget(s.Runner, p, local)
	if err != nil {
		return err
	}
	if err := t.refill(func() error { return t.insertAll(ctx, src) }); err != nil {
		return err
	}
	s.log.Info().Str("table", p.Name).Int("rows", t.Heap.Rows()).Dur("elapsed", time.Since(start)).Msg("table copied")
	return nil
}

// insertAll leaves src unusable if it fails.
func (t *target) insertAll(ctx context.Context, src *source) error {
	snapshot := t.r.Tx.Snapshot()
	defer snapshot.Release()
	results := src.Exec(ctx, t.from.selectAll())
	for results.NextResult() {
		for rows := results.ResultReader(); rows.NextRow(); {
			if err := t.insertFields(snapshot, rows.Values()); err != nil {
				return err
			}
		}
	}
	return results.Close()
}

func (t *target) insertFields(s table.Snapshot, fields [][]byte) error {
	if len(fields) != len(t.columns) {
		return t.wrongWidth(len(fields))
	}
	for i, field := range fields {
		if err := t.set(i, field); err != nil {
			return err
		}
	}
	return t.insert(s)
}
