package table

import (
	"bytes"
	"encoding/binary"
	"math"
	"runtime/debug"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// The log and checkpoints hold parts, each a series of whole operations. An
// operation is a byte and a uvarint, then its strings, each a uvarint length and
// bytes. These numbers are disk format.
const (
	opTable = 1 // table id: the rows that follow in this part are that table's
	opRow   = 2 // row id, tuple: an empty tuple deletes the row
	opDrop  = 3 // table id
	opNote  = 4 // serial, key, value: an empty value deletes the note
)

// partSize is the size at which a part is cut off.
const partSize = 256 << 10

func appendOp(dst []byte, op byte, n uint64) []byte {
	return binary.AppendUvarint(append(dst, op), n)
}

func appendString(dst, s []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(s))), s...)
}

func appendNote(dst []byte, key string, n note) []byte {
	return appendString(appendString(appendOp(dst, opNote, n.serial), []byte(key)), n.value)
}

// partWriter cuts a series of rows into parts.
type partWriter struct {
	part  []byte
	table *Table // as of the end of part
}

// add appends a row.
func (w *partWriter) add(t *Table, id RowID, body tuple.Tuple) {
	if w.table != t {
		w.part = appendOp(w.part, opTable, t.id)
		w.table = t
	}
	w.part = appendString(appendOp(w.part, opRow, uint64(id)), body)
}

// take returns the part, which is good until the next add.
func (w *partWriter) take() []byte {
	part := w.part
	w.part, w.table = w.part[:0], nil
	return part
}

var errMalformed = sqlerr.New(sqlerr.DataCorrupted, "a stored record is malformed, or from a later version of dilidb")

// partReader takes a part to pieces. After bad input it yields zeros and sets bad.
type partReader struct {
	rest []byte
	bad  bool
}

func (r *partReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.bad = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *partReader) string() []byte {
	n := r.number()
	if n > uint64(len(r.rest)) {
		r.bad = true
		return nil
	}
	s := r.rest[:n]
	r.rest = r.rest[n:]
	return s
}

// Replay applies one part of a checkpoint or of the log.
func (s *Store) Replay(part []byte) error {
	var t *Table
	r := partReader{rest: part}
	for len(r.rest) > 0 {
		op := r.number()
		n := r.number()
		switch {
		case r.bad:
			return errMalformed
		case op == opTable && n != 0 && n <= math.MaxInt64:
			t = s.table(n)
		case op == opRow && t != nil:
			body := r.string()
			if r.bad || n == 0 || isLock(body) {
				return errMalformed
			}
			if err := s.replayRow(t, n, body); err != nil {
				return err
			}
		case op == opDrop:
			s.forget(n)
		case op == opNote:
			key := r.string()
			value := r.string()
			if r.bad {
				return errMalformed
			}
			s.setNote(key, note{n, value})
		default:
			return errMalformed
		}
	}
	return nil
}

// replayRow sets a row, and now and then wins back the space of those that it has replaced.
func (s *Store) replayRow(t *Table, id uint64, body tuple.Tuple) error {
	if id > t.heap.lastID.Load()+chunkLen && !s.hasRoom(t, id) {
		return sqlerr.New(sqlerr.OutOfMemory, "a stored row has the id %d, which needs more memory than there is", id)
	}
	s.replaced += t.restore(RowID(id), body)
	if s.replaced >= vacuumBytes {
		s.replaced = 0
		s.Vacuum(true)
	}
	return nil
}

// hasRoom reports whether the directories still fit in memory if t's reaches a
// far id. They did when the id was given out, and the rows too.
func (s *Store) hasRoom(t *Table, id uint64) bool {
	ids := min(id, uint64(maxRowID))
	for _, other := range s.allTables() {
		if other != t {
			ids += other.heap.lastID.Load()
		}
	}
	return ids*wordSize < uint64(min(debug.SetMemoryLimit(-1), maxDirectoryBytes))
}

// maxDirectoryBytes stands in where the process has no memory limit.
const maxDirectoryBytes = 64 << 30

// restore sets a row during recovery, when there are no readers and no indexes.
// It returns the bytes that this makes dead.
func (t *Table) restore(id RowID, body tuple.Tuple) (dead int) {
	h := &t.heap
	h.reach(id)
	if old := h.head(id); old != 0 {
		dead = versionSize(h.version(old).body())
		h.release(h.version(old))
		t.cut(id, 0)
	}
	if isTuple(body) {
		h.push(id, recovered, 0, body)
		h.rows.Add(1)
	}
	return dead
}

// setNote copies a note in, unless the store has a later one. An empty value deletes it.
func (s *Store) setNote(key []byte, n note) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(n.value) == 0 {
		delete(s.notes, string(key))
	} else if n.serial >= s.notes[string(key)].serial {
		s.notes[string(key)] = note{n.serial, bytes.Clone(n.value)}
	}
}
