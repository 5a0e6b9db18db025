package wal

import (
	"errors"
	"fmt"
	"syscall"
)

// Purpose says how much of the disk a record may take.
type Purpose int

const (
	// Ordinary records stop short of a full disk.
	Ordinary Purpose = iota
	// Freeing records only remove data. They may go further, and still leave room
	// for a small checkpoint to follow, so that a full disk has a way out.
	Freeing
)

// Reserve is the bytes that an Ordinary record leaves on the disk.
const Reserve = 4 << 20

// keepFree is the bytes that a record must leave on the disk.
var keepFree = [...]int64{Ordinary: Reserve, Freeing: 1 << 20}

// The log keeps zeros written ahead of itself, about as many as it is long. A
// record that it has accepted therefore has its space. And a sync seldom grows
// the file, which would take a commit of the file system's journal as well.
const (
	minPadding = 32 << 10
	maxPadding = 512 << 10
)

var zeros [maxPadding]byte

// Free returns the bytes that the disk has left.
func (l *Log) Free() (int64, error) { return l.dir.fs.Free(l.dir.name) }

// needRoom returns ErrFull unless the disk has so many bytes left.
func (d directory) needRoom(bytes int64) error {
	free, err := d.fs.Free(d.name)
	if err == nil && free < bytes {
		return fmt.Errorf("%w: %d kB are free, and %d kB are needed", ErrFull, free>>10, bytes>>10)
	}
	return nil // if the disk does not say, the write will
}

// asFull makes ErrFull of the system's errors for a lack of space.
func asFull(err error) error {
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		return fmt.Errorf("%w: %w", ErrFull, err)
	}
	return err
}

// allocate makes the segment long enough for size more bytes of frames. It needs mu.
func (l *Log) allocate(size int64, purpose Purpose) error {
	const markAndSeal = 2 * frameHeaderSize // which cannot be refused
	s, end := l.segment, int64(l.end-l.base)
	needed := end + size + markAndSeal
	if needed <= s.allocated {
		return nil
	}
	s.allocated = max(s.allocated, end)
	wanted := needed + min(max(end, minPadding), maxPadding)
	if err := l.dir.needRoom(wanted - s.allocated + keepFree[purpose]); err != nil {
		return err
	}
	for s.allocated < wanted {
		n, err := s.file.WriteAt(zeros[:min(wanted-s.allocated, maxPadding)], s.allocated)
		if err != nil {
			return asFull(err)
		}
		s.allocated += int64(n)
	}
	return nil
}
