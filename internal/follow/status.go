package follow

import (
	"sync"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/dilidb/dilidb/internal/sql/schema"
)

// The states of a subscription.
const (
	disabled   = "disabled"
	connecting = "connecting"
	copying    = "copying"
	streaming  = "streaming"
	retrying   = "retrying"
	stopped    = "stopped"
)

// Status is what the metrics show of a subscription.
type Status struct {
	Name, State string
	Lag         time.Duration
}

// Statuses returns the status of each subscription.
func (f *Followers) Statuses() (all []Status) {
	tx := f.host.Store.NewTx()
	defer tx.Close()
	for _, sub := range subscriptions(f.host.Catalog.View(tx)) {
		p := f.progress(sub)
		all = append(all, Status{sub.Name, p.state, p.lag()})
	}
	return all
}

// progress is how far a worker has got.
type progress struct {
	state   string
	problem string // why it is retrying or has stopped
	// received is the source's position in its last message, with the times of that.
	received      pglogrepl.LSN
	sentAt, gotAt time.Time
	// confirmed is the last position that the source was told.
	confirmed   pglogrepl.LSN
	confirmedAt time.Time
	// behindSince is the time from which commits of the source may be missing here,
	// or zero if its last word was that it has no more.
	behindSince time.Time
}

func (f *Followers) progress(sub *schema.Subscription) (p progress) {
	if w := f.worker(sub.Name); w != nil {
		p = w.report.read()
	}
	if !sub.Enabled {
		p.state, p.problem = disabled, ""
	}
	return p
}

func (p progress) running() bool { return p.state != disabled && p.state != stopped }

func (p progress) lag() time.Duration {
	if !p.behindSince.IsZero() {
		return max(0, time.Since(p.behindSince)) // the source's clock may be ahead
	}
	if silence := time.Since(p.gotAt); p.state == streaming && silence > 2*heartbeat {
		return silence
	}
	return 0
}

// report is the progress that other goroutines read.
type report struct {
	mu sync.Mutex
	progress
}

func (r *report) read() progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.progress
}

func (r *report) update(change func(*progress)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.progress)
}

func (r *report) enter(state, problem string) {
	r.update(func(p *progress) {
		p.state, p.problem = state, problem
		if !p.behindSince.IsZero() {
			return
		}
		p.behindSince = p.gotAt
		if p.gotAt.IsZero() {
			p.behindSince = time.Now()
		}
	})
}
