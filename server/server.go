// Package server is dilidb as a PostgreSQL-protocol server that a Go program can
// embed. It speaks the wire protocol and knows no SQL.
//
// A Server is safe for concurrent use, and serves each connection on its own
// goroutine. With a data directory, a commit that a client has been told of
// survives a crash; without one, nothing outlives Shutdown.
package server

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"
	"github.com/xdg-go/scram"

	"github.com/dilidb/dilidb/internal/engine"
	"github.com/dilidb/dilidb/internal/engine/access"
	"github.com/dilidb/dilidb/internal/engine/activity"
)

// ErrClosed is returned by Serve after Shutdown.
var ErrClosed = errors.New("dilidb: server closed")

// ErrNoPassword is returned by Serve for a listener that other machines can
// reach, if the Config has neither Password nor AllowRemoteWithoutPassword.
var ErrNoPassword = errors.New("dilidb: refusing to listen beyond loopback without a password")

// Server serves one database.
type Server struct {
	config   Config           // with its defaults, and without its Password
	password *access.Verifier // the superuser's, if it has one
	binding  scram.ChannelBinding
	db       *engine.DB
	log      zerolog.Logger
	errors   *prometheus.CounterVec

	serving sync.WaitGroup
	closeDB func() error

	mu        sync.Mutex // guards the rest
	closed    bool
	listeners map[net.Listener]bool
	conns     map[*conn]bool // true for those that are seated
	seated    int
	lobby     []*conn // those that are logging in, oldest first
}

// Open opens the database, recovering it from DataDir if that is set.
func Open(cfg Config) (*Server, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	s := &Server{
		config: cfg, binding: certificateBinding(cfg.TLS), log: *cfg.Logger, errors: newErrorCounter(),
		listeners: map[net.Listener]bool{}, conns: map[*conn]bool{},
	}
	if cfg.Password != "" {
		verifier, err := access.NewVerifier(cfg.Password)
		if err != nil {
			return nil, err
		}
		s.password, s.config.Password = &verifier, ""
	}
	s.db, err = engine.Open(engine.Config{
		Dir: cfg.DataDir, Log: s.log, MaxMemory: cfg.MaxMemory, IdleTimeout: cfg.IdleInTransactionTimeout, SlowQuery: cfg.SlowQuery,
	})
	if err != nil {
		return nil, err
	}
	s.closeDB = sync.OnceValue(s.db.Close)
	return s, nil
}

// Serve accepts connections until Shutdown, and then returns ErrClosed. It
// closes l. It may be called for several listeners at once.
func (s *Server) Serve(l net.Listener) error {
	defer l.Close()
	if s.password == nil && !s.config.AllowRemoteWithoutPassword && !access.Local(l.Addr().Network(), l.Addr().String()) {
		return ErrNoPassword
	}
	if !s.whileOpen(func() { s.listeners[l] = true }) {
		return ErrClosed
	}
	for {
		socket, err := l.Accept()
		if err != nil {
			if err := s.acceptFailed(err); err != nil {
				return err
			}
			continue
		}
		c := newConn(s, direct(socket))
		if !s.whileOpen(func() { s.arrive(c) }) {
			socket.Close()
		}
	}
}

// acceptFailed returns nil, after a pause, if the cause may pass, as a lack of file descriptors does.
func (s *Server) acceptFailed(err error) error {
	if s.isClosed() {
		return ErrClosed
	}
	type temporary interface {
		error
		Temporary() bool
	}
	if passing, ok := errors.AsType[temporary](err); !ok || !passing.Temporary() {
		return err
	}
	s.log.Error().Err(err).Msg("could not accept a connection")
	time.Sleep(100 * time.Millisecond)
	return nil
}

func (s *Server) isClosed() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.closed
}

// whileOpen runs f under s.mu, unless the server is closed. It reports whether it did.
func (s *Server) whileOpen(f func()) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	open := !s.closed
	if open {
		f()
	}
	return open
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
			c.terminate(activity.ErrTerminated)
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
