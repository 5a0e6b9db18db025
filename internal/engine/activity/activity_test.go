package activity

import (
	"errors"
	"strings"
	"testing"
	"time"
)

// work records the cause that it is interrupted with.
type work struct {
	cause       error
	interrupted chan struct{}
}

func newWork() *work { return &work{interrupted: make(chan struct{}, 1)} }

func (w *work) Err() error    { return w.cause }
func (w *work) Waiting() bool { return false }

func (w *work) Interrupt(cause error) {
	w.cause = cause
	if cause != nil && len(w.interrupted) == 0 {
		w.interrupted <- struct{}{}
	}
}

func TestCancelEndsOnlyARunningStatement(t *testing.T) {
	w := newWork()
	b := new(Registry).Add(Identity{}, w)
	b.Cancel()
	if w.cause != nil {
		t.Errorf("an idle backend is interrupted with %v", w.cause)
	}
	b.StartStatement(time.Now(), 1)
	b.Cancel()
	if !errors.Is(w.cause, errCanceled) {
		t.Errorf("an active backend is interrupted with %v", w.cause)
	}
	b.Rest(Idle, 0)
	if w.cause != nil {
		t.Errorf("the next statement would fail with %v", w.cause)
	}
	b.Terminate(ErrTerminated)
	b.Rest(Idle, 0)
	if !errors.Is(w.cause, ErrTerminated) {
		t.Errorf("a terminated backend goes on, with %v", w.cause)
	}
}

func TestTimeoutEndsWithItsStatement(t *testing.T) {
	w := newWork()
	b := new(Registry).Add(Identity{}, w)
	b.Configure("", time.Millisecond, 0)
	b.StartStatement(time.Now(), 1)
	<-w.interrupted
	if !errors.Is(w.cause, errTimeout) {
		t.Errorf("interrupted with %v", w.cause)
	}
	b.EndStatement()
	if w.cause != nil {
		t.Errorf("the next statement would fail with %v", w.cause)
	}
}

func TestWatchEndsTransactionsThatWaitForTheirClients(t *testing.T) {
	for _, c := range []struct {
		state   State
		txStart int64
		waited  time.Duration
		want    error
	}{
		{Idle, 0, 2 * time.Hour, nil},
		{InTransaction, 1, time.Second, nil},
		{InTransaction, 1, 2 * time.Minute, errIdle},
		{Active, 1, 2 * time.Minute, nil},
		{Active, 1, 2 * time.Hour, errStalled},
	} {
		var r Registry
		w := newWork()
		b := r.Add(Identity{}, w)
		b.Configure("", 0, time.Minute)
		b.Rest(c.state, c.txStart)
		b.Await(ClientRead)
		now := time.Now()
		r.Watch(now, time.Hour, nil)
		r.Watch(now.Add(c.waited), time.Hour, nil)
		if !errors.Is(w.cause, c.want) {
			t.Errorf("%s for %v: ended with %v, want %v", c.state, c.waited, w.cause, c.want)
		}
	}
}

func TestRowsHideOtherRolesStatements(t *testing.T) {
	var r Registry
	root := r.Add(Identity{RoleOID: 1, Superuser: true}, newWork())
	ann := r.Add(Identity{RoleOID: 2}, newWork())
	root.SetQuery("SELECT 1")
	ann.SetQuery("SELECT 2")
	width := strings.Count(Columns, ",") + 1
	for viewer, want := range map[*Backend][]string{root: {"SELECT 1", "SELECT 2"}, ann: {"<insufficient privilege>", "SELECT 2"}} {
		for i, row := range r.Rows(viewer) {
			if len(row) != width || row[width-2].S != want[i] {
				t.Errorf("backend %d sees %v, want the query %q", viewer.PID, row, want[i])
			}
		}
	}
}

func TestStatsOutliveTheirBackends(t *testing.T) {
	var r Registry
	b := r.Add(Identity{}, newWork())
	b.StartStatement(time.Now().Add(-time.Minute), 1)
	b.EndStatement()
	r.Remove(b)
	states, latency := r.Stats()
	if states[Active] != 0 || latency.Counts[len(LatencyBounds)] != 1 || r.Find(b.PID) != nil {
		t.Errorf("got %v and %v", states, latency)
	}
}
