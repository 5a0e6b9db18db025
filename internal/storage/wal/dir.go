package wal

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

const (
	controlName      = "control"
	segmentPrefix    = "log-"
	checkpointPrefix = "checkpoint-"
	bulkPrefix       = "bulk-"
	tempSuffix       = ".tmp"

	// firstSegment needs no checkpoint before it.
	firstSegment = 1

	restoreAdvice = "keep a copy of the directory, check the disk, and restore a backup into a new directory"
)

func damaged(path string, offset int64) error {
	return fmt.Errorf("%w: %s is changed or cut short at byte %d, which had been synced; %s",
		ErrDamaged, path, offset, restoreAdvice)
}

func missing(path string) error {
	return fmt.Errorf("%w: %s is missing; put it back, or %s", ErrMissing, path, restoreAdvice)
}

// A directory is a data directory.
type directory struct {
	fs   vfs.FS
	name string
}

func fileName(prefix string, n uint64) string { return fmt.Sprintf("%s%08d", prefix, n) }

// fileNumber is the inverse of fileName.
func fileNumber(prefix, name string) (uint64, bool) {
	n, err := strconv.ParseUint(strings.TrimPrefix(name, prefix), 10, 64)
	return n, err == nil && name == fileName(prefix, n)
}

func (d directory) path(name string) string        { return filepath.Join(d.name, name) }
func (d directory) segmentPath(n uint64) string    { return d.path(fileName(segmentPrefix, n)) }
func (d directory) checkpointPath(n uint64) string { return d.path(fileName(checkpointPrefix, n)) }
func (d directory) bulkPath(n uint64) string       { return d.path(fileName(bulkPrefix, n)) }

// explainLock says what to do about a directory that could not be locked.
func (d directory) explainLock(err error) error {
	if errors.Is(err, vfs.ErrLocked) {
		return fmt.Errorf("%w: another dilidb holds %s; stop it first, or choose another directory", ErrLocked, d.name)
	}
	return err
}

// A listing is what a directory holds.
type listing struct {
	control    bool
	checkpoint uint64   // the newest, or 0
	segments   []uint64 // in no order
	bulks      []uint64
}

func (d directory) list() (listing, error) {
	names, err := d.fs.List(d.name)
	var l listing
	for _, name := range names {
		if n, ok := fileNumber(segmentPrefix, name); ok {
			l.segments = append(l.segments, n)
		}
		if n, ok := fileNumber(checkpointPrefix, name); ok {
			l.checkpoint = max(l.checkpoint, n)
		}
		if n, ok := fileNumber(bulkPrefix, name); ok {
			l.bulks = append(l.bulks, n)
		}
		if name == controlName {
			l.control = true
		}
	}
	return l, err
}

// publish gives a synced temporary file its name, durably.
func (d directory) publish(path string) error {
	if err := d.fs.Rename(path+tempSuffix, path); err != nil {
		return err
	}
	return d.fs.SyncDir(d.name)
}

// replace atomically makes path a file that holds only h.
func (d directory) replace(path string, h fileHeader) error {
	if err := vfs.WriteFile(d.fs, path+tempSuffix, h.encode()); err != nil {
		return err
	}
	return d.publish(path)
}

// writeControl records the directory's format, and that a segment is synced up to length.
func (d directory) writeControl(version uint32, segment uint64, length int64) error {
	return d.replace(d.path(controlName), fileHeader{controlMagic, version, segment, uint64(length)})
}

// createSegment durably makes an empty segment, and returns its salt.
func (d directory) createSegment(n uint64) (uint64, error) {
	salt := rand.Uint64()
	return salt, d.replace(d.segmentPath(n), fileHeader{segmentMagic, Version, n, salt})
}

// create makes an empty log. The control file comes last, so that with it there
// is always a segment.
func (d directory) create() error {
	if _, err := d.createSegment(firstSegment); err != nil {
		return err
	}
	return d.writeControl(Version, firstSegment, fileHeaderSize)
}

// tidy removes temporary files, and those that the given checkpoint has made
// obsolete. What it cannot remove does no harm, and is tried again next time.
func (d directory) tidy(checkpoint uint64) {
	names, _ := d.fs.List(d.name)
	for _, name := range names {
		base, temporary := strings.CutSuffix(name, tempSuffix)
		n, numbered := fileNumber(segmentPrefix, base)
		if !numbered {
			n, numbered = fileNumber(checkpointPrefix, base)
		}
		if numbered && (temporary || n < checkpoint) || temporary && base == controlName {
			_ = d.fs.Remove(d.path(name))
		}
	}
}

// removeBulks removes bulk files that no record in the log names. The next Open
// tries again to remove those that stay.
func (d directory) removeBulks(numbers []uint64) {
	for _, n := range numbers {
		_ = d.fs.Remove(d.bulkPath(n))
	}
}
