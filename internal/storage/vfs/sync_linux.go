package vfs

import (
	"errors"
	"os"
	"syscall"
)

// Sync leaves out the file's times, so that overwriting a block that is already
// on disk needs no commit of the file system's journal.
func (f osFile) Sync() error {
	wakeAnotherThread()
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

// wakeAnotherThread keeps the process listening while this thread waits for the disk.
// It may be the one that was polling the network, and as long as a processor is idle
// Go's scheduler leaves it 10 ms before it finds another. A new goroutine starts one
// at once, which goes on to poll.
func wakeAnotherThread() { go func() {}() }
