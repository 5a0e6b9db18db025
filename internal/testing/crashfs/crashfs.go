// Package crashfs is an in-memory vfs.FS for tests, which fails and crashes on
// demand.
//
// It is as unkind as package vfs allows. A crash drops, keeps or tears each
// unsynced block, and drops or keeps each unsynced change to a directory, all
// independently. A failed write may be a short one. A failed sync forgets that
// some blocks are unsynced, as Linux does. The same seed and the same calls
// give the same outcome. An FS is safe for concurrent use.
package crashfs

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

// ErrCrashed is returned by every call after the crash.
var ErrCrashed = errors.New("the machine has crashed")

// Op is a kind of call.
type Op string

// The calls that can fail.
const (
	Mkdir    Op = "mkdir"
	Lock     Op = "lock"
	List     Op = "list"
	Create   Op = "create"
	Open     Op = "open"
	Rename   Op = "rename"
	Remove   Op = "remove"
	SyncDir  Op = "syncdir"
	Read     Op = "read"
	Write    Op = "write"
	Size     Op = "size"
	Truncate Op = "truncate"
	Sync     Op = "sync"
)

// A Fault decides the fate of each call: nil lets it through, ErrCrashed
// crashes the machine during it, and any other error fails that call alone.
// Calls of a Fault never overlap, and it must not use the FS.
type Fault func(op Op, path string) error

// FS is a simulated disk with its page cache.
type FS struct {
	mu       sync.Mutex
	rand     *rand.Rand
	fault    Fault
	ignored  map[Op]bool
	crashed  bool
	capacity int64
	dirs     map[string]bool // true while locked
	names    map[string]*inode
	durable  map[string]*inode // names as of each directory's last sync
	changes  []change          // what turns durable into names
}

// A change is a creation, a removal or, with both names, a rename.
type change struct {
	dir, from, to string
	node          *inode
}

func (c change) apply(names map[string]*inode) {
	delete(names, c.from)
	if c.to != "" {
		names[c.to] = c.node
	}
}

// New returns an empty disk.
func New(seed uint64) *FS {
	return &FS{
		rand:     rand.New(rand.NewPCG(seed, 0)),
		ignored:  map[Op]bool{},
		capacity: math.MaxInt64,
		dirs:     map[string]bool{},
		names:    map[string]*inode{},
		durable:  map[string]*inode{},
	}
}

// Inject sets the Fault, in place of any other. Nil is no fault.
func (f *FS) Inject(fault Fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault = fault
}

// FailAfter injects a Fault that lets n calls through and fails the next one.
func (f *FS) FailAfter(n int, err error) {
	f.Inject(func(Op, string) error {
		if n--; n == -1 {
			return err
		}
		return nil
	})
}

// CrashAfter injects a Fault that lets n calls through and crashes in the next.
func (f *FS) CrashAfter(n int) { f.FailAfter(n, ErrCrashed) }

// Ignore makes Sync or SyncDir succeed without doing anything, here and on the
// disks that survive this one, so that a test can show that it would notice.
func (f *FS) Ignore(op Op) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.ignored[op] = true
}

// Crashed reports whether the crash has happened.
func (f *FS) Crashed() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.crashed
}

// Crash cuts the power, if a Fault has not, and returns a disk that could have
// survived. Each call draws another.
func (f *FS) Crash() *FS {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := f.successor()
	names := maps.Clone(f.durable)
	for _, c := range f.changes {
		if f.rand.IntN(2) == 0 {
			c.apply(names)
		}
	}
	for _, path := range slices.Sorted(maps.Keys(names)) {
		next.names[path] = names[path].survivor(f.rand)
	}
	next.durable = maps.Clone(next.names)
	return next
}

// Kill is like Crash, but ends only the process: the next one sees all that was
// written, and what was not synced is still at risk.
func (f *FS) Kill() *FS {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := f.successor()
	clones := map[*inode]*inode{nil: nil}
	clone := func(n *inode) *inode {
		if _, ok := clones[n]; !ok {
			clones[n] = n.clone()
		}
		return clones[n]
	}
	for path, n := range f.durable {
		next.durable[path] = clone(n)
		next.names[path] = clone(n)
	}
	for _, c := range f.changes {
		c.node = clone(c.node)
		next.change(c)
	}
	return next
}

func (f *FS) successor() *FS {
	f.crashed = true
	next := New(f.rand.Uint64())
	next.ignored = maps.Clone(f.ignored)
	next.capacity = f.capacity
	for dir := range f.dirs {
		next.dirs[dir] = false
	}
	return next
}

func (f *FS) change(c change) {
	c.apply(f.names)
	f.changes = append(f.changes, c)
}

