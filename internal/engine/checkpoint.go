package engine

import (
	"time"

	"github.com/dilidb/dilidb/internal/storage/wal"
)

const (
	checkpointRetry = 10 * time.Second
	// checkpointRest is some ten times what a part of a checkpoint takes to make.
	checkpointRest = 4 * time.Millisecond
)

// logAllowance lets the log grow as large as the checkpoint. That bounds both
// the time to start and the writing, each to twice the least possible.
func (db *DB) logAllowance() int64 { return max(db.config.CheckpointBytes, db.wal.CheckpointSize()) }

// checkpointIsDue says whether the log has used up its allowance. On a disk with
// less room left than the files take, it is enough that they would shrink by a
// quarter: later on, the checkpoint might not fit.
func (db *DB) checkpointIsDue() bool {
	const leastGain = 1 << 20
	if db.wal.Err() != nil || db.wal.Size() == 0 {
		return false
	}
	if db.wal.Size() >= db.logAllowance() {
		return true
	}
	onDisk := db.wal.CheckpointSize() + db.wal.Size()
	if onDisk < leastGain {
		return false
	}
	free, err := db.wal.Free()
	if err != nil || free > onDisk+wal.Reserve {
		return false
	}
	return onDisk-db.store.StoredBytes() > max(onDisk/4, leastGain)
}

func (db *DB) checkpointIfDue() {
	if !db.checkpointIsDue() {
		return
	}
	err := db.checkpoint()
	if err == nil || db.ctx.Err() != nil {
		return
	}
	db.config.Log.Error().Err(err).Msg("checkpoint failed")

	// Whoever has emptied a table to make room should not wait for the next try.
	needed := db.store.StoredBytes()
	retry := time.Now().Add(checkpointRetry)
	for time.Now().Before(retry) && db.store.StoredBytes() >= needed/2 {
		if !db.pause(upkeepInterval) {
			return
		}
	}
}

// checkpoint writes a checkpoint now.
func (db *DB) checkpoint() error {
	if db.wal == nil {
		return nil
	}
	db.store.Vacuum(false) // or dead rows would count towards the room that it needs
	start := time.Now()
	err := db.store.Checkpoint(db.ctx, db.giveWay())
	if err == nil {
		db.config.Log.Info().Int64("bytes", db.wal.CheckpointSize()).Dur("elapsed", time.Since(start)).Msg("checkpoint written")
	}
	return err
}

// giveWay returns what a checkpoint does between its parts. At full speed it takes
// a core, and statements queue behind it; so it rests while they keep coming. It
// stops that once the log has grown by a quarter, so that writers cannot outrun it,
// and when memory is short, since its snapshot keeps dead rows.
func (db *DB) giveWay() func() {
	limit := db.wal.Size() + db.logAllowance()/4
	looked := time.Now()
	return func() {
		busy := db.backends.StartedSince(looked)
		looked = time.Now()
		if busy && db.wal.Size() < limit && !db.memory.Short() {
			time.Sleep(checkpointRest)
		}
	}
}
