package wal

import (
	"math/rand/v2"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

// checkpointChunk is how much of a checkpoint is written and synced at a time,
// and so the most that a commit's sync can queue behind.
const checkpointChunk = 1 << 20

// Checkpoint is a checkpoint being written. None of its failures harms the log.
type Checkpoint struct {
	log          *Log
	number, salt uint64
	covers       int64    // how much of Log.Size it stands for
	file         vfs.File // nil until the first chunk
	written      int64
	buf          []byte
	err          error
}

// StartCheckpoint begins a checkpoint that stands for every record appended so
// far, and starts a new segment for those to come. That takes three small syncs.
func (l *Log) StartCheckpoint() (*Checkpoint, error) {
	l.dirMu.Lock()
	defer l.dirMu.Unlock()
	if err := l.Err(); err != nil {
		return nil, err
	}
	if l.checkpoint != nil {
		return nil, ErrCheckpointing
	}
	number := l.segment.number + 1
	salt, err := l.dir.createSegment(number)
	if err != nil {
		return nil, err
	}
	next, err := l.dir.openSegment(number, salt, fileHeaderSize)
	if err != nil {
		return nil, err
	}
	covers, err := l.switchTo(next)
	if err != nil {
		next.file.Close()
		return nil, err
	}
	c := &Checkpoint{log: l, number: number, salt: rand.Uint64(), covers: covers}
	c.buf = fileHeader{checkpointMagic, number, c.salt}.encode()
	l.checkpoint = c
	return c, nil
}

// switchTo seals the current segment, and returns the log's size up to there.
func (l *Log) switchTo(next *segment) (int64, error) {
	l.appending.Lock()
	defer l.appending.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.put(frame{kind: kindSeal}, nil)
	if err := l.syncTo(l.end); err != nil {
		return 0, err
	}
	l.segment.file.Close() // it is synced, so no error here matters
	l.segment, l.base = next, l.end-fileHeaderSize
	return l.size, nil
}

// Write adds a part, which it copies. After an error, Commit fails too.
func (c *Checkpoint) Write(part []byte) error {
	c.log.dirMu.Lock()
	defer c.log.dirMu.Unlock()
	if c.err == nil && len(part) > MaxPart {
		c.err = ErrTooLarge
	}
	if c.err == nil {
		c.err = c.put(kindLast, part)
	}
	return c.err
}

func (c *Checkpoint) put(kind frameKind, part []byte) (err error) {
	c.buf = newFrame(kind, part).appendTo(c.buf, part, c.salt, c.written+int64(len(c.buf)))
	if len(c.buf) < checkpointChunk && kind != kindSeal {
		return nil
	}
	if c.file == nil {
		if c.file, err = c.log.dir.fs.Create(c.path() + tempSuffix); err != nil {
			return err
		}
	}
	if _, err := c.file.WriteAt(c.buf, c.written); err != nil {
		return err
	}
	c.written += int64(len(c.buf))
	c.buf = c.buf[:0]
	return c.file.Sync()
}

func (c *Checkpoint) path() string { return c.log.dir.checkpointPath(c.number) }

// Commit makes the checkpoint durable, then removes the older one and the log
// that it stands for. Whether or not it succeeds, the checkpoint has ended.
func (c *Checkpoint) Commit() error {
	l := c.log
	l.dirMu.Lock()
	defer l.dirMu.Unlock()
	defer c.discard()
	if c.err != nil {
		return c.err
	}
	if err := c.put(kindSeal, nil); err != nil {
		return err
	}
	if err := l.dir.publish(c.path()); err != nil {
		return err
	}
	l.mu.Lock()
	l.size -= c.covers
	l.checkpointSize = c.written
	l.mu.Unlock()
	l.dir.tidy(c.number)
	return nil
}

// Abort discards the checkpoint. It does nothing to one that has ended.
func (c *Checkpoint) Abort() {
	c.log.dirMu.Lock()
	defer c.log.dirMu.Unlock()
	c.discard()
}

func (c *Checkpoint) discard() {
	if c.log.checkpoint != c {
		return
	}
	c.log.checkpoint, c.buf, c.err = nil, nil, ErrClosed
	if c.file != nil {
		c.file.Close()
		_ = c.log.dir.fs.Remove(c.path() + tempSuffix) // or else the next tidy does
	}
}
