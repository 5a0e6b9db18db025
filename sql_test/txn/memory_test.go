package txn

import (
	"flag"
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/dilidb/dilidb/internal/engine"
)

var updates = flag.Int("updates", 1_000_000, "the row updates in TestMemoryIsFlat")

func liveMegabytes() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc) / 1e6
}

// TestMemoryIsFlat never says VACUUM, and has enough writers to leave the
// background little time. Each update gives two of three indexes a new key.
func TestMemoryIsFlat(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector, and table has its like")
	}
	const rows, writers, batch, rounds = 100_000, 20, 100, 5
	db, err := engine.Open(engine.Config{})
	must(t, err)
	defer db.Close()
	c := connectDirect(t, db)
	defer c.Close()
	load := fmt.Sprintf("INSERT INTO t SELECT g, g, g, repeat('x', 100) FROM generate_series(0, %d) g", rows-1)
	mustQuery(t, c, "CREATE TABLE t (id int PRIMARY KEY, a bigint, b bigint, filler text); CREATE INDEX ON t USING dili (a); CREATE INDEX ON t USING btree (b)")
	empty := liveMegabytes()
	used := func() float64 { return liveMegabytes() - empty }
	mustQuery(t, c, load)
	loaded := used()
	t.Logf("loaded: %.1f MB", loaded)

	for round := range rounds {
		var wg sync.WaitGroup
		for w := range writers {
			c := connectDirect(t, db)
			wg.Go(func() {
				defer c.Close()
				for i := range *updates / rounds / writers / batch {
					first := (i*7*writers + w) * batch % rows
					if _, err := c.query(fmt.Sprintf("UPDATE t SET a = a + %d, b = b + %[1]d WHERE id >= %d AND id < %d", rows, first, first+batch)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		wg.Wait()
		now := used()
		t.Logf("after %d updates: %.1f MB", *updates/rounds*(round+1), now)
		if now > 5*loaded {
			t.Error("that is too much")
		}
	}
	mustQuery(t, c, "SELECT dilidb_check()")
	for _, sql := range []string{"DELETE FROM t", "BEGIN; " + load + "; ROLLBACK; BEGIN; " + load + "; ROLLBACK"} {
		mustQuery(t, c, sql)
		eventually(t, "memory to fall after "+sql, func() bool { return used() < loaded/8 })
		t.Logf("after %.20s: %.1f MB", sql, used())
	}
}
