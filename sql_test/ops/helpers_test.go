package ops

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/dilidb/dilidb/internal/testing/testserver"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience is how long a condition gets to come true.
const patience = time.Minute

// dial takes options of the form name=value.
func dial(a testserver.Address, options ...string) (*pgconn.PgConn, error) {
	settings := append([]string{"host=127.0.0.1 dbname=postgres user=postgres sslmode=disable password=''", fmt.Sprint("port=", a.Port)}, options...)
	return pgconn.Connect(context.Background(), strings.Join(settings, " "))
}

// client is a connection that reports to a test.
type client struct {
	*pgconn.PgConn
	t testing.TB
}

func connect(t testing.TB, a testserver.Address, options ...string) client {
	t.Helper()
	conn, err := dial(a, options...)
	must(t, err)
	t.Cleanup(func() { conn.Close(context.Background()) })
	return client{conn, t}
}

// login returns the SQLSTATE of an attempt, or "ok".
func login(a testserver.Address, options ...string) string {
	conn, err := dial(a, options...)
	if err == nil {
		conn.Close(context.Background())
	}
	return outcome(err)
}

// outcome returns an error's SQLSTATE, or its text if it has none, or "ok" for no error.
func outcome(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	if err != nil {
		return err.Error()
	}
	return "ok"
}

// answer returns a SQLSTATE, or the last statement's rows, or "ok" if it has none.
func (c client) answer(sql string) string {
	results, err := c.Exec(context.Background(), sql).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return outcome(err)
	}
	var rows []string
	for _, row := range results[len(results)-1].Rows {
		rows = append(rows, strings.Trim(fmt.Sprintf("%s", row), "[]"))
	}
	return strings.Join(rows, "; ")
}

func (c client) expect(sql, want string) {
	c.t.Helper()
	if got := c.answer(sql); got != want {
		c.t.Errorf("%.200s: got %.200s, want %s", sql, got, want)
	}
}

// await repeats a query until it has an answer.
func (c client) await(sql, want string) {
	c.t.Helper()
	eventually(c.t, sql, want, func() string { return c.answer(sql) })
}

// start runs a statement in the background. What it returns waits for the answer, and checks it.
func (c client) start(sql string) (finish func(want string)) {
	done := make(chan string, 1)
	go func() { done <- c.answer(sql) }()
	return func(want string) {
		c.t.Helper()
		equal(c.t, sql, <-done, want)
	}
}

// activity is a query for some columns of c's row in pg_stat_activity.
func (c client) activity(columns string) string {
	return fmt.Sprintf("SELECT %s FROM pg_stat_activity WHERE pid = %d", columns, c.PID())
}

// subscribe is a statement for a subscription that does not connect.
func subscribe(a testserver.Address) string {
	return fmt.Sprintf("CREATE SUBSCRIPTION s CONNECTION '%s' PUBLICATION p WITH (connect = false)", a.URL())
}

// eventually waits until get returns what is wanted.
func eventually(t testing.TB, what, want string, get func() string) {
	t.Helper()
	deadline := time.Now().Add(patience)
	for got := get(); got != want; got = get() {
		if time.Now().After(deadline) {
			t.Fatalf("%s: still %s, want %s", what, got, want)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// socket connects, and says nothing.
func socket(t testing.TB, a testserver.Address) net.Conn {
	t.Helper()
	conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", a.Port))
	must(t, err)
	must(t, conn.SetDeadline(time.Now().Add(patience)))
	t.Cleanup(func() { conn.Close() })
	return conn
}

// logbook keeps all that a server logs.
type logbook struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *logbook) logger() *zerolog.Logger { return new(zerolog.New(l)) }

func (l *logbook) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}
