package follow

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/table"
)

// The pause before another attempt doubles from the one to the other.
const (
	firstRetry   = 50 * time.Millisecond
	longestRetry = 10 * time.Second
)

// worker follows one subscription, as it was defined when the worker started.
type worker struct {
	*ddl.Runner
	name   string
	sub    *schema.Subscription
	log    zerolog.Logger
	report report
	// xid is the source's transaction that was last begun here, or 0.
	xid uint32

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
	if w.sub == nil || !w.sub.Enabled {
		return w.sub != nil
	}
	w.Catalog.Enter(w.sub.Database, nil)
	previous := ""
	for delay := time.Duration(0); pause(ctx, delay); {
		before := loadPosition(w.Store, w.name)
		err := w.attempt(ctx)
		w.Tx.Rollback()
		if ctx.Err() != nil {
			break
		}
		if sqlerr.Is(err, sqlerr.OutOfMemory) {
			w.Memory.Freed()
		}
		delay = min(max(2*delay, firstRetry), longestRetry)
		if loadPosition(w.Store, w.name) != before {
			delay, previous = firstRetry, ""
		}
		if errors.Is(err, errChanged) {
			w.report.enter(connecting, "")
			continue
		}
		// A local error may come of DDL that the next attempt will find and deal with.
		problem := sentence(explain(err))
		if isLocal(err) && !sqlerr.Is(err, sqlerr.DeadlockDetected) && problem == previous {
			problem += " Then run ALTER SUBSCRIPTION " + value.QuoteIdent(w.name) + " ENABLE."
			w.log.Error().Str("error", problem).Msg("subscription stopped")
			w.report.enter(stopped, problem)
			break
		}
		if problem != previous {
			w.log.Warn().Str("error", problem).Msg("subscription will retry")
		}
		previous = problem
		w.report.enter(retrying, problem)
	}
	return true
}

func sentence(e *sqlerr.Error) string {
	return strings.Join(slices.DeleteFunc([]string{e.Message + ".", e.Detail, e.Hint}, func(s string) bool { return s == "" }), " ")
}

// attempt connects, brings the tables up to date and follows them, until an error.
func (w *worker) attempt(ctx context.Context) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // pglogrepl's decoders trust their input
			err = malformed(fmt.Errorf("%v", cause))
		}
	}()
	w.Tx.Async = false
	s := &stream{worker: w, at: loadPosition(w.Store, w.name)}
	if s.asked, err = dial(ctx, w.sub, false); err != nil {
		return err
	}
	defer s.asked.close()
	if err := s.asked.awaitVisible(ctx, w.xid); err != nil {
		return err
	} else if s.tables, err = s.asked.describe(ctx); err != nil {
		return err
	} else if err := prepare(w.Runner, w.name, s.tables); err != nil {
		return err
	} else if err := w.Tx.Commit(); err != nil {
		return err
	}
	stale := slices.DeleteFunc(slices.Clone(s.tables), func(p *published) bool {
		return s.at != position{} && w.current(p, w.Catalog.Relation(p.Name).Table)
	})
	if len(stale) > 0 || s.at == (position{}) {
		if err := s.copy(ctx, stale); err != nil {
			return fmt.Errorf("copying: %w", err)
		}
	}
	return s.follow(ctx)
}

// current reports whether t has the rows of p as of the position.
func (w *worker) current(p *published, t *schema.Table) bool {
	return follows(w.name, t) && t.Source.Shape == p.shape(t)
}
