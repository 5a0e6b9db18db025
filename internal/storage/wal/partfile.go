package wal

import (
	"math/rand/v2"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

const (
	// chunkSize is how much of a partFile is written at a time.
	chunkSize = 1 << 20
	// syncSize is how much is synced at a time, and so the most that a commit's sync can queue behind.
	syncSize = 4 * chunkSize
)

// A partFile writes a checkpoint or a bulk file: a header, parts and a seal.
type partFile struct {
	dir      directory
	path     string
	salt     uint64
	keepFree int64 // the bytes to leave on the disk

	file    vfs.File // nil until the first chunk
	written int64
	synced  int64
	buf     []byte
	err     error // the first, which every later call returns
}

func (d directory) newPartFile(path, magic string, number uint64, keepFree int64) *partFile {
	f := &partFile{dir: d, path: path, salt: rand.Uint64(), keepFree: keepFree}
	f.buf = fileHeader{magic, Version, number, f.salt}.encode()
	return f
}

// add copies a part to the end of the file.
func (f *partFile) add(part []byte) error {
	if f.err == nil && len(part) > MaxPart {
		f.err = ErrTooLarge
	}
	if f.err != nil {
		return f.err
	}
	f.put(kindLast, part)
	if len(f.buf) >= chunkSize {
		f.err = asFull(f.flush(syncSize))
	}
	return f.err
}

// seal ends the file, and syncs it but not its name.
func (f *partFile) seal() error {
	if f.err == nil {
		f.put(kindSeal, nil)
		f.err = asFull(f.flush(0))
	}
	return f.err
}

func (f *partFile) put(kind frameKind, part []byte) {
	f.buf = newFrame(kind, part).appendTo(f.buf, part, f.salt, f.written+int64(len(f.buf)))
}

// flush writes the buffer, and syncs the file unless it has less than slack bytes to sync.
func (f *partFile) flush(slack int64) error {
	if err := f.dir.needRoom(int64(len(f.buf)) + f.keepFree); err != nil {
		return err
	}
	if f.file == nil {
		file, err := f.dir.fs.Create(f.path)
		if err != nil {
			return err
		}
		f.file = file
	}
	if _, err := f.file.WriteAt(f.buf, f.written); err != nil {
		return err
	}
	f.written += int64(len(f.buf))
	f.buf = f.buf[:0]
	if f.written-f.synced < slack {
		return nil
	}
	f.synced = f.written
	return f.file.Sync()
}

// close leaves the file where it is, and makes all later calls fail.
func (f *partFile) close() {
	if f.file != nil {
		f.file.Close() // what matters of it is synced
	}
	f.file, f.buf, f.err = nil, nil, ErrClosed
}

// discard removes the file, unless it has been closed.
func (f *partFile) discard() {
	created := f.file != nil
	f.close()
	if created {
		_ = f.dir.fs.Remove(f.path) // or else the next Open does
	}
}
