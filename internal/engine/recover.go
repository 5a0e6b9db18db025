package engine

import (
	"errors"
	"time"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/sql/schema"
	"github.com/dilidb/dilidb/internal/storage/wal"
)

// recover reads the data directory, if there is one, and builds the indexes.
func (db *DB) recover() error {
	start := time.Now()
	if db.config.Dir != "" {
		if err := db.recoverRows(); err != nil {
			return err
		}
	}

	db.store.Memory = db.memory.ForRecovery()
	defer func() { db.store.Memory = db.memory }()
	log := db.config.Log
	definitions, err := catalog.Load(db.store, func(t *schema.Table, ix *schema.Index) {
		if ix.Invalid != "" {
			log.Error().Str("index", ix.Name).Str("table", t.Name).Str("reason", ix.Invalid).
				Msg("the index is invalid, and queries will not use it: correct the rows and run REINDEX, or drop it")
			return
		}
		log.Info().Str("index", ix.Name).Int("rows", t.Heap.Rows()).Dur("elapsed", time.Since(start)).Msg("index built")
	})
	if err != nil && db.wal != nil {
		return errors.Join(err, db.wal.Close())
	}
	db.catalog = definitions
	db.store.Start(db.wal)
	return err
}

// recoverRows opens the log, and replays it into the store.
func (db *DB) recoverRows() error {
	const reportEvery = 256 << 20
	log, start := db.config.Log, time.Now()
	log.Info().Str("dir", db.config.Dir).Msg("reading the data directory")

	read := 0
	opened, err := wal.Open(db.config.FS, db.config.Dir, func(part []byte) error {
		read += len(part)
		if read%reportEvery < len(part) {
			log.Info().Int("megabytes", read>>20).Msg("recovering rows")
		}
		return db.store.Replay(part)
	})
	if err != nil {
		return err
	}
	db.wal = opened
	db.store.Vacuum(true) // the indexes may need the room
	log.Info().Int64("checkpoint_bytes", db.wal.CheckpointSize()).Int64("log_bytes", db.wal.Size()).
		Int64("torn_bytes", db.wal.Recovered().TornBytes).Dur("elapsed", time.Since(start)).Msg("rows recovered")
	return nil
}
