package follow

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/testing/testserver"
)

func TestBinary(t *testing.T) {
	slow(t)
	t.Parallel()
	binary := testserver.Build(t)
	t.Run("kills and cuts", func(t *testing.T) { testKillsAndCuts(t, binary) })
	t.Run("random migrations", func(t *testing.T) { testRandomMigrations(t, binary) })
	t.Run("password", func(t *testing.T) { testPassword(t, binary) })
}

func command(env []string, name string, args ...string) (string, error) {
	cmd := exec.Command(name, args...)
	cmd.Env = env
	out, err := cmd.CombinedOutput()
	return string(out), err
}

// listen serves a free port of loopback until the test ends.
func listen(t testing.TB, serve func(net.Conn)) int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	go func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			go serve(conn)
		}
	}()
	return l.Addr().(*net.TCPAddr).Port
}

// proxy stands between a follower and its source.
type proxy struct {
	port int
	// budget is how many more bytes may come from the source. The connection that
	// uses it up is reported on stalled, and passes no more.
	budget  atomic.Int64
	stalled chan net.Conn
}

func newProxy(t testing.TB, target int) *proxy {
	p := &proxy{stalled: make(chan net.Conn, 1)}
	p.port = listen(t, func(client net.Conn) {
		source, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", target))
		if err != nil {
			client.Close()
			return
		}
		go func() {
			_, _ = io.Copy(source, client)
			source.Close()
		}()
		for buf := make([]byte, 4096); ; {
			n, err := source.Read(buf)
			if left := p.budget.Add(-int64(n)); left <= 0 && left+int64(n) > 0 {
				_, _ = client.Write(buf[:left+int64(n)])
				p.stalled <- client
				return
			}
			if _, failed := client.Write(buf[:n]); err != nil || failed != nil {
				client.Close()
				return
			}
		}
	})
	return p
}

// stall waits until the budget is used up, and returns the connection that then hangs.
func (p *proxy) stall(t testing.TB) net.Conn {
	t.Helper()
	select {
	case conn := <-p.stalled:
		return conn
	case <-time.After(patience):
		t.Fatal("the follower reads no more")
		return nil
	}
}

// bank's accounts and its ledger, which has no key, always add up to nothing.
const bank = `CREATE TABLE accounts (id int PRIMARY KEY, balance int, note text);
	ALTER TABLE accounts ALTER note SET STORAGE EXTERNAL;
	INSERT INTO accounts SELECT g, 0, repeat('x', CASE WHEN g % 20 = 0 THEN 3000 ELSE 300 END) FROM generate_series(1, 1000) g;
	CREATE TABLE ledger (amount int); ALTER TABLE ledger REPLICA IDENTITY FULL;
	CREATE TABLE scratch (id int PRIMARY KEY);
	CREATE PUBLICATION p FOR ALL TABLES`

// write changes the bank at random, through any failure, until stop is called.
func write(t testing.TB, url string) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var writers sync.WaitGroup
	for seed := range uint64(2) {
		random := rand.New(rand.NewPCG(seed, 1))
		writers.Go(func() {
			for pause(ctx) {
				if conn, err := pgconn.Connect(ctx, url); err == nil {
					for pause(ctx) && !conn.IsClosed() {
						_, _ = conn.Exec(context.Background(), transaction(random)).ReadAll()
					}
					conn.Close(ctx)
				}
			}
		})
	}
	stop = func() { cancel(); writers.Wait() }
	t.Cleanup(stop)
	return stop
}

func pause(ctx context.Context) bool {
	time.Sleep(time.Millisecond)
	return ctx.Err() == nil
}

func transaction(random *rand.Rand) string {
	a, b := 1+random.IntN(1000), 1+random.IntN(1000)
	switch n := random.IntN(100); {
	case n == 0:
		return "TRUNCATE scratch"
	case n < 20:
		return fmt.Sprintf("INSERT INTO scratch SELECT generate_series(%d, %[1]d + 20) ON CONFLICT DO NOTHING; DELETE FROM scratch WHERE id = %d", a, b)
	case n < 30:
		return fmt.Sprintf("UPDATE accounts SET id = -id WHERE id IN (%d, -%[1]d)", a)
	case n < 35:
		return "BEGIN; INSERT INTO ledger VALUES (1); ROLLBACK"
	case n < 45:
		return fmt.Sprintf("WITH d AS (DELETE FROM ledger WHERE amount = %d RETURNING amount) INSERT INTO ledger SELECT sum(amount) FROM d", a)
	}
	return fmt.Sprintf(`WITH u AS (UPDATE accounts SET balance = balance + %d WHERE id IN (%d, -%[2]d) RETURNING 1)
		INSERT INTO ledger SELECT -%[1]d FROM u`, a, b)
}

func (p *pair) checkBalance() {
	p.t.Helper()
	p.local.is("SELECT coalesce((SELECT sum(balance) FROM accounts), 0) + coalesce((SELECT sum(amount) FROM ledger), 0)", "0")
}

