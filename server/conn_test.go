package server

import (
	"bytes"
	"errors"
	"io"
	"net"
	"slices"
	"strings"
	"testing"

	wire "github.com/jackc/pgx/v5/pgproto3"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestStartup(t *testing.T) {
	const show = "SELECT current_setting('application_name'), current_setting('lock_timeout')"
	for name, c := range map[string]struct {
		sent messages
		want string
	}{
		"a later minor version": {messages{startup(protocol3+2, "user", "postgres")}, "v " + greeting},
		"an extension":          {messages{startup(protocol3, "user", "postgres", "_pq_.x", "1")}, "v " + greeting},
		"protocol 2":            {messages{startup(2<<16, "user", "postgres")}, "E(FATAL 0A000)"},
		"HTTP":                  {messages{raw("GET / HTTP/1.1\r\n\r\n")}, "E(FATAL 54000)"},
		"a length under 4":      {messages{raw(number(3))}, "E(FATAL 08P01)"},
		"no terminator":         {messages{framed("", number(protocol3)+"user\x00postgres")}, "E(FATAL 08P01)"},
		"no user":               {messages{startup(protocol3, "database", "postgres")}, "E(FATAL 28000)"},
		"another user":          {messages{startup(protocol3, "user", "x", "database", "postgres")}, "E(FATAL 28000)"},
		"another database":      {messages{startup(protocol3, "user", "postgres", "database", "x")}, "E(FATAL 3D000)"},
		"replication":           {messages{startup(protocol3, "user", "postgres", "replication", "database")}, "E(FATAL 0A000)"},
		"an unknown setting":    {messages{startup(protocol3, "user", "postgres", "x", "1")}, "E(FATAL 42704)"},
		"settings": {
			messages{startup(protocol3, "user", "postgres", "Client_Encoding", "'utf-8'", "options", `-c application_name=a\ b --lock-timeout=1000`), query(show)},
			greeting + ` T D["a b" "1s"] C(SELECT 1) Z(I)`,
		},
		"a message over the limit": {messages{hello, raw("Q" + number(maxMessage+5))}, greeting + " E(FATAL 54000)"},
		"and one in COPY":          {messages{hello, query("CREATE TABLE t (k int); " + copyInto), raw("d" + number(maxMessage+5)), query("")}, greeting + " C(CREATE TABLE) G E(FATAL 54000)"},
	} {
		t.Run(name, func(t *testing.T) {
			if got := newRig(t, Config{}).play(bytes.NewReader(encode(c.sent...))); got != c.want {
				t.Errorf(" got %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestEncryptionIsDeclinedOnce(t *testing.T) {
	var received bytes.Buffer
	sent := encode(&wire.GSSEncRequest{}, &wire.SSLRequest{}, &wire.SSLRequest{})
	newConn(newRig(t, Config{}).Server, tape{sent: bytes.NewReader(sent), received: &received}).serve()
	if got := string(received.Next(2)) + transcript(t, &received); got != "NNE(FATAL 0A000)" {
		t.Error(got)
	}
}

func TestALostClientCommitsNothing(t *testing.T) {
	r := newRig(t, Config{})
	r.expect("C(CREATE TABLE) Z(I)", query("CREATE TABLE t (k int)"))
	r.expect("G", query(copyInto), data("1\n2\n"))
	r.expect("G E(FATAL 08P01)", query(copyInto), data("1\n2\n"), query("COMMIT"))
	r.expect("", parse("INSERT INTO t VALUES (1)"), bind, execute, &wire.Terminate{})
	r.expect(`T D["0"] C(SELECT 1) Z(I)`, query(count))
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(b []byte) (int, error) { return f(b) }

func TestAPanicEndsOnlyItsConnection(t *testing.T) {
	r := newRig(t, Config{})
	r.expect("C(CREATE TABLE) C(INSERT 0 1) Z(I)", query("CREATE TABLE t (k int PRIMARY KEY); INSERT INTO t VALUES (1)"))
	// COPY reads the socket from deep in the executor, with rows written and locks held.
	sent := encode(hello, query("BEGIN; DELETE FROM t; LOCK t; "+copyInto), data("2\n"))
	got := r.play(io.MultiReader(bytes.NewReader(sent), readerFunc(func([]byte) (int, error) { panic("a fault") })))
	if !strings.HasSuffix(got, "G E(FATAL XX000)") || !strings.Contains(r.logged.String(), `"panic":"a fault","stack":"goroutine`) {
		t.Errorf("got %s, and the log has %s", got, &r.logged)
	}
	r.expect(`C(LOCK TABLE) C(INSERT 0 1) T D["1"] C(DELETE 1) T D["1"] C(SELECT 1) Z(I)`,
		query("LOCK t NOWAIT; INSERT INTO t VALUES (2); DELETE FROM t WHERE k = 1 RETURNING k; SELECT dilidb_check()"))
}

// nowhere is a listener that has an address, and nothing listening on it.
type nowhere struct{ net.TCPAddr }

var errAccepting = errors.New("it got as far as Accept")

func (l *nowhere) Addr() net.Addr          { return &l.TCPAddr }
func (*nowhere) Accept() (net.Conn, error) { return nil, errAccepting }
func (*nowhere) Close() error              { return nil }

func TestBeyondLoopbackNeedsAPassword(t *testing.T) {
	for _, c := range []struct {
		cfg  Config
		ip   net.IP
		want error
	}{
		{Config{}, net.IPv6loopback, errAccepting},
		{Config{}, net.IPv4zero, ErrNoPassword},
		{Config{Password: "x"}, net.IPv4zero, errAccepting},
		{Config{AllowRemoteWithoutPassword: true}, net.IPv4zero, errAccepting},
	} {
		if err := newRig(t, c.cfg).Serve(&nowhere{net.TCPAddr{IP: c.ip, Port: 1}}); !errors.Is(err, c.want) {
			t.Errorf("%+v on %s: %v", c.cfg, c.ip, err)
		}
	}
}

// lookups returns a function that has a connection answer n prepared lookups and a Sync.
func lookups(t testing.TB, n int) func() {
	r := newRig(t, Config{})
	r.expect("C(CREATE TABLE) C(INSERT 0 1000) Z(I)", query("CREATE TABLE t (k int8 PRIMARY KEY, v int8); INSERT INTO t SELECT g, g FROM generate_series(1, 1000) g"))
	next, sent := make(chan []byte), new(bytes.Reader)
	go func() {
		defer close(next)
		newConn(r.Server, tape{received: io.Discard, sent: readerFunc(func(b []byte) (int, error) {
			if sent.Len() == 0 {
				next <- nil // all is answered
				sent.Reset(<-next)
			}
			return sent.Read(b)
		})}).serve()
	}()
	send := func(b []byte) { next <- b; <-next }
	<-next
	send(encode(hello, &wire.Parse{Name: "find", Query: "SELECT v FROM t WHERE k = $1"}, syncUp))
	t.Cleanup(func() { send(nil) })
	one := encode(&wire.Bind{PreparedStatement: "find", ParameterFormatCodes: []int16{1}, Parameters: params(number(0) + number(500))}, &wire.Describe{ObjectType: 'P'}, execute)
	round := append(bytes.Repeat(one, n), encode(syncUp)...)
	return func() { send(round) }
}

func TestAPreparedLookupDoesNotAllocate(t *testing.T) {
	for _, length := range []int{1, 100} {
		// The server's upkeep allocates now and then, so a mean would depend on the machine's speed.
		round, counts := lookups(t, length), make([]float64, 100)
		for i := range counts {
			counts[i] = testing.AllocsPerRun(1, round)
		}
		slices.Sort(counts)
		if n := counts[len(counts)/2]; n != 0 {
			t.Errorf("%v allocations for a pipeline of %d", n, length)
		}
	}
}
