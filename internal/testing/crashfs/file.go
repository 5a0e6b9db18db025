package crashfs

import (
	"io"
	"io/fs"
	"maps"
	"math/rand/v2"
	"slices"
	"syscall"
)

// blockSize is smaller than any real disk's, so that small tests span many.
const blockSize = 128

// An inode is a file's content, under whatever name.
type inode struct {
	cache []byte       // what reads see
	disk  []byte       // what is durable
	dirty map[int]bool // the blocks that the next sync copies from cache to disk
}

func newInode(data []byte) *inode {
	return &inode{cache: data, disk: slices.Clone(data), dirty: map[int]bool{}}
}

func (n *inode) clone() *inode {
	return &inode{cache: slices.Clone(n.cache), disk: slices.Clone(n.disk), dirty: maps.Clone(n.dirty)}
}

func resize(b []byte, size int) []byte {
	if size <= len(b) {
		return b[:size]
	}
	return append(b, make([]byte, size-len(b))...)
}

// block returns as much of block i as b holds.
func block(b []byte, i int) []byte {
	return b[min(i*blockSize, len(b)):min((i+1)*blockSize, len(b))]
}

func (n *inode) touch(from, to int) {
	for i := from / blockSize; i*blockSize < to; i++ {
		n.dirty[i] = true
	}
}

func (n *inode) truncate(size int) {
	n.touch(min(size, len(n.cache)), max(size, len(n.cache)))
	n.cache = resize(n.cache, size)
}

func (n *inode) write(p []byte, off int) {
	if end := off + len(p); end > len(n.cache) {
		n.truncate(end)
	}
	copy(n.cache[off:], p)
	n.touch(off, off+len(p))
}

// sync marks every block clean, having written those that keep picks.
func (n *inode) sync(keep func() bool) {
	n.disk = resize(n.disk, len(n.cache))
	for _, i := range slices.Sorted(maps.Keys(n.dirty)) {
		if keep() {
			copy(block(n.disk, i), block(n.cache, i))
		}
	}
	clear(n.dirty)
}

// survivor returns what a power cut might leave of n.
func (n *inode) survivor(r *rand.Rand) *inode {
	lo, hi := min(len(n.disk), len(n.cache)), max(len(n.disk), len(n.cache))
	size := [...]int{lo, hi, hi, lo + r.IntN(hi-lo+1)}[r.IntN(4)]
	data := resize(slices.Clone(n.disk), size)
	if r.IntN(4) == 0 { // newly allocated blocks may show what they held before
		for i := len(n.disk); i < size; i++ {
			data[i] = byte(r.Uint32())
		}
	}
	luck := r.Float64()
	for _, i := range slices.Sorted(maps.Keys(n.dirty)) {
		written := block(n.cache, i)
		if r.Float64() > luck {
			written = written[:r.IntN(2)*r.IntN(len(written)+1)] // dropped or torn
		}
		copy(block(data, i), written)
	}
	return newInode(data)
}

type file struct {
	fs       *FS
	path     string
	node     *inode
	writable bool
	closed   bool
}

func (f *file) call(op Op, whole, interrupted func()) error {
	return f.fs.call(op, f.path, func() error {
		switch {
		case f.closed:
			return fs.ErrClosed
		case !f.writable && (op == Write || op == Truncate):
			return fs.ErrPermission
		}
		whole()
		return nil
	}, interrupted)
}

func (f *file) ReadAt(p []byte, off int64) (n int, err error) {
	err = f.call(Read, func() { n = copy(p, f.node.cache[min(int(off), len(f.node.cache)):]) }, nil)
	if err == nil && n < len(p) {
		err = io.EOF
	}
	return n, err
}

func (f *file) WriteAt(p []byte, off int64) (n int, err error) {
	write := func(size int) {
		room := int64(len(f.node.cache)) + min(f.fs.free(), off+int64(size)) - off
		n = int(max(0, min(int64(size), room)))
		if n > 0 {
			f.node.write(p[:n], int(off))
		}
	}
	err = f.call(Write, func() { write(len(p)) }, func() { write(f.fs.rand.IntN(len(p) + 1)) })
	if err == nil && n < len(p) {
		err = &fs.PathError{Op: string(Write), Path: f.path, Err: syscall.ENOSPC}
	}
	return n, err
}

func (f *file) Size() (size int64, err error) {
	err = f.call(Size, func() { size = int64(len(f.node.cache)) }, nil)
	return size, err
}

func (f *file) Truncate(size int64) error {
	return f.call(Truncate, func() { f.node.truncate(int(size)) }, nil)
}

func (f *file) Sync() error {
	return f.call(Sync, func() { f.node.sync(func() bool { return true }) }, func() {
		if !f.fs.crashed {
			f.node.sync(func() bool { return f.fs.rand.IntN(2) == 0 })
		}
	})
}

func (f *file) Close() error {
	f.fs.mu.Lock()
	defer f.fs.mu.Unlock()
	f.closed = true
	return nil
}
