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
func (f *Followers) Statuses() []Status {
	var all []Status
	for _, sub := range subscriptions(f.host.Catalog.View(nil).Everything()) {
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

	// checked is the position as of the last check of the source's catalog, which began at checkedAt.
	checked   pglogrepl.LSN
	checkedAt time.Time
	// settled is a position that needs no more checks: one has come a heartbeat after it.
	// The next to be settled is settling, which was reached at settlingAt.
	settled, settling pglogrepl.LSN
	settlingAt        time.Time
}

// progress returns that of a subscription's worker.
func (f *Followers) progress(sub *schema.Subscription) progress {
	var p progress
	if w := f.worker(sub.Name); w != nil {
		p = w.report.read()
	}
	if !sub.Enabled {
		p.state, p.problem = disabled, ""
	}
	return p
}

func (p progress) running() bool { return p.state != disabled && p.state != stopped }

// lag is how old the source's commits that are missing here may be.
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
	// nextCheck, unless it is nil, is closed after the next check of the source's catalog.
	nextCheck chan struct{}
}

func (r *report) read() progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.progress
}

// readAndWatch also returns a channel that is closed by the next noteChecked.
func (r *report) readAndWatch() (progress, <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.nextCheck == nil {
		r.nextCheck = make(chan struct{})
	}
	return r.progress, r.nextCheck
}

func (r *report) update(change func(*progress)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.progress)
}

// noteChecked records a commit at lsn, after a check of the source's catalog that began at start.
func (r *report) noteChecked(lsn pglogrepl.LSN, start time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.checked, r.checkedAt = lsn, start
	if start.Sub(r.settlingAt) >= heartbeat {
		r.settled = max(r.settled, r.settling)
		r.settling = lsn
		r.settlingAt = time.Now()
	}
	if r.nextCheck != nil {
		close(r.nextCheck)
		r.nextCheck = nil
	}
}

// settle takes a position as final, when no more checks are in sight.
func (r *report) settle(lsn pglogrepl.LSN) {
	r.update(func(p *progress) { p.settled, p.settling, p.checked = lsn, lsn, lsn })
}

// enter changes the state. From then on the worker counts as behind, until the source says otherwise.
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
