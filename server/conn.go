package server

import (
	"errors"
	"fmt"
	"net"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/jackc/pgproto3/v2"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// conn is one client's connection.
type conn struct {
	server *Server
	socket net.Conn
	// stream is the socket, or TLS over it.
	stream    net.Conn
	encrypted bool
	in        reader
	writer

	// skipping is set from an error in the extended protocol until the next Sync.
	skipping bool
	// copying is set while a statement waits for COPY's data.
	copying bool
	// bind is reused for each Bind. bindsSeen is how many of those to come lookAhead has seen.
	bind      engine.Binding
	bindsSeen int

	mu      sync.Mutex // guards the rest; the connection's own goroutine reads without it
	session *engine.Session
	secret  uint32
	cause   error // why the server is ending the connection
}

func newConn(s *Server, socket net.Conn) *conn {
	c := &conn{server: s, socket: socket, stream: socket}
	c.in.source, c.sink = c, c
	_ = socket.SetDeadline(time.Now().Add(s.config.AuthTimeout)) // this fails only on a socket that is closed
	return c
}

// await shows what the session waits for, if there is one yet.
func (c *conn) await(wait activity.Wait) {
	if c.session != nil {
		c.session.Backend.Await(wait)
	}
}

func (c *conn) Read(b []byte) (int, error) {
	if c.session != nil {
		c.session.Settle() // nobody is to wait for lost work while the client takes its time
	}
	c.await(activity.ClientRead)
	defer c.await(activity.NoWait)
	if c.copying {
		return c.readUnlessInterrupted(b)
	}
	return c.stream.Read(b)
}

// readUnlessInterrupted lets a statement stop though its client sends nothing.
// SetReadDeadline fails only on a socket that is closed, and then so does the read.
func (c *conn) readUnlessInterrupted(b []byte) (int, error) {
	for {
		_ = c.socket.SetReadDeadline(time.Now().Add(pollInterval))
		n, err := c.stream.Read(b)
		c.clearReadDeadline()
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		if err := c.session.Interrupted(); err != nil || n > 0 {
			return n, err
		}
	}
}

// clearReadDeadline leaves the deadline by which terminate ends a read.
func (c *conn) clearReadDeadline() {
	c.mu.Lock()
	defer c.mu.Unlock()
	deadline := time.Time{}
	if c.cause != nil {
		deadline = time.Now()
	}
	_ = c.socket.SetReadDeadline(deadline)
}

func (c *conn) Write(b []byte) (int, error) {
	c.await(activity.ClientWrite)
	defer c.await(activity.NoWait)
	return c.stream.Write(b)
}

// flushIfFull keeps what a statement has gathered from growing without end.
func (c *conn) flushIfFull() error {
	if !c.full() {
		return c.err
	}
	return c.flushUnless(c.session.Interrupted)
}

// errGoodbye ends a connection that the client is done with.
var errGoodbye = fatal{errors.New("the client said goodbye")}

// fatal is an error that ends the connection. Any other ends only a statement.
type fatal struct{ error }

func (f fatal) Unwrap() error { return f.error }

func violation(format string, args ...any) error {
	return fatal{sqlerr.New(sqlerr.ProtocolViolation, format, args...)}
}

// serve runs the connection to its end, and tells the client of a fatal error.
func (c *conn) serve() {
	defer func() { c.stream.Close() }()
	err := c.converse()
	if c.session != nil {
		c.session.Close()
	}
	c.server.forget(c)
	if cause := c.terminated(); cause != nil {
		err = cause
	}
	if e, ok := errors.AsType[*sqlerr.Error](err); ok {
		c.logEnd(e)
		_ = c.socket.SetWriteDeadline(time.Now().Add(farewell))
		c.sendError("FATAL", e)
		_ = c.flush() // the client may be gone
	}
}

func (c *conn) logEnd(e *sqlerr.Error) {
	reason := e.Message
	if e.Code != sqlerr.InvalidPassword { // that one has the word, and quotes only the user's name
		reason = access.Redact(reason)
	}
	if e.Code != sqlerr.AdminShutdown {
		c.server.log.Warn().Stringer("client", c.socket.RemoteAddr()).Str("code", string(e.Code)).Str("reason", reason).Msg("connection ended")
	}
}

// converse returns why the connection ends. A panic ends only this one.
func (c *conn) converse() (err error) {
	defer func() {
		if caught := recover(); caught != nil {
			c.server.log.Error().Str("panic", fmt.Sprint(caught)).Str("stack", string(debug.Stack())).Msg("a statement panicked")
			c.discardPartial()
			err = sqlerr.New(sqlerr.InternalError, "internal error; the server's log has the details")
		}
	}()
	if err := c.startup(); err != nil {
		return err
	}
	for {
		kind, body, err := c.in.message()
		if err == nil {
			err = c.handle(kind, body)
		}
		if err != nil && !c.recovers(kind, err) {
			return err
		}
	}
}

// farewell is how long a client gets to take its last message.
const farewell = time.Second

// terminate ends the connection from another goroutine.
func (c *conn) terminate(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.cause != nil {
		return
	}
	c.cause = cause
	if c.session != nil {
		c.session.Backend.Terminate(cause)
	}
	_ = c.socket.SetReadDeadline(time.Now()) // these fail only on a socket that is closed
	_ = c.socket.SetWriteDeadline(time.Now().Add(farewell))
}

// terminated returns the cause that terminate was given, if any.
func (c *conn) terminated() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.cause
}

