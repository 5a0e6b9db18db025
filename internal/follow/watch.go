package follow

import (
	"context"
	_ "embed" // for the query
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/schema"
)

//go:embed glance.sql
var glanceQuery string

// glance is the result of glance.sql.
type glance struct {
	// fingerprint changes whenever the description of the published tables may have.
	fingerprint string
	snapshot    sourceSnapshot
	// logEnd is past every commit that the snapshot sees, but for asynchronous ones.
	logEnd       pglogrepl.LSN
	standbyNames string
}

// sourceSnapshot says which of the source's transactions its queries see.
type sourceSnapshot struct {
	next    uint32   // no transaction from this one on is seen
	running []uint32 // nor are these
}

// parseSnapshot reads the text of a pg_snapshot, "first:next:running,running".
// It keeps the low halves of the ids, which is what the stream has.
func parseSnapshot(text string) (sourceSnapshot, error) {
	var ids []uint32
	for _, field := range strings.FieldsFunc(text, func(r rune) bool { return r == ':' || r == ',' }) {
		id, err := strconv.ParseUint(field, 10, 64)
		if err != nil {
			return sourceSnapshot{}, malformed(err)
		}
		ids = append(ids, uint32(id))
	}
	if len(ids) < 2 {
		return sourceSnapshot{}, malformed(fmt.Errorf("the snapshot %q", text))
	}
	return sourceSnapshot{next: ids[1], running: ids[2:]}, nil
}

// hides reports whether a transaction had not ended for the snapshot. Ids wrap around.
func (s sourceSnapshot) hides(xid uint32) bool {
	return int32(xid-s.next) >= 0 || slices.Contains(s.running, xid)
}

// watcher notices changes to the source's catalog, of which the stream says nothing.
type watcher struct {
	*source
	prepared bool
	// relations is the argument of glance.sql.
	relations []byte
	// described is a glance from just before the tables were last described.
	described glance
	// quickest is the least time that a glance has taken.
	quickest time.Duration
	// moved has the tables whose files are not known to be those that the rows came from.
	moved []*published
}

// glance runs glance.sql.
func (w *watcher) glance(ctx context.Context) (glance, error) {
	const name = "glance"
	if !w.prepared {
		if _, err := w.Prepare(ctx, name, glanceQuery, nil); err != nil {
			return glance{}, err
		}
		w.prepared = true
	}
	start := time.Now()
	result := w.ExecPrepared(ctx, name, [][]byte{w.relations}, nil, nil).Read()
	if result.Err != nil {
		return glance{}, result.Err
	}
	if took := time.Since(start); w.quickest == 0 || took < w.quickest {
		w.quickest = took
	}
	row := result.Rows[0]
	snapshot, err := parseSnapshot(string(row[1]))
	if err != nil {
		return glance{}, err
	}
	logEnd, err := pglogrepl.ParseLSN(string(row[2]))
	return glance{fingerprint: string(row[0]), snapshot: snapshot, logEnd: logEnd, standbyNames: string(row[3])}, err
}

// focus has later glances cover the columns and indexes of some tables.
func (w *watcher) focus(tables []*published) {
	var oids []string
	for _, p := range tables {
		oids = append(oids, fmt.Sprint(p.OID))
		if p.details.RowTypes != "" {
			oids = append(oids, p.details.RowTypes)
		}
	}
	w.relations = []byte("{" + strings.Join(oids, ",") + "}")
}

// glanceWhen glances until the result is as wanted. Each glance also tells whether the
// source may be waiting for this follower.
func (s *stream) glanceWhen(ctx context.Context, wanted func(glance) bool) (glance, error) {
	for delay := 200 * time.Microsecond; ; delay = min(2*delay, firstRetry) {
		g, err := s.catalog.glance(ctx)
		if err != nil {
			return g, err
		}
		s.feedback.synchronous.Store(mayBeStandby(g.standbyNames, s.catalog.applicationName()))
		if wanted(g) {
			return g, nil
		}
		if !pause(ctx, delay) {
			return g, ctx.Err()
		}
	}
}

// awaitLastBegun waits until the source's catalog shows the transaction that the last
// attempt ended in, whose DDL may have been the cause. After a restore the source may
// never have that transaction, so it waits only while the source holds its lock.
func (s *stream) awaitLastBegun(ctx context.Context) error {
	_, err := s.glanceWhen(ctx, func(g glance) bool {
		if s.xid == 0 || !g.snapshot.hides(s.xid) {
			return true
		}
		rows, _ := s.catalog.query(ctx, fmt.Sprintf("SELECT FROM pg_locks WHERE transactionid = '%d' LIMIT 1", s.xid))
		return len(rows) == 0 // after an error, the next query fails too
	})
	return err
}

// checkCatalog returns errChanged unless the published tables are still defined as
// they were described, after all the transactions that have been applied.
func (s *stream) checkCatalog(ctx context.Context) error {
	// The source streams a commit before its queries see it: for a moment, or until a
	// synchronous standby has it. If that may be this follower, it cannot wait.
	g, err := s.glanceWhen(ctx, func(g glance) bool {
		return s.feedback.synchronous.Load() || !slices.ContainsFunc(s.uncommitted, g.snapshot.hides)
	})
	if err != nil {
		return err
	}
	if g.fingerprint != s.catalog.described.fingerprint {
		if err := s.catalog.redescribe(ctx, s.tables); err != nil {
			return err
		}
		s.catalog.described = g
		s.catalog.moved = slices.Clone(s.tables)
		if err := s.followIndexes(); err != nil {
			return err
		}
	}
	return s.checkFiles()
}

// checkFiles has a table copied again if it has moved to a new file by anything but
// a TRUNCATE in the stream. That is the only trace that it was unlogged for a while.
func (s *stream) checkFiles() error {
	var undecided []*published
	for _, p := range s.catalog.moved {
		t := s.Catalog.Resolve(p.here).Table
		switch {
		case !s.current(p, t):
			return errChanged
		case p.details.File == 0 || p.details.File == t.Source.File:
		case p.details.ChangedBy == s.truncatedBy[p]:
			err := s.updateSource(t, func(source *schema.Source) { source.File = p.details.File })
			if err != nil {
				return err
			}
		case s.seen < s.catalog.described.logEnd: // its TRUNCATE may yet arrive
			undecided = append(undecided, p)
		default:
			return s.distrust(p, "it was rewritten in the source")
		}
	}
	s.catalog.moved = undecided
	return nil
}
