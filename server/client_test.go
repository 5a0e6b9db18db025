package server

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	wire "github.com/jackc/pgx/v5/pgproto3" // not the version that the server writes with
	"github.com/rs/zerolog"
)

// raw is bytes that go out as they are.
type raw string

func (raw) Frontend()                         {}
func (raw) Decode([]byte) error               { return nil }
func (r raw) Encode(b []byte) ([]byte, error) { return append(b, r...), nil }

// framed is a message with any body.
func framed(kind, body string) raw { return raw(kind + number(len(body)+4) + body) }

func number(n int) string { return string(be.AppendUint32(nil, uint32(n))) }

type messages = []wire.FrontendMessage

func encode(sent ...wire.FrontendMessage) (b []byte) {
	for _, m := range sent {
		var err error
		if b, err = m.Encode(b); err != nil {
			panic(err)
		}
	}
	return b
}

var (
	hello   = startup(protocol3, "user", "postgres")
	execute = &wire.Execute{}
	bind    = &wire.Bind{}
	syncUp  = &wire.Sync{}
)

func startup(version int, words ...string) raw {
	return framed("", number(version)+strings.Join(append(words, "\x00"), "\x00"))
}

func query(sql string) *wire.Query { return &wire.Query{String: sql} }
func parse(sql string) *wire.Parse { return &wire.Parse{Query: sql} }
func data(text string) raw         { return framed("d", text) }

// transcript writes a server's messages, up to its end, as their letters and what matters in them.
func transcript(t testing.TB, r io.Reader) string {
	t.Helper()
	all, _ := io.ReadAll(r) // a reset is an end too
	var words []string
	for len(all) > 0 {
		if len(all) < 5 || len(all) <= int(be.Uint32(all[1:])) {
			t.Fatalf("after %s, a message is cut short: %.40q", words, all)
		}
		size := 1 + be.Uint32(all[1:])
		m, err := wire.NewFrontend(bytes.NewReader(all[:size]), nil).Receive()
		if err != nil {
			t.Fatalf("after %s, %.40q: %v", words, all, err)
		}
		if all[0] != 'S' && all[0] != 'K' {
			words = append(words, string(all[:1])+summary(m))
		}
		all = all[size:]
	}
	return strings.Join(words, " ")
}

func summary(m wire.BackendMessage) string {
	switch m := m.(type) {
	case *wire.AuthenticationOk:
		return "(ok)"
	case *wire.ErrorResponse:
		return "(" + strings.TrimPrefix(m.Severity+" "+m.Code, "ERROR ") + ")"
	case *wire.CommandComplete:
		return fmt.Sprintf("(%s)", m.CommandTag)
	case *wire.ReadyForQuery:
		return fmt.Sprintf("(%c)", m.TxStatus)
	case *wire.DataRow:
		return fmt.Sprintf("%.20q", m.Values)
	case *wire.ParameterDescription:
		return fmt.Sprint(m.ParameterOIDs)
	}
	return ""
}

// tape is a socket that plays back what a client sent, and then ends.
type tape struct {
	net.Conn
	sent     io.Reader
	received io.Writer
}

func (p tape) Read(b []byte) (int, error)     { return p.sent.Read(b) }
func (p tape) Write(b []byte) (int, error)    { return p.received.Write(b) }
func (tape) Close() error                     { return nil }
func (tape) RemoteAddr() net.Addr             { return &net.UnixAddr{Name: "tape"} }
func (tape) SetDeadline(time.Time) error      { return nil }
func (tape) SetReadDeadline(time.Time) error  { return nil }
func (tape) SetWriteDeadline(time.Time) error { return nil }

// rig is a server without a listener, and its log.
type rig struct {
	*Server
	testing.TB
	mu     sync.Mutex
	logged strings.Builder
}

func newRig(t testing.TB, cfg Config) *rig {
	r := &rig{TB: t}
	cfg.Logger = new(zerolog.New(r))
	var err error
	if r.Server, err = Open(cfg); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := r.Shutdown(context.Background()); err != nil {
			t.Error(err)
		}
	})
	return r
}

func (r *rig) Write(b []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.logged.Write(b)
}

// play serves one connection, and returns its transcript from the login on.
func (r *rig) play(sent io.Reader) string {
	r.Helper()
	var received bytes.Buffer
	newConn(r.Server, tape{sent: sent, received: &received}).serve()
	return transcript(r, &received)
}

const greeting = "R(ok) Z(I)"

func afterLogin(all string) string { return strings.TrimSpace(strings.TrimPrefix(all, greeting)) }

// expect logs in, sends messages, and checks the answers.
func (r *rig) expect(want string, sent ...wire.FrontendMessage) {
	r.Helper()
	if got := afterLogin(r.play(bytes.NewReader(append(encode(hello), encode(sent...)...)))); got != want {
		r.Fatalf(" got %s\nwant %s\n%s", got, want, &r.logged)
	}
}
