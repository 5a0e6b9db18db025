package table

import (
	"context"
	"errors"
	"maps"
	"slices"
	"syscall"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/wal"
)

// log writes the transaction as one record, if it has changed anything.
func (tx *Tx) log() error {
	log := tx.store.log
	if log == nil || len(tx.ops) == 0 && !tx.changesRows() {
		return nil
	}
	lsn, err := log.Append(tx.parts)
	if err != nil || tx.Async {
		return err
	}
	return log.Sync(lsn)
}

func (tx *Tx) changesRows() bool {
	for _, v := range tx.writes.since(0) {
		if !isLock(v.body()) {
			return true
		}
	}
	return false
}

func (tx *Tx) parts(yield func([]byte) bool) {
	out := partWriter{part: tx.part[:0]}
	for w, v := range tx.writes.since(0) {
		body := v.body()
		if !isLock(body) && out.add(w.table, w.row, body) && !yield(out.take()) {
			return
		}
	}
	// A table is dropped after its rows are written, or they would bring it back.
	if tx.part = append(out.take(), tx.ops...); len(tx.part) > 0 {
		yield(tx.part)
	}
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
	s.gate.Lock()
	defer s.gate.Unlock()
	out, err := s.log.StartCheckpoint()
	snapshot, tables := tx.Snapshot(), s.allTables()
	s.mu.Lock()
	defer s.mu.Unlock()
	return out, image{snapshot, tables, maps.Clone(s.notes)}, err
}

func (im image) write(ctx context.Context, out *wal.Checkpoint, between func()) error {
	var w partWriter
	for _, t := range im.tables {
		for id, last := RowID(1), RowID(t.heap.lastID.Load()); id <= last; id++ {
			if body := im.snapshot.read(&t.heap, t.heap.head(id)); body != nil && w.add(t, id, body) {
				if err := errors.Join(ctx.Err(), out.Write(w.take())); err != nil {
					return err
				}
				between()
			}
		}
	}
	part := w.take()
	for _, key := range slices.Sorted(maps.Keys(im.notes)) {
		part = appendNote(part, key, im.notes[key])
	}
	if len(part) == 0 {
		return nil
	}
	return out.Write(part)
}

func diskError(err error) error {
	if err == nil {
		return nil
	}
	code := sqlerr.IOError
	if errors.Is(err, syscall.ENOSPC) {
		code = sqlerr.DiskFull
	}
	return sqlerr.New(code, "could not write to the data directory: %v", err).
		WithHint("Free some space or repair the disk, then restart the server. No acknowledged commit is lost.")
}
