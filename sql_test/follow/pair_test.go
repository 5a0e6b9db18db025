package follow

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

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

// sourcePrograms returns the folder of the PostgreSQL to follow: the one that
// DILIDB_TEST_SOURCE names, or else the one that is installed.
func sourcePrograms(t testing.TB) string {
	if bin := os.Getenv("DILIDB_TEST_SOURCE"); bin != "" {
		return bin
	}
	return filepath.Dir(testenv.Program(t, "initdb"))
}

// must ends the test at an error.
func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// long skips a test that takes much of the processor, unless it is asked for.
func long(t *testing.T) {
	if os.Getenv("DILIDB_TEST_LONG") != "1" {
		t.Skip("set DILIDB_TEST_LONG=1")
	}
}

// slow skips a test under -short.
func slow(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

// pair is a database of PostgreSQL, and a dilidb to follow it. The subscription is
// named s, the publication p, and the slot as the database.
type pair struct {
	t             testing.TB
	source, local db
	localURL      string
	port          int
	database      string
	// mirror makes the subscription a mirror.
	mirror bool
}

// newSource makes a database in the shared PostgreSQL.
func newSource(t testing.TB, options string) *pair {
	bin := sourcePrograms(t)
	shared.once.Do(func() { shared.server, shared.err = postgres.NewFrom(bin, sourceSettings...) })
	if shared.err != nil {
		t.Fatal(shared.err)
	}
	p := &pair{t: t, port: shared.server.Port, database: fmt.Sprint("db", shared.databases.Add(1))}
	// The other strategy logs every page, which all the tests' WAL senders would have to read.
	connect(t, shared.server.URL()).run("CREATE DATABASE " + p.database + " STRATEGY FILE_COPY " + options)
	p.source = connect(t, p.conninfo()+" client_encoding=UTF8")
	return p
}

// newPair runs setup in a new source, and starts a dilidb in memory. The test runs in parallel with others.
func newPair(t *testing.T, setup string) *pair {
	t.Parallel()
	p := newSource(t, "")
	p.source.run(setup)
	p.startLocal()
	return p
}

// newMirror is newPair for a mirror.
func newMirror(t *testing.T, setup string) *pair {
	p := newPair(t, setup)
	p.mirror = true
	return p
}

// newOwnSource starts a PostgreSQL that the test may kill or configure, and runs setup in it.
func newOwnSource(t *testing.T, setup string) (*pair, *postgres.Server) {
	pg, err := postgres.NewFrom(sourcePrograms(t), sourceSettings...)
	must(t, err)
	t.Cleanup(func() { must(t, pg.Close()) })
	p := &pair{t: t, port: pg.Port, database: "postgres", source: connect(t, pg.URL())}
	p.source.run(setup)
	return p, pg
}

// startLocal gives the pair a dilidb in memory.
func (p *pair) startLocal() {
	p.localURL = testserver.Start(p.t, server.Config{}).URL()
	p.local = connect(p.t, p.localURL)
}

// needsVersion skips the test on an older source.
func (p *pair) needsVersion(major int) {
	if p.source.run(fmt.Sprintf("SELECT current_setting('server_version_num')::int < %d", major*10000)) == "t" {
		p.t.Skipf("set DILIDB_TEST_SOURCE to the programs of PostgreSQL %d or later", major)
	}
}

// catchUp returns when all that the source has committed has been applied.
func (p *pair) catchUp() {
	p.t.Helper()
	lsn := p.source.run("SELECT pg_current_wal_lsn()")
	if p.local.run(fmt.Sprintf("SELECT dilidb_wait('s', '%s', %v)", lsn, patience.Seconds())) != "t" {
		p.t.Fatal("not caught up: ", p.local.run("SELECT state, last_error FROM pg_stat_subscription"))
	}
}

func (p *pair) conninfo() string {
	return fmt.Sprintf("host=127.0.0.1 port=%d user=postgres dbname=%s", p.port, p.database)
}

// creation returns the statement that subscribes, with more for the connection string.
func (p *pair) creation(more string) string {
	options := "slot_name = " + p.database
	if p.mirror {
		options += ", mirror = true"
	}
	return fmt.Sprintf("CREATE SUBSCRIPTION s CONNECTION $$%s %s$$ PUBLICATION p WITH (%s)", p.conninfo(), more, options)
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
