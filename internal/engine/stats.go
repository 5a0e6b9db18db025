package engine

import (
	"time"

	"github.com/dilidb/dilidb/internal/sql/schema"
)

// Stats is what the metrics show of a database.
type Stats struct {
	// Sessions counts them by their state in pg_stat_activity.
	Sessions map[string]int
	Latency  Latency
	Tables   []*schema.Table
	// LogBytes is the log since the last checkpoint. Both are 0 in memory.
	LogBytes, CheckpointBytes int64
}

// LatencyBounds are the upper bounds of Latency's buckets, but for the last one's.
var LatencyBounds = [...]time.Duration{
	10 * time.Microsecond, 30 * time.Microsecond, 100 * time.Microsecond, 300 * time.Microsecond,
	time.Millisecond, 3 * time.Millisecond, 10 * time.Millisecond, 100 * time.Millisecond, time.Second, 10 * time.Second,
}

// Latency is a histogram of the time that statements took.
type Latency struct {
	Counts [len(LatencyBounds) + 1]uint64
	Total  time.Duration
}

func (l *Latency) add(took time.Duration) {
	i := 0
	for i < len(LatencyBounds) && took > LatencyBounds[i] {
		i++
	}
	l.Counts[i]++
	l.Total += took
}

func (l *Latency) merge(other *Latency) {
	for i, n := range other.Counts {
		l.Counts[i] += n
	}
	l.Total += other.Total
}

// Stats returns the figures of this moment.
func (db *DB) Stats() (stats Stats) {
	for _, o := range db.committed().Objects() {
		if o.Kind() == "table" {
			stats.Tables = append(stats.Tables, o.Table)
		}
	}
	if db.wal != nil {
		stats.LogBytes, stats.CheckpointBytes = db.wal.Size(), db.wal.CheckpointSize()
	}
	stats.Sessions = map[string]int{}
	for _, state := range []shown{{busy: true}, {status: 'I'}, {status: 'T'}, {status: 'E'}} {
		stats.Sessions[state.state()] = 0
	}
	db.mu.Lock()
	defer db.mu.Unlock()
	stats.Latency = db.latency
	for _, s := range db.sessions {
		s.activity.mu.Lock()
		stats.Sessions[s.activity.state()]++
		stats.Latency.merge(&s.activity.latency)
		s.activity.mu.Unlock()
	}
	return stats
}

// Err returns why commits are refused, if they are.
func (db *DB) Err() error { return db.store.Err() }
