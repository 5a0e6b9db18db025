package wal

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	// backgroundInterval is how often the records that nobody waits for are synced.
	backgroundInterval = 100 * time.Millisecond
	// At flushSize buffered bytes a flush starts in the background, and at
	// bufferLimit Append waits for it. That bounds memory, and the time that a
	// commit spends behind records that nobody waits for.
	flushSize   = 1 << 20
	bufferLimit = 4 << 20
)

// LSN is the position of a record's end. Later records have higher ones. It
// means nothing once its Log is closed.
type LSN uint64

// Log is an open data directory.
type Log struct {
	dir       directory
	lock      io.Closer
	recovered Report

	wake          chan struct{} // asks for a background flush
	stop, stopped chan struct{}

	// The locks are taken in the order in which they stand here.

	// dirMu is held while the directory's files change.
	dirMu      sync.Mutex
	checkpoint *Checkpoint // under way, or nil
	closed     bool

	// appending is shared by each Append, so that no record follows a seal.
	appending sync.RWMutex

	mu       sync.Mutex
	flushed  sync.Cond // signalled at the end of each flush
	flushing bool      // one goroutine is writing, without mu
	segment  *segment
	base     LSN    // of byte 0 of segment
	buf      []byte // the frames before end that no flush has taken
	spare    []byte
	synced   LSN
	end      LSN
	unmarked bool // the last frame is a record's, so none can vouch for it
	err      error

	// version is the format that the control file gives. It is raised at the first
	// write, so a directory that was only read still opens in the release that wrote it.
	version uint32
	// vouched says that the control file covers all that Open replayed.
	vouched bool

	bulks    []uint64 // the files that the log names
	lastBulk uint64

	size, checkpointSize int64
}

func newLog(d directory, lock io.Closer, tail *segment, found findings) *Log {
	l := &Log{
		dir: d, lock: lock, recovered: found.Report,
		wake: make(chan struct{}, 1), stop: make(chan struct{}), stopped: make(chan struct{}),
		segment: tail, synced: LSN(tail.allocated), end: LSN(tail.allocated),
		version: found.version, vouched: found.Clean, bulks: found.bulks, lastBulk: found.lastBulk,
		size: found.LogBytes, checkpointSize: found.CheckpointBytes,
	}
	l.flushed.L = &l.mu
	return l
}

// updateControl makes the control file give a format, and vouch for the records
// that Open replayed. Without that, damage to the last of them would pass for a
// torn tail. It needs mu.
func (l *Log) updateControl(version uint32) error {
	if l.vouched && l.version == version {
		return nil
	}
	if err := l.dir.writeControl(version, l.segment.number, int64(l.synced-l.base)); err != nil {
		return asFull(err)
	}
	l.version, l.vouched = version, true
	return nil
}

// Recovered says what Open found.
func (l *Log) Recovered() Report { return l.recovered }

// Err returns the reason why the log accepts no more records, or nil.
func (l *Log) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Size returns the bytes logged since the newest complete checkpoint began.
func (l *Log) Size() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.size
}

// CheckpointSize returns the bytes in the newest complete checkpoint.
func (l *Log) CheckpointSize() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.checkpointSize
}

// Sync returns once every record up to lsn is durable. Concurrent callers share
// one write and one sync.
func (l *Log) Sync(lsn LSN) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.syncTo(min(lsn, l.end))
}

// syncTo needs mu, and releases it while it waits or writes.
func (l *Log) syncTo(lsn LSN) error {
	for l.synced < lsn {
		if l.err != nil {
			return l.err
		}
		l.advance()
	}
	return nil
}

// advance waits for the flush that is under way, or else makes the buffer
// durable while others fill the spare one.
func (l *Log) advance() {
	if l.flushing {
		l.flushed.Wait()
		return
	}
	frames, segment, offset, end := l.buf, l.segment, int64(l.synced-l.base), l.end
	l.buf, l.spare, l.flushing = l.spare, nil, true
	l.mu.Unlock()
	err := segment.write(frames, offset)
	l.mu.Lock()
	if err != nil {
		l.err = fmt.Errorf("%w: %w; free some space or repair the disk, then restart the server", ErrFailed, err)
	} else {
		l.synced = end
	}
	if cap(frames) <= 2*flushSize {
		l.spare = frames[:0]
	}
	l.flushing = false
	l.flushed.Broadcast()
}

// put buffers a frame. It needs mu.
func (l *Log) put(f frame, part []byte) {
	offset, size := int64(l.end-l.base), frameHeaderSize+len(part)
	f.synced = int64(l.synced - l.base)
	l.buf = f.appendTo(l.buf, part, l.segment.salt, offset)
	l.end += LSN(size)
	l.size += int64(size)
	l.unmarked = f.kind == kindLast || f.kind == kindBulk
}

// background syncs the records that nobody waits for, until Close.
func (l *Log) background() {
	defer close(l.stopped)
	tick := time.NewTicker(backgroundInterval)
	defer tick.Stop()
	var seen LSN
	for {
		select {
		case <-l.stop:
			return
		case <-l.wake:
			_ = l.Sync(^LSN(0)) // a failure stays in l.err
		case <-tick.C:
			seen = l.catchUp(seen)
		}
	}
}

// catchUp syncs the log and returns its end. If that has not moved since seen,
// it adds a mark, without which damage to the last records would look like a
// torn tail.
func (l *Log) catchUp(seen LSN) LSN {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unmarked && l.synced == seen && l.end == seen && l.err == nil {
		l.put(frame{kind: kindMark}, nil)
	}
	end := l.end
	_ = l.syncTo(end) // a failure stays in l.err
	return end
}

// Close syncs the log, aborts any checkpoint and releases the directory. It
// returns an error if the log has failed.
func (l *Log) Close() error {
	l.dirMu.Lock()
	defer l.dirMu.Unlock()
	if l.closed {
		return nil
	}
	l.closed = true
	if l.checkpoint != nil {
		l.checkpoint.discard()
	}
	close(l.stop)
	<-l.stopped

	l.appending.Lock()
	defer l.appending.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	err := l.syncTo(l.end)
	if err == nil {
		l.err = ErrClosed
		err = l.recordClose()
	}
	return errors.Join(err, l.segment.file.Close(), l.lock.Close())
}

// recordClose drops the padding, and notes that all the rest is synced.
func (l *Log) recordClose() error {
	length := int64(l.end - l.base)
	if err := l.segment.file.Truncate(length); err != nil {
		return err
	}
	return l.dir.writeControl(l.version, l.segment.number, length)
}
