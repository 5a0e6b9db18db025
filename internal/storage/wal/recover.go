package wal

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

// Report says what recovery found in a directory.
type Report struct {
	CheckpointBytes int64 // 0 without a checkpoint
	CheckpointParts int64
	Segments        int
	LogBytes        int64 // with the bulk files
	Records         int64
	// TornBytes is the length of the unsynced tail that a crash left unreadable.
	TornBytes int64
	// Clean says that nothing was logged since the last Open or Close.
	Clean bool
}

// Open creates dir if need be, locks it, and recovers it. It calls replay with
// the parts of the newest checkpoint and then those of every whole record after
// it. A part is valid only during the call. A directory that is refused is left
// as it was.
func Open(files vfs.FS, dir string, replay func(part []byte) error) (*Log, error) {
	d := directory{files, dir}
	if err := files.MkdirAll(dir); err != nil {
		return nil, err
	}
	lock, err := files.Lock(dir)
	if err != nil {
		return nil, d.explainLock(err)
	}
	l, err := d.recover(lock, replay)
	if err != nil {
		lock.Close()
		return nil, err
	}
	go l.background()
	return l, nil
}

func (d directory) recover(lock io.Closer, replay func([]byte) error) (*Log, error) {
	found, err := d.scan(replay)
	if errors.Is(err, ErrNotDataDir) {
		if err := d.create(); err != nil {
			return nil, err
		}
		found, err = d.scan(replay)
	}
	if err != nil {
		return nil, err
	}
	tail, err := d.repair(found)
	if err != nil {
		return nil, err
	}
	l := newLog(d, lock, tail, found)
	// A full disk can still be read. The first write tries again.
	if err := l.updateControl(l.version); err != nil && !errors.Is(err, ErrFull) {
		tail.file.Close()
		return nil, err
	}
	return l, nil
}

// Read replays a directory as Open does, but changes nothing.
func Read(files vfs.FS, dir string, replay func(part []byte) error) (Report, error) {
	d := directory{files, dir}
	lock, err := files.LockToRead(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return Report{}, d.notDataDir()
	}
	if err != nil {
		return Report{}, d.explainLock(err)
	}
	defer lock.Close()
	found, err := d.scan(replay)
	return found.Report, err
}

func (d directory) notDataDir() error {
	return fmt.Errorf("%w: %s; name the directory that \"dilidb serve --data\" was given", ErrNotDataDir, d.name)
}

// findings are the outcome of a scan.
type findings struct {
	Report
	version    uint32
	checkpoint uint64
	bulks      []uint64 // those that the log names
	strays     []uint64 // the other bulk files
	lastBulk   uint64   // the highest of both
	segments   []extent // at least one, and all but the last are sealed
}

// An extent is the valid part of a segment.
type extent struct {
	number, salt uint64
	synced, end  int64 // only the bytes between these may not be durable
	sealed       bool
}

// scan verifies and replays the directory.
func (d directory) scan(replay func([]byte) error) (findings, error) {
	files, err := d.list()
	if err != nil {
		return findings{}, err
	}
	control, err := d.readControl(files)
	if err != nil {
		return findings{}, err
	}
	found := findings{version: control.version, checkpoint: files.checkpoint}
	n := max(files.checkpoint, firstSegment)
	if len(files.segments) > 0 && slices.Min(files.segments) > n && files.checkpoint == 0 {
		return found, missing(d.checkpointPath(slices.Min(files.segments)) + " or " + d.segmentPath(n))
	}
	if files.checkpoint != 0 {
		r, err := d.replaySealed(d.checkpointPath(n), checkpointMagic, n, replay)
		if err != nil {
			return found, err
		}
		found.CheckpointBytes, found.CheckpointParts = r.size, r.records
	}
	for ; ; n++ {
		last, err := d.scanSegment(n, control, &found, replay)
		if err != nil {
			return found, err
		}
		if !last.sealed {
			found.Clean = control.number == n && int64(control.value) == last.end && found.TornBytes == 0
			found.sortBulks(files.bulks)
			return found, d.checkLast(last, control, files)
		}
	}
}

