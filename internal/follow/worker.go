package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// The pause before another attempt doubles from firstRetry to longestRetry. After a
// change of definitions, which is no failure, it stops at longestRestart.
const (
	firstRetry     = 50 * time.Millisecond
	longestRestart = 400 * time.Millisecond
	longestRetry   = 10 * time.Second
)

// worker follows one subscription, as it was defined when the worker started.
type worker struct {
	localTables
	name   string
	log    zerolog.Logger
	report report
	// xid is the source's transaction that was last begun here, or 0.
	xid uint32
	// distrusted has the OIDs of the published tables to copy again, whatever their shapes.
	distrusted map[uint32]bool

	// waiters counts the clients in Wait, which send nudges.
	waiters atomic.Int32
	nudges  chan nudge
	// lastFlush is when the source was last asked to flush its log for one of them.
	lastFlush time.Time

	halt context.CancelFunc
	done chan struct{}
}

// run returns when ctx ends or there is nothing to do. It reports false if the subscription is gone.
func (w *worker) run(ctx context.Context) (exists bool) {
	defer context.AfterFunc(ctx, func() { w.Tx.Interrupt(context.Canceled) })()
	if err := w.Tx.Lock(lockName(w.name), table.AccessShare, true); err != nil {
		return true
	}
	w.sub = w.Catalog.Subscription(w.name)
	w.Tx.Rollback()
	if w.sub == nil {
		return false
	}
	w.report.settle(loadPosition(w.Store, w.name).LSN)
	if w.sub.Enabled {
		w.Catalog.Enter(w.sub.Database, nil)
		w.committed.Enter(w.sub.Database, nil)
		w.keepTrying(ctx)
	}
	return true
}

// keepTrying makes attempts until ctx ends, or until one fails as the last did for a reason that needs a person.
func (w *worker) keepTrying(ctx context.Context) {
	previous := ""
	for delay := time.Duration(0); pause(ctx, delay); {
		before := loadPosition(w.Store, w.name)
		err := w.attempt(ctx)
		w.Tx.Rollback()
		if ctx.Err() != nil {
			return
		}
		if sqlerr.Is(err, sqlerr.OutOfMemory) {
			w.Memory.Freed()
		}
		delay = min(max(2*delay, firstRetry), longestRetry)
		after := loadPosition(w.Store, w.name)
		if after != before {
			delay, previous = firstRetry, ""
		}
		if errors.Is(err, errChanged) {
			delay = min(delay, longestRestart)
			w.report.enter(connecting, "")
			continue
		}
		w.report.settle(w.report.read().checked)
		// A local error may come of DDL that the next attempt will find and deal with.
		problem := sentence(explain(err))
		if needsPerson(err) && problem == previous {
			problem += " Then run ALTER SUBSCRIPTION " + value.QuoteIdent(w.name) + " ENABLE."
			w.log.Error().Str("error", problem).Msg("subscription stopped")
			w.report.enter(stopped, problem)
			return
		}
		if problem != previous {
			w.log.Warn().Str("error", problem).Msg("subscription will retry")
		}
		previous = problem
		w.report.enter(retrying, problem)
	}
}

// errInSource marks a local error that goes away when the source is put right.
var errInSource = errors.New("in the source")

// needsPerson reports whether an error will come again until someone acts here.
func needsPerson(err error) bool {
	return isLocal(err) && !sqlerr.Is(err, sqlerr.DeadlockDetected) && !errors.Is(err, errInSource)
}

// sentence joins the parts of an error.
func sentence(e *sqlerr.Error) string {
	parts := []string{e.Message + ".", e.Detail, e.Hint}
	return strings.Join(slices.DeleteFunc(parts, func(s string) bool { return s == "" }), " ")
}

// attempt connects, brings the tables up to date and follows them, until an error.
func (w *worker) attempt(parent context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // an answer of the wrong shape must not end the server
			err = malformed(fmt.Errorf("%v", cause))
		}
	}()
	w.Tx.Async = false
	w.exclusive = nil
	s := &stream{
		worker:      w,
		at:          loadPosition(w.Store, w.name),
		feedback:    newFeedback(),
		relations:   map[uint32]*relation{},
		truncatedBy: map[*published]uint32{},
	}
	ctx, cancel := context.WithCancel(parent)
	var helper sync.WaitGroup
	defer helper.Wait()
	defer cancel()
	helper.Go(func() { s.coverStalls(ctx) })

	s.catalog.source, err = dial(ctx, w.sub, false)
	if err != nil {
		return err
	}
	defer s.catalog.close()
	if err := s.readTables(ctx); err != nil {
		return err
	}
	if err := s.copyStale(ctx); err != nil {
		return fmt.Errorf("copying: %w", err)
	}
	return s.follow(ctx)
}

// readTables describes the published tables. Outside a mirror, it also sees that each has a local one that fits.
func (s *stream) readTables(ctx context.Context) error {
	if err := s.awaitLastBegun(ctx); err != nil {
		return err
	}
	tables, err := s.catalog.describe(ctx)
	if err == nil {
		err = checkLogged(tables)
	}
	if s.sub.Mirror && isLocal(err) { // the next step of a migration may put it right
		return errors.Join(err, errInSource)
	}
	if err != nil {
		return err
	}
	s.tables = tables
	s.catalog.focus(tables)
	if s.sub.Mirror {
		return nil
	}
	if err := s.prepare(tables); err != nil {
		return err
	}
	return s.Tx.Commit()
}

// distrust has a table copied again by the next attempt. It returns the error that ends this one.
func (w *worker) distrust(p *published, reason string) error {
	w.log.Info().Stringer("table", p).Str("reason", reason).Msg("table will be copied again")
	w.distrusted[p.OID] = true
	return errChanged
}
