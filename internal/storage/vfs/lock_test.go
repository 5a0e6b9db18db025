package vfs

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// Another machine on NFS holds only the file, and a server of format 1 only the directory.
func TestEitherLockExcludes(t *testing.T) {
	for _, name := range []string{lockName, "."} {
		dir := t.TempDir()
		held, err := OS.Lock(dir)
		if err != nil {
			t.Fatal(err)
		}
		other, err := os.Open(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		if err := flock(other, syscall.LOCK_EX); !errors.Is(err, ErrLocked) {
			t.Errorf("locking %s in a held directory: %v", name, err)
		}
		held.Close()

		if err := flock(other, syscall.LOCK_EX); err != nil {
			t.Fatal(err)
		}
		for _, lock := range []func(string) (io.Closer, error){OS.Lock, OS.LockToRead} {
			if _, err := lock(dir); !errors.Is(err, ErrLocked) {
				t.Errorf("while %s is locked: %v", name, err)
			}
		}
		other.Close()
	}
}
