package ops

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

const (
	soakClients  = 200
	soakAccounts = 500
)

// TestSoak has clients move money, while they are cancelled, terminated and cut off at any point.
func TestSoak(t *testing.T) {
	steps := 20
	if testing.Short() {
		steps = 4
	}
	var log logbook
	s := testserver.Start(t, server.Config{DataDir: t.TempDir(), Logger: log.logger(), SlowQuery: -1})
	admin := connect(t, s.Address)
	admin.expect(fmt.Sprintf(`CREATE TABLE account (id int PRIMARY KEY, balance int); CREATE TABLE scratch (k int, v text);
		INSERT INTO account SELECT generate_series(1, %d), 0`, soakAccounts), "ok")
	running := goleak.IgnoreCurrent()
	soak := func(seed uint64, steps int) (live int64) {
		var clients sync.WaitGroup
		var commits atomic.Int64
		for i := range uint64(soakClients) {
			clients.Go(func() { commits.Add(misbehave(t, s.Address, rand.New(rand.NewPCG(seed, i)), steps)) })
		}
		clients.Wait()
		if commits.Load() == 0 {
			t.Error("no transfer was committed")
		}
		admin.await("SELECT count(*) FROM pg_stat_activity", "1")
		admin.expect("LOCK account, scratch NOWAIT; UPDATE account SET id = id; SELECT sum(balance), (SELECT count(*) FROM scratch) FROM account", "0 0")
		admin.expect("VACUUM", "ok")
		runtime.GC()
		runtime.GC() // for what pools kept through the first
		return memory.Live()
	}
	warm := soak(1, steps/4)
	if grown := soak(2, steps) - warm; grown > 2<<20 { // a session has some 100 kB, and thousands have come and gone
		t.Errorf("the heap grew by %d bytes", grown)
	}
	goleak.VerifyNone(t, running)
	if strings.Contains(log.String(), `"level":"error"`) {
		t.Error(log.String())
	}
}

// misbehave returns the number of transfers that it saw commit.
func misbehave(t *testing.T, a testserver.Address, r *rand.Rand, steps int) (commits int64) {
	ctx := context.Background()
	for steps > 0 {
		conn, err := dial(a, "application_name=soak")
		if err != nil {
			steps--
			if outcome(err) != "57P01" {
				t.Error(err)
			}
			continue
		}
		for c, lost := (client{conn, t}), false; steps > 0 && !lost; steps-- {
			transfer := fmt.Sprintf("BEGIN; UPDATE account SET balance = balance - 1 WHERE id = %d; UPDATE account SET balance = balance + 1 WHERE id = %d",
				1+r.IntN(soakAccounts), 1+r.IntN(soakAccounts))
			got := "ok"
			switch r.IntN(12) {
			case 0: // gone with locks held, perhaps while waiting for one
				lost = true
				c.Exec(ctx, transfer)
			case 1: // gone in the middle of a result
				lost = true
				c.Exec(ctx, "SELECT id, repeat('x', 1000) FROM account").NextResult()
			case 2: // gone in the middle of a COPY
				lost = true
				_, _ = c.CopyFrom(ctx, io.MultiReader(strings.NewReader("1\tx\n"), hangUp{c}), "COPY scratch FROM STDIN")
			case 3:
				done := make(chan struct{})
				time.AfterFunc(time.Duration(r.IntN(2000))*time.Microsecond, func() { _ = c.CancelRequest(ctx); close(done) })
				got = c.answer(transfer + "; SELECT pg_sleep(0.002); COMMIT")
				<-done
			case 4:
				if r.IntN(4) > 0 {
					continue
				}
				got = c.answer("SELECT pg_terminate_backend(min(pid)) FROM pg_stat_activity WHERE application_name = 'soak' AND state = 'active'")
			case 5:
				got = c.answer("BEGIN; DECLARE c CURSOR FOR SELECT * FROM account; MOVE 1 IN c; SELECT 1/(sum(balance) = 0)::int FROM account; COMMIT")
			default:
				if got = c.answer(transfer + "; COMMIT"); got == "ok" {
					commits++
				}
			}
			lost = lost || c.IsClosed() || got != "ok" && c.answer("ROLLBACK") != "ok"
			if len(got) == 5 && !slices.Contains([]string{"57014", "57P01", "40P01"}, got) {
				t.Errorf("SQLSTATE %s", got)
			}
		}
		conn.Conn().Close()
	}
	return commits
}

// hangUp closes a client's socket when it is read.
type hangUp struct{ client }

func (h hangUp) Read([]byte) (int, error) {
	h.Conn().Close()
	return 0, io.ErrClosedPipe
}
