package engine

import (
	"github.com/dilidb/dilidb/internal/engine/activity"
	"github.com/dilidb/dilidb/internal/sql/schema"
)

// Stats is what the metrics show of a database.
type Stats struct {
	// Sessions counts them by their state in pg_stat_activity.
	Sessions map[activity.State]int
	Latency  activity.Latency
	Tables   []*schema.Table
	// LogBytes is the log since the last checkpoint. Both are 0 in memory.
	LogBytes, CheckpointBytes int64
}

// Stats returns the figures of this moment.
func (db *DB) Stats() (stats Stats) {
	stats.Sessions, stats.Latency = db.backends.Stats()
	for _, o := range db.committed().Objects() {
		if o.Kind() == "table" {
			stats.Tables = append(stats.Tables, o.Table)
		}
	}
	if db.wal != nil {
		stats.LogBytes, stats.CheckpointBytes = db.wal.Size(), db.wal.CheckpointSize()
	}
	return stats
}

// Err returns why commits are refused, if they are.
func (db *DB) Err() error { return db.store.Err() }
