package vfs

import (
	"errors"
	"os"
	"syscall"
)

// Sync leaves out the file's times, so that overwriting a block that is already
// on disk needs no commit of the file system's journal.
func (f osFile) Sync() error {
	for {
		err := syscall.Fdatasync(int(f.Fd()))
		if err == nil {
			return nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return &os.PathError{Op: "sync", Path: f.Name(), Err: err}
		}
	}
}
