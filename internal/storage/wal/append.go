package wal

import (
	"iter"
	"sync"
)

// Append adds one atomic record, which is not durable until Sync. Each part is
// copied before the next is asked for. Other records may be appended meanwhile,
// and are ordered by when they end. If Append fails or parts panics, the record
// is never replayed. A record without parts is not written.
func (l *Log) Append(parts iter.Seq[[]byte]) (LSN, error) {
	l.appending.RLock()
	defer l.appending.RUnlock()
	a := appenders.Get().(*appender)
	a.log = l
	parts(a.yield)
	lsn, err := a.finish()
	if cap(a.part) <= bufferLimit {
		*a = appender{yield: a.yield, part: a.part[:0]}
		appenders.Put(a)
	}
	return lsn, err
}

// An appender is one call of Append. It holds each part back until it knows
// whether that is the last.
type appender struct {
	yield func([]byte) bool // add, bound once so that Append allocates nothing
	log   *Log
	part  []byte
	held  bool
	first int64 // the offset of the record's first frame, once there is one
	err   error
}

var appenders = sync.Pool{New: func() any {
	a := new(appender)
	a.yield = a.add
	return a
}}

func (a *appender) add(part []byte) bool {
	if a.err == nil && len(part) > MaxPart {
		a.err = ErrTooLarge
	}
	if a.err == nil && a.held {
		_, a.err = a.emit(kindPart)
	}
	if a.err != nil {
		return false
	}
	a.part, a.held = append(a.part[:0], part...), true
	return true
}

func (a *appender) finish() (LSN, error) {
	switch {
	case a.err != nil:
		return 0, a.err
	case !a.held:
		return 0, a.log.Err()
	}
	return a.emit(kindLast)
}

// emit moves the held part into the log's buffer.
func (a *appender) emit(kind frameKind) (LSN, error) {
	f := newFrame(kind, a.part)
	f.first = a.first

	l := a.log
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.err == nil && len(l.buf) >= bufferLimit {
		l.advance()
	}
	if l.err != nil {
		return 0, l.err
	}
	offset := l.put(f, a.part)
	if a.first == 0 {
		a.first = offset
	}
	if len(l.buf) >= flushSize {
		select {
		case l.wake <- struct{}{}:
		default:
		}
	}
	return l.end, nil
}
