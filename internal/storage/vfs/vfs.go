// Package vfs is the small file interface behind everything that dilidb
// persists, so that tests can put a disk that fails and crashes in its place.
//
// Nothing is durable until it is synced: a file's bytes and length by
// File.Sync, its name by FS.SyncDir. A crash may keep any part of what was not
// synced, but leaves the bytes around an interrupted write as they were.
package vfs

import (
	"errors"
	"io"
)

// ErrLocked is returned by FS.Lock when the directory is already held.
var ErrLocked = errors.New("locked by another process")

// FS is a file system. Its methods are safe for concurrent use, and report a
// missing file with an error that matches fs.ErrNotExist.
type FS interface {
	// MkdirAll durably creates a private directory, unless it exists.
	MkdirAll(dir string) error
	// Lock holds dir until the result is closed or the process ends.
	Lock(dir string) (io.Closer, error)
	// LockToRead keeps Lock from succeeding, and writes nothing.
	LockToRead(dir string) (io.Closer, error)
	// Free returns how many more bytes the files in dir may take.
	Free(dir string) (int64, error)
	// List returns the names in dir, sorted.
	List(dir string) ([]string, error)
	// Create opens an empty private file, in place of any of that name.
	Create(path string) (File, error)
	// Open opens an existing file for reading.
	Open(path string) (File, error)
	// OpenWrite opens an existing file for reading and writing.
	OpenWrite(path string) (File, error)
	// Rename atomically replaces to by from, within one directory.
	Rename(from, to string) error
	Remove(path string) error
	// SyncDir makes the creations, renames and removals in dir durable.
	SyncDir(dir string) error
}

// File is an open file.
type File interface {
	io.ReaderAt
	io.WriterAt
	io.Closer
	Size() (int64, error)
	Truncate(size int64) error
	// Sync makes the file's bytes and length durable. After a failure the
	// bytes may still be read back, yet never reach the disk unless they are
	// written again.
	Sync() error
}

// ReadFile returns the whole of a small file.
func ReadFile(fs FS, path string) ([]byte, error) {
	f, err := fs.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	size, err := f.Size()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.NewSectionReader(f, 0, size))
}

// WriteFile creates a file that holds data, and syncs it but not its name.
func WriteFile(fs FS, path string, data []byte) error {
	f, err := fs.Create(path)
	if err != nil {
		return err
	}
	_, err = f.WriteAt(data, 0)
	if err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}
