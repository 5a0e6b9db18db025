package follow

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/dilidb/dilidb/internal/client/postgres"
	"github.com/dilidb/dilidb/internal/testing/testenv"
	"github.com/dilidb/dilidb/internal/testing/testserver"
	"github.com/dilidb/dilidb/server"
)

// patience bounds every wait for a condition.
const patience = 60 * time.Second

var sourceSettings = []string{"wal_level=logical", "fsync=off", "max_replication_slots=100", "max_wal_senders=50", "autovacuum=off"}

// shared is the source of the tests that do not kill theirs. Each has a database in it.
var shared struct {
	once      sync.Once
	server    *postgres.Server
	err       error
	databases atomic.Int32
}

func TestMain(m *testing.M) {
	if err := flag.Set("test.parallel", "6"); err != nil { // the tests mostly wait for a follower's timers
		panic(err)
	}
	code := m.Run()
	if shared.server != nil {
		shared.server.Close()
	}
	os.Exit(code)
}

func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

// db is a connection to either side.
type db struct {
	t testing.TB
	*pgconn.PgConn
}

func connect(t testing.TB, url string) db { return db{t, testenv.Connect(t, url).PgConn()} }

// try returns the rows of the last statement, each with | between its values.
func (d db) try(sql string) (rows []string, err error) {
	results, err := d.Exec(d.t.Context(), sql).ReadAll()
	if err != nil {
		return nil, err
	}
	for _, row := range results[len(results)-1].Rows {
		fields := make([]string, len(row))
		for i, field := range row {
			fields[i] = string(field)
			if field == nil {
				fields[i] = "NULL"
			}
		}
		rows = append(rows, strings.Join(fields, "|"))
	}
	return rows, nil
}

func (d db) run(sql string) string {
	d.t.Helper()
	rows, err := d.try(sql)
	if err != nil {
		d.t.Fatalf("%s: %v", sql, err)
	}
	return strings.Join(rows, "\n")
}

func (d db) is(sql, want string) {
	d.t.Helper()
	if got := d.run(sql); got != want {
		d.t.Fatalf("%s: got %q, want %q", sql, got, want)
	}
}

// fails expects a SQLSTATE, and some words in the message or the hint.
func (d db) fails(sql, code, words string) (hint string) {
	d.t.Helper()
	_, err := d.try(sql)
	e, ok := errors.AsType[*pgconn.PgError](err)
	if !ok || e.Code != code || !strings.Contains(e.Message+" "+e.Hint, words) {
		d.t.Fatalf("%s: got %#v, want %s with %q", sql, err, code, words)
	}
	return e.Hint
}

// eventually waits until a check finds no problem.
func eventually(t testing.TB, problem func() string) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(min(5*time.Millisecond+time.Since(start)/10, 100*time.Millisecond)) {
		if found := problem(); found == "" {
			return
		} else if time.Since(start) > patience {
			t.Fatal(found)
		}
	}
}

func (d db) becomes(sql, want string) {
	d.t.Helper()
	eventually(d.t, func() string {
		if rows, err := d.try(sql); err != nil || strings.Join(rows, "\n") != want {
			return fmt.Sprintf("%s: got %q, %v; want %q", sql, rows, err, want)
		}
		return ""
	})
}

// pair is a database of PostgreSQL, and a dilidb to follow it. The subscription is
// named s, the publication p, and the slot as the database.
type pair struct {
	t             testing.TB
	source, local db
	port          int
	database      string
}

// newSource makes a database in the shared PostgreSQL.
func newSource(t testing.TB, options string) *pair {
	testenv.Program(t, "initdb")
	shared.once.Do(func() { shared.server, shared.err = postgres.New(sourceSettings...) })
	if shared.err != nil {
		t.Fatal(shared.err)
	}
	p := &pair{t: t, port: shared.server.Port, database: fmt.Sprint("db", shared.databases.Add(1))}
	connect(t, shared.server.URL()).run("CREATE DATABASE " + p.database + " " + options)
	p.source = connect(t, p.conninfo()+" client_encoding=UTF8")
	return p
}

// newPair runs setup in a new source, and starts a dilidb in memory. The test runs in parallel with others.
func newPair(t *testing.T, setup string) *pair {
	t.Parallel()
	p := newSource(t, "")
	p.source.run(setup)
	p.local = connect(t, testserver.Start(t, server.Config{}).URL())
	return p
}

func (p *pair) conninfo() string {
	return fmt.Sprintf("host=127.0.0.1 port=%d user=postgres dbname=%s", p.port, p.database)
}

// creation returns the statement that subscribes, with more for the connection string.
func (p *pair) creation(more string) string {
	return fmt.Sprintf("CREATE SUBSCRIPTION s CONNECTION $$%s %s$$ PUBLICATION p WITH (slot_name = %s)", p.conninfo(), more, p.database)
}

// subscribe returns when the first copy is done, so that what follows is streamed.
func (p *pair) subscribe() {
	p.t.Helper()
	p.local.run(p.creation(""))
	p.awaitState("streaming")
}

func (p *pair) awaitState(state string) {
	p.t.Helper()
	p.await(func(now, _ string) bool { return now == state })
}

// await returns the last error, once the subscription's state and that are as wanted.
func (p *pair) await(wanted func(state, problem string) bool) (problem string) {
	p.t.Helper()
	eventually(p.t, func() string {
		var state string
		state, problem, _ = strings.Cut(p.local.run("SELECT state, last_error FROM pg_stat_subscription"), "|")
		if wanted(state, problem) {
			return ""
		}
		if state == "stopped" {
			p.t.Fatal("stopped: ", problem)
		}
		return "still " + state + ": " + problem
	})
	return problem
}

// stops waits for the subscription to stop, with some words in its message.
func (p *pair) stops(words string) (problem string) {
	p.t.Helper()
	return p.await(func(state, problem string) bool { return state == "stopped" && strings.Contains(problem, words) })
}

var remedies = regexp.MustCompile(`[Rr]un ([A-Z]{4}.*?)(\.( |$)| to keep)`)

// remedy runs the statements that a message recommends.
func (p *pair) remedy(message string) {
	p.t.Helper()
	found := remedies.FindAllStringSubmatch(message, -1)
	if found == nil {
		p.t.Fatal("no remedy in: ", message)
	}
	for _, m := range found {
		p.local.run(m[1])
	}
}

// equal waits until each table has the rows of the source's.
func (p *pair) equal(tables ...string) {
	p.t.Helper()
	for _, name := range tables {
		p.equalTo("SELECT * FROM "+name, "SELECT * FROM "+name)
	}
}

func (p *pair) equalTo(local, source string) {
	p.t.Helper()
	want, err := p.source.try(source)
	slices.Sort(want)
	if err != nil {
		p.t.Fatal(err)
	}
	eventually(p.t, func() string {
		got, err := p.local.try(local)
		slices.Sort(got)
		if err == nil && slices.Equal(got, want) {
			return ""
		}
		problem := p.await(func(state, _ string) bool { return state != "stopped" })
		return problem + fmt.Sprintf(" %s: %v; got %d rows %.100q, want %d %.100q", local, err, len(got), got[:min(9, len(got))], len(want), want[:min(9, len(want))])
	})
}
