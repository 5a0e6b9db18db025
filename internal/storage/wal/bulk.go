package wal

// bulkNameSize is the size of the part by which the log names a bulk file.
const bulkNameSize = 8

// Bulk is a large record, in a file of its own. It belongs to one goroutine,
// which calls Write for each part, then Seal, then Append, and Discard in any
// case. Only Append can hold up another user of the log.
type Bulk struct {
	log     *Log
	number  uint64
	purpose Purpose
	file    *partFile
}

// NewBulk starts a large record.
func (l *Log) NewBulk(purpose Purpose) *Bulk {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastBulk++
	file := l.dir.newPartFile(l.dir.bulkPath(l.lastBulk), bulkMagic, l.lastBulk, keepFree[purpose])
	file.err = l.err
	return &Bulk{log: l, number: l.lastBulk, purpose: purpose, file: file}
}

// Write adds a part, which it copies. After an error, Seal and Append fail too.
func (b *Bulk) Write(part []byte) error { return b.file.add(part) }

// Seal makes the file durable.
func (b *Bulk) Seal() error {
	if b.file.seal() == nil {
		b.file.err = asFull(b.log.dir.fs.SyncDir(b.log.dir.name))
	}
	return b.file.err
}

// Append adds the sealed record to the log. It is not durable until Sync.
func (b *Bulk) Append() (LSN, error) {
	if b.file.err != nil {
		return 0, b.file.err
	}
	l, name := b.log, le.AppendUint64(nil, b.number)
	l.appending.RLock()
	defer l.appending.RUnlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	lsn, err := l.appendFrame(newFrame(kindBulk, name), name, b.purpose)
	if err != nil {
		return 0, err
	}
	l.bulks = append(l.bulks, b.number)
	l.size += b.file.written
	b.file.close()
	return lsn, nil
}

// Discard removes the file, unless Append has succeeded.
func (b *Bulk) Discard() { b.file.discard() }
