package vfs

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// lockName is an empty file in the directory. It is locked with flock, so a crash
// leaves no stale lock. NFS passes such a lock to its server only for a file.
const lockName = "lock"

func (osFS) Lock(dir string) (io.Closer, error) {
	return lock(dir, os.O_RDWR|os.O_CREATE, syscall.LOCK_EX)
}

func (osFS) LockToRead(dir string) (io.Closer, error) {
	return lock(dir, os.O_RDONLY, syscall.LOCK_SH)
}

// lock locks both the lock file and the directory itself, which is all that a
// server of format 1 locks.
func lock(dir string, flag, how int) (io.Closer, error) {
	d, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	// Some file systems cannot lock a directory, so any other error is no reason to stop.
	if err := flock(d, how); errors.Is(err, ErrLocked) {
		d.Close()
		return nil, err
	}

	f, err := os.OpenFile(filepath.Join(dir, lockName), flag, fileMode)
	if errors.Is(err, os.ErrNotExist) && flag&os.O_CREATE == 0 {
		return d, nil
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	held := heldLock{f, d}
	if err := flock(f, how); err != nil {
		held.Close()
		return nil, err
	}
	return held, nil
}

func flock(f *os.File, how int) error {
	err := syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB)
	if err == nil {
		return nil
	}
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = ErrLocked
	}
	return &os.PathError{Op: "lock", Path: f.Name(), Err: err}
}

type heldLock struct{ file, dir *os.File }

func (l heldLock) Close() error { return errors.Join(l.file.Close(), l.dir.Close()) }
