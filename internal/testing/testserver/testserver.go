// Package testserver starts dilidb servers for tests, on loopback: in the test's
// own process, or as the real binary.
package testserver

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/dilidb/dilidb/server"
)

// Address is where a server listens.
type Address struct{ Port int }

// URL connects as the superuser, without a password.
func (a Address) URL() string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", a.Port)
}

// Env returns this process's environment, with the PG* variables aimed at the server.
func (a Address) Env() []string {
	return append(os.Environ(), "PGHOST=127.0.0.1", fmt.Sprint("PGPORT=", a.Port), "PGUSER=postgres", "PGDATABASE=postgres")
}

// Server is a server in this process.
type Server struct {
	Address
	*server.Server
}

// Start starts a server. When the test ends, its tables and indexes are checked
// against each other if it can still be reached, and it is shut down.
func Start(t testing.TB, cfg server.Config) *Server {
	t.Helper()
	srv, err := server.Open(cfg)
	if err != nil {
		t.Fatal(err)
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{Address{listener.Addr().(*net.TCPAddr).Port}, srv}
	served := make(chan error, 1)
	go func() { served <- srv.Serve(listener) }()
	t.Cleanup(func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		if len(served) == 0 {
			s.check(ctx, t)
		}
		if err := srv.Shutdown(ctx); err != nil {
			t.Errorf("Shutdown: %v", err)
		}
		if err := <-served; !errors.Is(err, server.ErrClosed) {
			t.Errorf("Serve: %v", err)
		}
	})
	return s
}

// check has the server verify its tables and indexes.
func (s *Server) check(ctx context.Context, t testing.TB) {
	conn, err := pgx.Connect(ctx, s.URL())
	if err != nil {
		t.Logf("tables not checked: %v", err)
		return
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "SELECT dilidb_check()"); err != nil {
		t.Errorf("dilidb_check: %v", err)
	}
}
