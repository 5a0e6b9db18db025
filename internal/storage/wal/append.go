package wal

// Append adds a record, which it copies. The record is not durable until Sync.
// Other records wait while it is written, so a large one should be a Bulk.
func (l *Log) Append(record []byte, purpose Purpose) (LSN, error) {
	if len(record) > MaxPart {
		return 0, ErrTooLarge
	}
	f := newFrame(kindLast, record)
	l.appending.RLock()
	defer l.appending.RUnlock()
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.appendFrame(f, record, purpose)
}

// appendFrame buffers a record's frame, once both the buffer and the disk have
// room for it. After an error the frame is not in the log. It needs appending and mu.
func (l *Log) appendFrame(f frame, part []byte, purpose Purpose) (LSN, error) {
	for l.err == nil && len(l.buf) >= bufferLimit {
		l.advance()
	}
	if l.err != nil {
		return 0, l.err
	}
	if err := l.updateControl(Version); err != nil {
		return 0, err
	}
	if err := l.allocate(frameHeaderSize+int64(len(part)), purpose); err != nil {
		return 0, err
	}
	l.put(f, part)
	if len(l.buf) >= flushSize {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
	return l.end, nil
}
