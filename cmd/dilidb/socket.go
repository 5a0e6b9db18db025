package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// listenUnix listens in dir on the socket that PostgreSQL's clients look for, given
// that directory and a port. Closing the listener removes the socket.
func listenUnix(dir string, port int) (net.Listener, error) {
	path, err := filepath.Abs(filepath.Join(dir, fmt.Sprint(".s.PGSQL.", port)))
	if err != nil {
		return nil, err
	}
	if limit := len(syscall.RawSockaddrUnix{}.Path) - 1; len(path) > limit {
		return nil, fmt.Errorf("the path %s is longer than the %d bytes that a socket's may be", path, limit)
	}
	if err := removeStaleSocket(path); err != nil {
		return nil, err
	}
	l, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	// As on loopback, any user of the machine may connect, unless the directory keeps them out.
	if err := os.Chmod(path, 0o777); err != nil { //nolint:gosec // see above
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// removeStaleSocket removes a socket on which nobody listens, as a crash leaves.
// Anything else at path is an error.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists, and is not a socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	}
	if err != nil {
		return fmt.Errorf("cannot tell whether a server listens on %s: %w", path, err)
	}
	conn.Close()
	return fmt.Errorf("another server listens on %s", path)
}
