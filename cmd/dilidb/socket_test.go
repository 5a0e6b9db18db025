package main

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestSocketIsReplacedOnlyIfStale(t *testing.T) {
	dir := t.TempDir()
	refused := func(port int, want string) {
		t.Helper()
		if _, err := listenUnix(dir, port); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	live, err := listenUnix(dir, 1)
	if err != nil {
		t.Fatal(err)
	}
	refused(1, "another server listens")

	live.(*net.UnixListener).SetUnlinkOnClose(false) // as in a crash
	live.Close()
	again, err := listenUnix(dir, 1)
	if err != nil {
		t.Fatal(err)
	}
	again.Close()
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("a clean stop leaves %v", left)
	}

	if err := os.WriteFile(filepath.Join(dir, ".s.PGSQL.2"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	refused(2, "is not a socket")
	dir = filepath.Join(dir, strings.Repeat("x", 100))
	refused(1, "is longer than")
}