// sortBulks finds the strays among the directory's bulk files.
func (f *findings) sortBulks(all []uint64) {
	named := slices.Sorted(slices.Values(f.bulks))
	for _, n := range all {
		f.lastBulk = max(f.lastBulk, n)
		if _, ok := slices.BinarySearch(named, n); !ok {
			f.strays = append(f.strays, n)
		}
	}
}

func (d directory) readControl(files listing) (fileHeader, error) {
	path := d.path(controlName)
	if files.control {
		b, err := vfs.ReadFile(d.fs, path)
		if err != nil {
			return fileHeader{}, err
		}
		return decodeFileHeader(b, controlMagic, path)
	}
	// Only a crash during create excuses its absence.
	used, err := d.usedAfter(0, files)
	switch {
	case err != nil:
		return fileHeader{}, err
	case used || files.checkpoint != 0:
		return fileHeader{}, missing(path)
	}
	return fileHeader{}, d.notDataDir()
}

// usedAfter reports whether the log ever went on beyond segment n. An empty
// segment n+1 does not show that: it is made before it is needed.
func (d directory) usedAfter(n uint64, files listing) (bool, error) {
	if !slices.Contains(files.segments, n+1) || slices.Max(files.segments) > n+1 {
		return slices.ContainsFunc(files.segments, func(s uint64) bool { return s > n }), nil
	}
	f, err := d.fs.Open(d.segmentPath(n + 1))
	if err != nil {
		return false, err
	}
	defer f.Close()
	size, err := f.Size()
	return size > fileHeaderSize, err
}

// checkLast makes sure that a segment without a seal is really the last.
func (d directory) checkLast(last extent, control fileHeader, files listing) error {
	used, err := d.usedAfter(last.number, files)
	if used || control.number > last.number {
		return damaged(d.segmentPath(last.number), last.end)
	}
	return err
}

func (d directory) scanSegment(n uint64, control fileHeader, found *findings, replay func([]byte) error) (extent, error) {
	r, err := d.openReader(d.segmentPath(n), segmentMagic, n)
	if err != nil {
		return extent{}, err
	}
	defer r.file.Close()
	if err := r.replay(replay); err != nil {
		return extent{}, err
	}
	if control.number == n {
		if control.value > uint64(r.end) {
			return extent{}, damaged(r.path, r.end)
		}
		r.synced = max(r.synced, int64(control.value))
	}
	if !r.sealed {
		found.TornBytes, err = r.inspectTail()
		if err != nil {
			return extent{}, err
		}
	}
	e := extent{number: n, salt: r.salt, synced: r.synced, end: r.end, sealed: r.sealed}
	found.segments = append(found.segments, e)
	found.Segments++
	found.LogBytes += r.end - fileHeaderSize + r.bulkBytes
	found.bulks = append(found.bulks, r.bulks...)
	found.Records += r.records
	return e, nil
}

// repair makes all that was replayed durable and removes all else. It returns
// the last segment. It needs no free space, so a full disk can still be read.
func (d directory) repair(found findings) (*segment, error) {
	if err := d.fs.SyncDir(d.name); err != nil {
		return nil, err
	}
	for _, e := range found.segments {
		if err := d.repairSegment(e); err != nil {
			return nil, err
		}
	}
	d.tidy(found.checkpoint)
	d.removeBulks(found.strays)
	last := found.segments[len(found.segments)-1]
	return d.openSegment(last.number, last.salt, last.end)
}

func (d directory) repairSegment(e extent) error {
	f, err := d.fs.OpenWrite(d.segmentPath(e.number))
	if err != nil {
		return err
	}
	defer f.Close()
	// After a failed sync, these bytes may be in a cache that takes them for written.
	if err := rewrite(f, e.synced, e.end); err != nil {
		return err
	}
	if err := f.Truncate(e.end); err != nil {
		return err
	}
	return f.Sync()
}