// handle answers a message.
func (c *conn) handle(kind byte, body []byte) error {
	if c.skipping && kind != 'S' && kind != 'X' {
		return nil
	}
	if kind != 'S' { // the answer to a Sync completes that to a failed statement
		c.session.Settle()
	}
	switch kind {
	case 'X': // Terminate
		return errGoodbye
	case 'S': // Sync
		c.skipping = false
		return c.endRound(c.session.Sync())
	case 'Q': // Query
		return c.endRound(c.query(body))
	case 'H': // Flush
		c.session.Pause()
		return c.flush()
	case 'd', 'c', 'f': // the rest of a COPY that failed
		return nil
	}
	if err := c.extended(kind, body); err != nil {
		return err
	}
	return c.flushIfFull()
}

// endRound sends the answers and ReadyForQuery, unless there is an error to return.
func (c *conn) endRound(err error) error {
	if err != nil {
		return err
	}
	c.ready()
	return c.flush()
}

// recovers tells the client that a message failed, unless the error ends the connection.
func (c *conn) recovers(kind byte, err error) bool {
	if _, ends := errors.AsType[fatal](err); ends || c.in.broken != nil || c.terminated() != nil {
		return false
	}
	if c.skipping || kind == 'd' { // there was no room for a message that is to be dropped anyway
		return true
	}
	c.session.Fail(err)
	c.reportError(err)
	c.skipping = kind != 'Q' && kind != 'S'
	if !c.skipping {
		c.ready()
	}
	return c.flush() == nil
}

// reportError sends an error, and logs it too if it is the server's own fault.
func (c *conn) reportError(err error) {
	e := sqlerr.From(err)
	if e.Code == sqlerr.InternalError || e.Code == sqlerr.IOError || e.Code == sqlerr.DiskFull {
		c.server.log.Error().Str("code", string(e.Code)).Msg(access.Redact(e.Message))
	}
	c.sendError("ERROR", e)
}

func (c *conn) query(body []byte) error {
	f := fields{rest: body}
	raw := f.cstring()
	if err := f.end(); err != nil {
		return err
	}
	sql, err := c.session.Decode(raw)
	if err != nil {
		return err
	}
	return c.session.Query(sql)
}

// ready gathers ReadyForQuery, behind the settings that have changed.
func (c *conn) ready() {
	status := c.session.Ready(c.sendParameter)
	c.out = append(c.out, 'Z', 0, 0, 0, 5, status)
}

func (c *conn) sendParameter(name, value string) {
	c.send(&pgproto3.ParameterStatus{Name: name, Value: value})
}
