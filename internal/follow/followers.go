// Package follow keeps local tables equal to those that a PostgreSQL server
// publishes: it runs the SUBSCRIPTION statements, and a worker for each subscription.
//
// A worker rests on four rules:
//
//  1. Each commit leaves all the tables as the source had them at one position,
//     and holds that position. A stream is only ever started there.
//  2. The source is told a position only when it is synced here. So a slot that
//     is ahead of the position has lost changes.
//  3. The stream does not carry DDL, so a table's rows count only under the shape
//     that they were copied with. The source's catalog is checked each second, and in
//     a mirror before each commit. A table whose shape differs on either side is copied
//     again: in a mirror under a new definition, and otherwise if the two still fit.
//  4. After any error the worker starts over from what is committed. It retries
//     the source's errors for ever, and stops at one of its own that repeats.
//
// A statement that changes a subscription locks its name, and replaces its worker
// with one that waits for that lock. So no worker runs under a definition that
// is being changed, whether the change then commits or not.
package follow

import (
	"context"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sql/ddl"
	"github.com/dilidb/dilidb/internal/sql/exec"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/value"
	"github.com/dilidb/dilidb/planner"
	"github.com/dilidb/dilidb/table"
)

// Host is the database that the workers write to.
type Host struct {
	Store   *table.Store
	Catalog *catalog.Catalog
	Memory  *memory.Limit
	Log     zerolog.Logger
	// Go runs work in the background. Its context ends when the database closes,
	// which waits for it.
	Go func(work func(context.Context))
}

// Followers is the workers of a database. It is safe for concurrent use.
type Followers struct {
	host Host

	mu      sync.Mutex
	workers map[string]*worker // by subscription
}

// Start starts a worker for each subscription.
func Start(host Host) *Followers {
	f := &Followers{host: host, workers: map[string]*worker{}}
	for _, sub := range subscriptions(host.Catalog.View(nil).Everything()) {
		f.restart(sub.Name)
	}
	return f
}

// newWorker returns a worker with a connection to the host, whose Tx must be closed.
func (f *Followers) newWorker(name string, halt context.CancelFunc) *worker {
	w := &worker{
		name:       name,
		log:        f.host.Log.With().Str("subscription", name).Logger(),
		distrusted: map[uint32]bool{},
		nudges:     make(chan nudge),
		halt:       halt,
		done:       make(chan struct{}),
	}
	tx := f.host.Store.NewTx()
	w.committed = f.host.Catalog.View(tx)
	view := f.host.Catalog.View(tx)
	view.UseNewLabels = true
	values := &value.Context{Zone: time.UTC, ExtraFloatDigits: 1, Names: view}
	w.Runner = &ddl.Runner{
		Conn:    exec.Conn{Tx: tx, Context: values, Memory: f.host.Memory},
		Store:   f.host.Store,
		Catalog: view,
		Planner: &planner.Planner{Catalog: view, Context: values, Functions: view.Functions},
		Notice:  func(e *sqlerr.Error) { w.log.Warn().Msg(e.Message) },
	}
	return w
}

// subscriptions returns those among some objects.
func subscriptions(objects []schema.Object) []*schema.Subscription {
	var all []*schema.Subscription
	for _, o := range objects {
		if o.Subscription != nil {
			all = append(all, o.Subscription)
		}
	}
	return all
}

// lockName is a name that no relation can have.
func lockName(subscription string) string { return "subscription\x00" + subscription }

// worker returns that of a subscription, or nil.
func (f *Followers) worker(name string) *worker {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.workers[name]
}

// restart replaces a subscription's worker. The caller has locked its name.
func (f *Followers) restart(name string) {
	halted, halt := context.WithCancel(context.Background())
	w := f.newWorker(name, halt)
	if old := f.worker(name); old != nil {
		old.halt()
		<-old.done
		w.report.progress = old.report.read()
	}
	w.report.enter(connecting, "")
	f.mu.Lock()
	defer f.mu.Unlock()
	f.workers[name] = w
	f.host.Go(func(open context.Context) {
		defer context.AfterFunc(open, halt)()
		defer close(w.done)
		defer w.Tx.Close()
		if exists := w.run(halted); !exists {
			f.forget(w)
		}
	})
}

// forget drops a worker whose subscription is gone, unless it has been replaced.
func (f *Followers) forget(w *worker) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.workers[w.name] == w {
		delete(f.workers, w.name)
	}
}

// Guard refuses to write the rows of a followed table. It allows DDL while the
// subscription is not running: what that does to the rows, a new copy undoes.
func (f *Followers) Guard(view *catalog.View, t *schema.Table, command string) error {
	if t.Source == nil {
		return nil
	}
	name := t.Source.Subscription
	err := sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `cannot run %s on table "%s", which subscription "%s" follows`, command, t.Name, name)
	if command != "ALTER TABLE" && command != "DROP TABLE" && command != "TRUNCATE" {
		return err.WithHint("Write to the source instead.")
	}
	if sub := view.Subscription(name); sub != nil && f.progress(sub).running() {
		return err.WithHint("Run ALTER SUBSCRIPTION %s DISABLE first.", value.QuoteIdent(name))
	}
	return nil
}
