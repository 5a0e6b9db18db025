package vfs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"syscall"
)

// OS is the operating system's file system.
var OS FS = osFS{}

const (
	dirMode  = 0o700
	fileMode = 0o600
)

type osFS struct{}

func (o osFS) MkdirAll(dir string) error {
	dir = filepath.Clean(dir)
	names, err := o.List(dir)
	if err == nil && len(names) == 0 {
		// A mounted volume may refuse this. Its files are private all the same.
		_ = os.Chmod(dir, dirMode)
	}
	if !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return o.mkdir(dir)
}

// mkdir creates dir and its missing parents, syncing each new name.
func (o osFS) mkdir(dir string) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(parent); errors.Is(err, os.ErrNotExist) && parent != dir {
		if err := o.mkdir(parent); err != nil {
			return err
		}
	}
	if err := os.Mkdir(dir, dirMode); err != nil && !errors.Is(err, os.ErrExist) {
		return err
	}
	return o.SyncDir(parent)
}

func (osFS) Free(dir string) (int64, error) {
	var stat syscall.Statfs_t
	if err := syscall.Statfs(dir, &stat); err != nil {
		return 0, &os.PathError{Op: "statfs", Path: dir, Err: err}
	}
	if stat.Blocks == 0 { // a file system that does not say
		return math.MaxInt64, nil
	}
	return int64(stat.Bavail) * int64(stat.Bsize), nil
}

func (osFS) List(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.Name()
	}
	return names, err
}

func (osFS) Create(path string) (File, error)    { return open(path, os.O_RDWR|os.O_CREATE|os.O_TRUNC) }
func (osFS) Open(path string) (File, error)      { return open(path, os.O_RDONLY) }
func (osFS) OpenWrite(path string) (File, error) { return open(path, os.O_RDWR) }
func (osFS) Rename(from, to string) error        { return os.Rename(from, to) }
func (osFS) Remove(path string) error            { return os.Remove(path) }

func (osFS) SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer d.Close()
	return d.Sync()
}

type osFile struct{ *os.File }

func open(path string, flag int) (File, error) {
	f, err := os.OpenFile(path, flag, fileMode)
	if err != nil {
		return nil, err
	}
	return osFile{f}, nil
}

func (f osFile) Size() (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
