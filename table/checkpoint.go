package table

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"syscall"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/wal"
)

// StoredBytes estimates the size that a checkpoint would have now.
func (s *Store) StoredBytes() int64 {
	const rowFraming = 5 // an operation's code, a row's id and its length
	var bytes int64
	for _, t := range s.durableTables() {
		t.heap.mu.Lock()
		bytes += int64(t.heap.bodies + rowFraming*t.Rows())
		t.heap.mu.Unlock()
	}
	return bytes
}

// Checkpoint writes all committed data out, so that the log before it can go.
// Commits pause only while the log is cut. It calls between after each full part.
// The store must have a log.
func (s *Store) Checkpoint(ctx context.Context, between func()) error {
	s.checkpointMu.Lock()
	defer s.checkpointMu.Unlock()
	tx := s.NewTx()
	defer tx.Close()

	out, image, err := s.cut(tx)
	if err != nil {
		return diskError(err)
	}
	defer out.Abort()
	if err := image.write(ctx, out, between); err != nil {
		return diskError(err)
	}
	return diskError(out.Commit())
}

// image is the store at one moment.
type image struct {
	snapshot Snapshot
	tables   []*Table
	notes    map[string]note
}

// cut starts a checkpoint, and returns just what the log before it comes to.
func (s *Store) cut(tx *Tx) (*wal.Checkpoint, image, error) {
	size := s.StoredBytes()
	// All commits queue behind a wait for the gate, so that must not be for a large one.
	s.largeMu.Lock()
	defer s.largeMu.Unlock()
	s.gate.Lock()
	defer s.gate.Unlock()
	out, err := s.log.StartCheckpoint(size)
	snapshot := tx.Snapshot()
	tables := s.durableTables()
	s.mu.Lock()
	defer s.mu.Unlock()
	return out, image{snapshot, tables, maps.Clone(s.notes)}, err
}

// write writes the rows and then the notes.
func (im image) write(ctx context.Context, out *wal.Checkpoint, between func()) error {
	var w partWriter
	writeIfFull := func() error {
		if len(w.part) < partSize {
			return nil
		}
		if err := cmp.Or(ctx.Err(), out.Write(w.take())); err != nil {
			return err
		}
		between()
		return nil
	}
	for _, t := range im.tables {
		for id, last := RowID(1), RowID(t.heap.lastID.Load()); id <= last; id++ {
			if body := im.snapshot.read(&t.heap, t.heap.head(id)); body != nil {
				w.add(t, id, body)
			}
			if err := writeIfFull(); err != nil {
				return err
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(im.notes)) {
		w.part = appendNote(w.part, key, im.notes[key])
		if err := writeIfFull(); err != nil {
			return err
		}
	}
	if len(w.part) == 0 {
		return nil
	}
	return out.Write(w.take())
}

// diskError turns an error of the log into one for a client.
func diskError(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, wal.ErrFull) {
		return sqlerr.New(sqlerr.DiskFull, "could not write to the data directory: %v", err).
			WithHint("Free some space on the disk, or drop, truncate or delete data. No acknowledged commit is lost.")
	}
	code := sqlerr.IOError
	if errors.Is(err, syscall.ENOSPC) {
		code = sqlerr.DiskFull
	}
	return sqlerr.New(code, "could not write to the data directory: %v", err).
		WithHint("Free some space or repair the disk, then restart the server. No acknowledged commit is lost.")
}