// call runs one call under the lock. If it is to fail, interrupted, unless nil,
// runs instead of whole.
func (f *FS) call(op Op, path string, whole func() error, interrupted func()) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	var err error
	if f.crashed {
		err = ErrCrashed
	} else if f.fault != nil {
		err = f.fault(op, path)
		f.crashed = errors.Is(err, ErrCrashed)
		if err != nil && interrupted != nil {
			interrupted()
		}
	}
	if err == nil && !f.ignored[op] {
		err = whole()
	}
	if err != nil {
		return &fs.PathError{Op: string(op), Path: path, Err: err}
	}
	return nil
}

// inDir is call for the operations that need dir to exist.
func (f *FS) inDir(op Op, dir, path string, whole func(dir string) error) error {
	dir = filepath.Clean(dir)
	return f.call(op, path, func() error {
		if _, ok := f.dirs[dir]; !ok {
			return fs.ErrNotExist
		}
		return whole(dir)
	}, nil)
}

// MkdirAll implements vfs.FS.
func (f *FS) MkdirAll(dir string) error {
	dir = filepath.Clean(dir)
	return f.call(Mkdir, dir, func() error {
		if _, ok := f.dirs[dir]; !ok {
			f.dirs[dir] = false
		}
		return nil
	}, nil)
}

type dirLock struct {
	fs  *FS
	dir string
}

func (l dirLock) Close() error {
	l.fs.mu.Lock()
	defer l.fs.mu.Unlock()
	l.fs.dirs[l.dir] = false
	return nil
}

// Lock implements vfs.FS.
func (f *FS) Lock(dir string) (lock io.Closer, err error) {
	err = f.inDir(Lock, dir, dir, func(dir string) error {
		if f.dirs[dir] {
			return vfs.ErrLocked
		}
		f.dirs[dir], lock = true, dirLock{f, dir}
		return nil
	})
	return lock, err
}

// LockToRead implements vfs.FS.
func (f *FS) LockToRead(dir string) (io.Closer, error) { return f.Lock(dir) }

// SetCapacity bounds the bytes of all files, here and on the disks that survive
// this one. A write that would pass the bound fails with ENOSPC.
func (f *FS) SetCapacity(bytes int64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.capacity = bytes
}

// Free implements vfs.FS. It is not a call that a Fault sees.
func (f *FS) Free(string) (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.free(), nil
}

func (f *FS) free() int64 {
	free := f.capacity
	for _, n := range f.names {
		free -= int64(len(n.cache))
	}
	return max(free, 0)
}

// List implements vfs.FS.
func (f *FS) List(dir string) (names []string, err error) {
	err = f.inDir(List, dir, dir, func(dir string) error {
		for path := range f.names {
			if filepath.Dir(path) == dir {
				names = append(names, filepath.Base(path))
			}
		}
		return nil
	})
	slices.Sort(names)
	return names, err
}

// Create implements vfs.FS.
func (f *FS) Create(path string) (opened vfs.File, err error) {
	path = filepath.Clean(path)
	err = f.inDir(Create, filepath.Dir(path), path, func(dir string) error {
		if f.names[path] == nil {
			f.change(change{dir: dir, to: path, node: newInode(nil)})
		}
		f.names[path].truncate(0)
		opened = &file{fs: f, path: path, node: f.names[path], writable: true}
		return nil
	})
	return opened, err
}

// Open implements vfs.FS.
func (f *FS) Open(path string) (vfs.File, error) { return f.open(path, false) }

// OpenWrite implements vfs.FS.
func (f *FS) OpenWrite(path string) (vfs.File, error) { return f.open(path, true) }

func (f *FS) open(path string, writable bool) (opened vfs.File, err error) {
	path = filepath.Clean(path)
	err = f.call(Open, path, func() error {
		if f.names[path] == nil {
			return fs.ErrNotExist
		}
		opened = &file{fs: f, path: path, node: f.names[path], writable: writable}
		return nil
	}, nil)
	return opened, err
}

// Rename implements vfs.FS.
func (f *FS) Rename(from, to string) error { return f.move(Rename, from, filepath.Clean(to)) }

// Remove implements vfs.FS.
func (f *FS) Remove(path string) error { return f.move(Remove, path, "") }

func (f *FS) move(op Op, from, to string) error {
	from = filepath.Clean(from)
	return f.call(op, from, func() error {
		if f.names[from] == nil {
			return fs.ErrNotExist
		}
		f.change(change{dir: filepath.Dir(from), from: from, to: to, node: f.names[from]})
		return nil
	}, nil)
}

// SyncDir implements vfs.FS.
func (f *FS) SyncDir(dir string) error {
	return f.inDir(SyncDir, dir, dir, func(dir string) error {
		var others []change
		for _, c := range f.changes {
			if c.dir == dir {
				c.apply(f.durable)
			} else {
				others = append(others, c)
			}
		}
		f.changes = others
		return nil
	})
}
