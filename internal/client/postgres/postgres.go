// Package postgres runs a throw-away PostgreSQL, as an oracle for tests and a
// peer for benchmarks.
//
// The server trusts every connection on a free loopback port, and keeps its
// files in a temporary folder until Close. A Server is not safe for concurrent use.
package postgres

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const startTimeout = time.Minute

// Server is a PostgreSQL cluster with the C locale, UTF8 and UTC.
type Server struct {
	// Port stays the same across restarts.
	Port int

	bin, dir string
	settings []string
	owner    *syscall.Credential // nil for the current user
	process  *os.Process         // nil while stopped
	exited   chan struct{}
}

// New creates a cluster and starts it. Each setting has the form name=value.
func New(settings ...string) (*Server, error) {
	initdb, err := Find("initdb")
	if err != nil {
		return nil, err
	}
	return NewFrom(filepath.Dir(initdb), settings...)
}

// NewFrom is New with the programs in a folder, which may be of any version.
func NewFrom(bin string, settings ...string) (*Server, error) {
	dir, err := os.MkdirTemp("", "dilidb-postgres-")
	if err != nil {
		return nil, err
	}
	s := &Server{bin: bin, dir: dir, settings: settings}
	err = s.create()
	if err == nil {
		err = s.Start()
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// create runs initdb, and chooses the port.
func (s *Server) create() (err error) {
	s.owner, err = unprivileged()
	if err != nil {
		return err
	}
	if s.owner != nil {
		if err := os.Chown(s.dir, int(s.owner.Uid), int(s.owner.Gid)); err != nil {
			return err
		}
	}
	initdb := s.command("initdb", "--no-sync", "--locale=C", "--encoding=UTF8", "--auth=trust", "--username=postgres")
	if out, err := initdb.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, out)
	}
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	s.Port = l.Addr().(*net.TCPAddr).Port
	return l.Close()
}

// DataDir returns the cluster's folder.
func (s *Server) DataDir() string { return filepath.Join(s.dir, "data") }

// command returns one of PostgreSQL's programs, to be run on the cluster by its owner.
func (s *Server) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(s.bin, name), append([]string{"-D", s.DataDir()}, args...)...)
	cmd.Dir = s.dir
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: s.owner}
	dieWithParent(cmd.SysProcAttr)
	return cmd
}

// URL is the address of database postgres, for the superuser postgres.
func (s *Server) URL() string {
	return fmt.Sprintf("postgres://postgres@127.0.0.1:%d/postgres?sslmode=disable", s.Port)
}

// Start starts a server that was stopped or killed, and waits until it answers.
func (s *Server) Start() error {
	if s.process != nil {
		return nil
	}
	args := []string{"-p", strconv.Itoa(s.Port), "-h", "127.0.0.1", "-k", "", "-c", "timezone=UTC"}
	for _, setting := range s.settings {
		args = append(args, "-c", setting)
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := s.command("postgres", args...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // the log says why
		close(exited)
	}()
	if err := s.awaitReady(); err != nil {
		text, _ := os.ReadFile(log.Name())
		return errors.Join(fmt.Errorf("postgres did not start: %w\n%s", err, text), s.Kill())
	}
	return nil
}

// awaitReady returns when the server takes a connection, or has failed to start.
func (s *Server) awaitReady() error {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for {
		conn, err := pgconn.Connect(ctx, s.URL())
		if err == nil {
			return conn.Close(ctx)
		}
		select {
		case <-ctx.Done():
			return err
		case <-s.exited:
			return errors.New("it exited")
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Stop shuts the server down cleanly, ending its sessions. Its files stay.
func (s *Server) Stop() error { return s.end(syscall.SIGINT) }

// Kill ends all the server's processes as kill -9 does. Its files stay.
func (s *Server) Kill() error {
	if s.process == nil {
		return nil
	}
	// Frozen, it neither starts more children nor tidies up after them.
	if s.process.Signal(syscall.SIGSTOP) == nil {
		killChildren(s.process.Pid)
	}
	return s.end(syscall.SIGKILL)
}

// Close ends the server at once and removes its files.
func (s *Server) Close() error {
	return errors.Join(s.end(syscall.SIGQUIT), os.RemoveAll(s.dir))
}

// end signals the server, and waits until it has exited.
func (s *Server) end(signal syscall.Signal) error {
	if s.process == nil {
		return nil
	}
	if err := s.process.Signal(signal); err != nil && !errors.Is(err, os.ErrProcessDone) {
		return err
	}
	<-s.exited
	s.process = nil
	return nil
}
