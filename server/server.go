// Package server is dilidb as a PostgreSQL-protocol server that a Go program can
// embed. It speaks the wire protocol and knows no SQL.
//
// A Server is safe for concurrent use, and serves each connection on its own
// goroutine. With a data directory, a commit that a client has been told of
// survives a crash; without one, nothing outlives Shutdown.
package server

import (
	"cmp"
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sqlerr"
)

// Config configures a Server. The zero Config is in memory, with the command line's defaults.
type Config struct {
	// DataDir is where commits are kept. It is made if it does not exist. If it
	// is empty, they are kept in memory only.
	DataDir string
	// Logger gets the server's log. If it is nil, there is none.
	Logger *zerolog.Logger
	// MaxMemory is the limit in bytes on the whole process's Go heap. Near it, statements
	// that need more are refused. The default is 90% of the machine's or the cgroup's memory.
	MaxMemory int64
}

// ErrClosed is returned by Serve after Shutdown.
var ErrClosed = errors.New("dilidb: server closed")

var errShutdown = sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command")

// Server serves one database.
type Server struct {
	config Config // with its defaults filled in
	db     *engine.DB
	log    zerolog.Logger

	serving sync.WaitGroup
	closeDB func() error

	mu        sync.Mutex // guards the rest
	closed    bool
	listeners map[net.Listener]bool
	conns     map[*conn]bool
}

// Open opens the database, recovering it from DataDir if that is set.
func Open(cfg Config) (*Server, error) {
	cfg.MaxMemory = cmp.Or(cfg.MaxMemory, memory.Default())
	s := &Server{config: cfg, log: zerolog.Nop(), listeners: map[net.Listener]bool{}, conns: map[*conn]bool{}}
	if cfg.Logger != nil {
		s.log = *cfg.Logger
	}
	db, err := engine.Open(engine.Config{Dir: cfg.DataDir, Log: s.log, MaxMemory: cfg.MaxMemory})
	if err != nil {
		return nil, err
	}
	s.db, s.closeDB = db, sync.OnceValue(db.Close)
	return s, nil
}

// Serve accepts connections until Shutdown, and then returns ErrClosed. It
// closes l. It may be called for several listeners at once.
func (s *Server) Serve(l net.Listener) error {
	defer l.Close()
	if !s.whileOpen(func() { s.listeners[l] = true }) {
		return ErrClosed
	}
	for {
		socket, err := l.Accept()
		if err != nil {
			if err = s.acceptFailed(err); err != nil {
				return err
			}
			continue
		}
		c := newConn(s, socket)
		if !s.whileOpen(func() { s.conns[c] = true; s.serving.Go(c.serve) }) {
			socket.Close()
		}
	}
}

// acceptFailed returns nil, after a pause, if the cause may pass, as a lack of file descriptors does.
func (s *Server) acceptFailed(err error) error {
	if !s.whileOpen(func() {}) {
		return ErrClosed
	}
	if passing, ok := errors.AsType[interface {
		error
		Temporary() bool
	}](err); !ok || !passing.Temporary() {
		return err
	}
	s.log.Error().Err(err).Msg("could not accept a connection")
	time.Sleep(100 * time.Millisecond)
	return nil
}

func (s *Server) whileOpen(f func()) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	open := !s.closed
	if open {
		f()
	}
	return open
}

func (s *Server) forget(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
}

// Shutdown stops accepting, ends every connection and rolls back its
// transaction, and closes the database. A commit that is under way completes. If
// ctx ends first, Shutdown returns its error, and the rest goes on in the background.
func (s *Server) Shutdown(ctx context.Context) error {
	s.whileOpen(func() {
		s.closed = true
		for l := range s.listeners {
			l.Close()
		}
		for c := range s.conns {
			c.terminate(errShutdown)
		}
	})
	done := make(chan error, 1)
	go func() {
		s.serving.Wait()
		done <- s.closeDB()
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}
