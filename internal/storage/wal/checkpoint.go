package wal

import "slices"

// checkpointKeepsFree is the bytes that a checkpoint leaves on the disk. It is
// less than any record leaves, since a checkpoint is how space comes back.
const checkpointKeepsFree = 128 << 10

// Checkpoint is a checkpoint being written. None of its failures harms the log.
type Checkpoint struct {
	log    *Log
	number uint64
	file   *partFile
	// It stands for so much of Log.Size, and for these bulk files.
	covers int64
	bulks  []uint64
}

// StartCheckpoint begins a checkpoint that stands for every record appended so
// far, and starts a new segment for those to come. That takes three small syncs.
// If the disk has no room for a checkpoint of the expected size, the error is ErrFull.
func (l *Log) StartCheckpoint(expectedSize int64) (*Checkpoint, error) {
	l.dirMu.Lock()
	defer l.dirMu.Unlock()
	if err := l.mayCheckpoint(expectedSize); err != nil {
		return nil, err
	}
	number := l.segment.number + 1
	salt, err := l.dir.createSegment(number)
	if err != nil {
		return nil, asFull(err)
	}
	next, err := l.dir.openSegment(number, salt, fileHeaderSize)
	if err != nil {
		return nil, err
	}
	c := &Checkpoint{log: l, number: number}
	if err := c.switchTo(next); err != nil {
		next.file.Close()
		return nil, err
	}
	c.file = l.dir.newPartFile(l.dir.checkpointPath(number)+tempSuffix, checkpointMagic, number, checkpointKeepsFree)
	l.checkpoint = c
	return c, nil
}

func (l *Log) mayCheckpoint(size int64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err != nil {
		return l.err
	}
	if l.checkpoint != nil {
		return ErrCheckpointing
	}
	if err := l.dir.needRoom(size + checkpointKeepsFree); err != nil {
		return err
	}
	return l.updateControl(Version)
}

// switchTo seals the log's segment, and notes how much c stands for.
func (c *Checkpoint) switchTo(next *segment) error {
	l := c.log
	l.appending.Lock()
	defer l.appending.Unlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.put(frame{kind: kindSeal}, nil)
	if err := l.syncTo(l.end); err != nil {
		return err
	}
	l.segment.file.Close() // it is synced, so no error here matters
	l.segment, l.base = next, l.end-fileHeaderSize
	c.covers = l.size
	c.bulks = slices.Clone(l.bulks)
	return nil
}

// Write adds a part, which it copies. After an error, Commit fails too.
func (c *Checkpoint) Write(part []byte) error {
	c.log.dirMu.Lock()
	defer c.log.dirMu.Unlock()
	return c.file.add(part)
}

// Commit makes the checkpoint durable, then removes the older one and the log
// that it stands for. Whether or not it succeeds, the checkpoint has ended.
func (c *Checkpoint) Commit() error {
	l := c.log
	l.dirMu.Lock()
	defer l.dirMu.Unlock()
	defer c.discard()
	if err := c.file.seal(); err != nil {
		return err
	}
	if err := l.dir.publish(l.dir.checkpointPath(c.number)); err != nil {
		return asFull(err)
	}
	c.file.close()

	l.mu.Lock()
	l.size -= c.covers
	l.bulks = l.bulks[len(c.bulks):]
	l.checkpointSize = c.file.written
	l.mu.Unlock()

	l.dir.tidy(c.number)
	l.dir.removeBulks(c.bulks)
	return nil
}

// Abort discards the checkpoint. It does nothing to one that has ended.
func (c *Checkpoint) Abort() {
	c.log.dirMu.Lock()
	defer c.log.dirMu.Unlock()
	c.discard()
}

func (c *Checkpoint) discard() {
	if c.log.checkpoint == c {
		c.log.checkpoint = nil
		c.file.discard()
	}
}
