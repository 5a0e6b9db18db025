// Package engine runs a connection's statements: it keeps its transaction,
// settings, prepared statements and portals, and hands each statement to the
// planner and executor, or to ddl. It also opens and recovers the database, and
// runs vacuum and checkpoints in the background.
//
// A DB is safe for concurrent use. A Session belongs to one goroutine, but for
// the methods that say otherwise. The engine never sees a protocol message:
// results go to a Client.
package engine

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/dilidb/dilidb/catalog"
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/follow"
	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/storage/wal"
	"github.com/dilidb/dilidb/table"
)

// Config says how to open a database. The zero Config is in memory, without limits.
type Config struct {
	// Dir is the data directory, on FS or else the real file system.
	Dir string
	FS  vfs.FS
	Log zerolog.Logger
	// MaxMemory is the limit in bytes, or 0.
	MaxMemory int64
	// IdleTimeout is where each session's idle_in_transaction_session_timeout
	// starts. SlowQuery is the time from which a statement is logged. 0 turns either off.
	IdleTimeout, SlowQuery time.Duration
	// CheckpointBytes is the least log that a background checkpoint is taken for.
	CheckpointBytes int64
}

const (
	defaultCheckpointBytes = 64 << 20
	upkeepInterval         = 50 * time.Millisecond
)

// DB is an open database.
type DB struct {
	config  Config
	store   *table.Store
	catalog *catalog.Catalog
	wal     *wal.Log // nil in memory
	memory  *memory.Limit

	ctx        context.Context // ends at Close
	stop       context.CancelFunc
	background sync.WaitGroup
	followers  *follow.Followers
	backends   activity.Registry
}

// Open opens a database, recovering it if it has a directory.
func Open(config Config) (*DB, error) {
	config.FS, config.CheckpointBytes = cmp.Or(config.FS, vfs.OS), cmp.Or(config.CheckpointBytes, defaultCheckpointBytes)
	db := &DB{config: config, store: table.NewStore(), memory: memory.NewLimit(config.MaxMemory)}
	db.store.Memory = db.memory
	if err := db.recover(); err != nil {
		return nil, err
	}
	db.ctx, db.stop = context.WithCancel(context.Background())
	db.every(upkeepInterval, func() { db.store.Vacuum(false) })
	db.every(upkeepInterval, db.watchSessions)
	if db.wal != nil {
		db.every(upkeepInterval, db.checkpointIfDue)
	}
	db.startFollowers()
	return db, nil
}

// every runs work in the background, again and again until Close.
func (db *DB) every(interval time.Duration, work func()) {
	db.background.Go(func() {
		for db.pause(interval) {
			work()
		}
	})
}

// pause reports false if the database is closed meanwhile.
func (db *DB) pause(d time.Duration) bool {
	select {
	case <-db.ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Close closes the database, whose sessions must all be closed.
func (db *DB) Close() error {
	db.stop()
	db.background.Wait()
	if db.wal == nil {
		return nil
	}
	return errors.Join(db.saveCounters(), db.wal.Close())
}

// saveCounters saves the sequences that only transactions that rolled back have moved.
func (db *DB) saveCounters() error {
	tx := db.store.NewTx()
	defer tx.Close()
	for _, o := range db.catalog.View(tx).Everything() {
		if o.Sequence != nil && o.Sequence.Counter.Unsaved(db.store) {
			o.Sequence.Counter.Save(tx)
		}
	}
	return tx.Commit()
}
