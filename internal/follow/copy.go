package follow

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/table"
)

// copyStale copies the tables that are not current, under the snapshot of a temporary
// slot, which says exactly where in the log that is. Unless it has copied them all, it
// leaves the transaction open: the stream commits it when the others have got there too.
func (s *stream) copyStale(ctx context.Context) error {
	var fresh, stale []*published
	first := s.at == position{}
	for _, p := range s.tables {
		if !first && !s.distrusted[p.OID] && s.current(p, s.Catalog.Resolve(p.here).Table) {
			fresh = append(fresh, p)
		} else {
			stale = append(stale, p)
		}
	}
	replaced := s.followedExcept(fresh)
	if !first && len(stale) == 0 && len(replaced) == 0 {
		return nil
	}

	src, err := dial(ctx, s.sub, true)
	if err != nil {
		return err
	}
	defer src.close()
	h, err := src.identify(ctx)
	if err != nil {
		return err
	}
	if _, err := src.checkSlot(ctx, s.at, h); err != nil {
		return err
	}
	s.report.enter(copying, "")
	s.copiedAt, err = src.beginSnapshot(ctx, stale)
	if err != nil {
		return err
	}
	if err := s.checkSnapshot(ctx); err != nil {
		return err
	}
	if err := s.copyTables(ctx, src, fresh, replaced, stale); err != nil {
		return err
	}
	if len(fresh) > 0 {
		return nil
	}
	s.at.System, s.at.Timeline = h.system, h.timeline
	return s.commitCopy()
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
		if code := sourceCode(err); len(moved) > 0 || code == sqlerr.UndefinedTable || code == sqlerr.UndefinedColumn {
			return 0, errChanged
		}
		if err != nil {
			return 0, err
		}
	}
	return pglogrepl.ParseLSN(slot.ConsistentPoint)
}

// checkSnapshot returns errChanged unless the tables were as described at the snapshot.
// They were if they still are, now that they are locked. Describing may need locks too,
// and must not queue for ever behind DDL that waits for the copy.
func (s *stream) checkSnapshot(ctx context.Context) error {
	if _, err := s.catalog.query(ctx, "SET lock_timeout = '1s'"); err != nil {
		return err
	}
	if err := s.catalog.redescribe(ctx, s.tables); err != nil {
		return err
	}
	_, err := s.catalog.query(ctx, "RESET lock_timeout")
	return err
}

// copyTables fills the stale tables from a snapshot. A mirror makes them anew, and drops the replaced ones.
func (s *stream) copyTables(ctx context.Context, src *source, fresh []*published, replaced []*schema.Table, stale []*published) error {
	s.copied = map[*published]bool{}
	fill := func(p *published, t *schema.Table) error { return s.copyRows(ctx, src, p, t) }
	if s.sub.Mirror {
		if err := s.dropGoneIndexes(fresh); err != nil {
			return err
		}
		if err := s.redefine(replaced, stale, fill); err != nil {
			return err
		}
		return s.followIndexes()
	}
	for _, p := range stale {
		if err := s.refill(p, fill); err != nil {
			return err
		}
	}
	return nil
}

// copyRows inserts the rows of p into an empty table, and marks that as current.
func (s *stream) copyRows(ctx context.Context, src *source, p *published, local *schema.Table) error {
	start := time.Now()
	t, err := newTarget(s.Runner, p, local)
	if err != nil {
		return err
	}
	if err := t.insertAll(ctx, src); err != nil {
		return err
	}
	s.copied[p] = true
	s.log.Info().Str("table", p.local()).Int("rows", t.Heap.Rows()).Dur("elapsed", time.Since(start)).Msg("table copied")
	return s.updateSource(local, func(source *schema.Source) { source.Shape, source.File = p.shape(local), p.details.File })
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

// buildBytes is about what a row takes while an index is built.
const buildBytes = 80

// refill moves p's table to a new heap with the rows that fill inserts, and bulk-loads
// its indexes. Readers have the old heap until the commit.
func (l *localTables) refill(p *published, fill func(*published, *schema.Table) error) error {
	old, err := l.lockTable(p.here, owning)
	if err != nil {
		return err
	}
	if !l.follows(old) {
		return errChanged
	}
	old.Heap.Drop(l.Tx)
	l.exclusive = append(l.exclusive, old)
	t := old.Clone()
	t.Heap = l.Tx.CreateTable(t.Storage())
	t.HeapID = t.Heap.ID()
	t.Indexes = nil
	l.Catalog.Put(schema.Object{Table: t})
	if err := fill(p, t); err != nil {
		return err
	}

	t = l.Catalog.Resolve(p.here).Table.Clone()
	for _, oldIndex := range old.Indexes {
		ix := *oldIndex
		if err := l.Memory.Grow(buildBytes * t.Heap.Rows()); err != nil {
			return err
		}
		if err := t.Build(l.Tx, &ix); err != nil {
			return (&target{Table: t, r: l.Runner, from: p}).explainConflict(err, &ix)
		}
		t.Indexes = append(t.Indexes, &ix)
	}
	l.Catalog.Put(schema.Object{Table: t})
	return nil
}
