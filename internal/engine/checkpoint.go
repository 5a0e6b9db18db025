package engine

import (
	"time"
)

const (
	checkpointRetry = 10 * time.Second
	// checkpointRest is some ten times what a part of a checkpoint takes to make.
	checkpointRest = 4 * time.Millisecond
)

// logAllowance lets the log grow as large as the checkpoint. That bounds both
// the time to start and the writing, each to twice the least possible.
func (db *DB) logAllowance() int64 { return max(db.config.CheckpointBytes, db.wal.CheckpointSize()) }

func (db *DB) checkpointIfDue() {
	if db.wal.Err() != nil || db.wal.Size() < db.logAllowance() {
		return
	}
	if err := db.checkpoint(); err != nil && db.ctx.Err() == nil {
		db.config.Log.Error().Err(err).Msg("checkpoint failed")
		db.pause(checkpointRetry)
	}
}

func (db *DB) checkpoint() error {
	if db.wal == nil {
		return nil
	}
	start := time.Now()
	err := db.store.Checkpoint(db.ctx, db.giveWay())
	if err == nil {
		db.config.Log.Info().Int64("bytes", db.wal.CheckpointSize()).Dur("elapsed", time.Since(start)).Msg("checkpoint written")
	}
	return err
}

// giveWay returns what a checkpoint does between its parts. At full speed it takes
// a core, and statements queue behind it; so it rests while they keep coming. It
// stops that once the log has grown by a quarter, so that writers cannot outrun it.
func (db *DB) giveWay() func() {
	limit, looked := db.wal.Size()+db.logAllowance()/4, time.Now()
	return func() {
		busy := db.backends.StartedSince(looked)
		looked = time.Now()
		if busy && db.wal.Size() < limit {
			time.Sleep(checkpointRest)
		}
	}
}