func testKillsAndCuts(t *testing.T, binary string) {
	t.Parallel()
	dir := t.TempDir()
	p, pg := newOwnSource(t, bank)
	proxy := newProxy(t, pg.Port)
	p.port = proxy.port
	var process *testserver.Process
	start := func() {
		process = testserver.Run(t, binary, "--data", dir)
		p.local = connect(t, process.URL())
	}
	start()
	stop := write(t, pg.URL())
	faults := []func(){
		func() {}, // the cut alone
		func() { process.Kill(); start() },
		func() {
			must(t, pg.Kill())
			must(t, pg.Start())
		},
		func() { p.local.run("CHECKPOINT"); process.Kill(); start() },
	}
	const midCopy = 200_000
	proxy.budget.Store(midCopy)
	p.local.run(p.creation(""))
	random := rand.New(rand.NewPCG(2, 2))
	for round := range 4 * len(faults) {
		hanging := proxy.stall(t)
		p.checkBalance()
		if round < len(faults) {
			p.local.is("SELECT state, (SELECT count(*) FROM accounts) FROM pg_stat_subscription", "copying|0")
		}
		if round < len(faults)-1 {
			proxy.budget.Store(midCopy)
		}
		faults[round%len(faults)]()
		hanging.Close()
		if round >= len(faults)-1 {
			p.local.becomes("SELECT state, (SELECT count(*) FROM accounts) FROM pg_stat_subscription", "streaming|1000")
			proxy.budget.Store(1 + random.Int64N(100_000))
		}
	}
	proxy.stall(t).Close()
	stop()
	p.source = connect(t, pg.URL())
	p.equal("accounts", "ledger", "scratch")
	p.local.run("SELECT dilidb_check()")

	// What the source has been told is durable must be, or the slot is found to be ahead.
	p.source.run("INSERT INTO scratch VALUES (-1)")
	p.source.becomes("SELECT confirmed_flush_lsn >= '"+p.source.run("SELECT pg_current_wal_lsn()")+"' FROM pg_replication_slots WHERE NOT temporary", "t")
	faults[1]()
	p.local.is("SELECT count(*) FROM scratch WHERE id = -1", "1")
	p.awaitState("streaming")
	if err := pg.Stop(); err != nil { // waits for the follower to confirm all
		t.Fatal(err)
	}
	p.awaitState("retrying")
}

// Readers see the source's transactions whole, also while one table is copied again and the others catch up.
func TestReadersSeeOneMoment(t *testing.T) {
	p := newPair(t, bank)
	stop := write(t, p.conninfo())
	p.subscribe()
	for range 3 {
		p.local.run("ALTER SUBSCRIPTION s DISABLE")
		last := p.source.run("ALTER TABLE ledger ALTER amount TYPE int USING amount + 0; SELECT count(*) + 50 FROM ledger")
		p.source.becomes("SELECT count(*) > "+last+" FROM ledger", "t")
		p.local.run("ALTER SUBSCRIPTION s ENABLE")
		for deadline := time.Now().Add(patience); p.local.run("SELECT count(*) > "+last+" + 50 FROM ledger") != "t"; p.checkBalance() {
			if time.Now().After(deadline) {
				t.Fatal(p.local.run("SELECT state, last_error FROM pg_stat_subscription"))
			}
		}
	}
	stop()
	p.equal("accounts", "ledger", "scratch")
}

// A reader of two tables holds one, and asks for the other while the follower wants both.
func TestTruncatesCauseNoDeadlock(t *testing.T) {
	p := newPair(t, twoTables+"; TRUNCATE t")
	p.subscribe()
	for i, order := range [][2]string{{"t", "other"}, {"other", "t"}} {
		p.local.is("BEGIN; SELECT count(*) FROM "+order[0], fmt.Sprint(i))
		inserted := p.source.run(`TRUNCATE t, other; INSERT INTO t VALUES (1); INSERT INTO other VALUES (1); SELECT pg_current_wal_insert_lsn()`)
		eventually(t, func() string {
			if p.source.run("SELECT '"+p.local.run("SELECT received_lsn FROM pg_stat_subscription")+"'::pg_lsn > '"+inserted+"'") != "t" {
				return "the commit has not arrived"
			}
			return ""
		})
		p.local.is("SELECT count(*) FROM "+order[1], fmt.Sprint(i))
		p.local.run("COMMIT")
		p.equal("t", "other")
	}
}

func TestRetriesBackOff(t *testing.T) {
	p := newPair(t, twoTables)
	attempts := make(chan time.Time, 100)
	port := listen(t, func(conn net.Conn) {
		attempts <- time.Now()
		conn.Close()
	})
	p.subscribe()
	p.local.run(fmt.Sprintf("ALTER SUBSCRIPTION s CONNECTION '%s port=%d sslmode=disable'", p.conninfo(), port))
	first := <-attempts
	for range 3 {
		<-attempts
	}
	if took := (<-attempts).Sub(first); took < (50+100+200+400)*time.Millisecond {
		t.Fatalf("five attempts in %v", took)
	}
}

func TestIdleSubscriptionHoldsNoLog(t *testing.T) {
	p := newPair(t, twoTables)
	p.subscribe()
	p.source.run("CREATE TABLE unpublished AS SELECT generate_series(1, 1000)")
	end := p.source.run("SELECT pg_current_wal_lsn()")
	p.source.becomes(ownSlots+" AND NOT temporary AND confirmed_flush_lsn >= '"+end+"'", "1")
}
