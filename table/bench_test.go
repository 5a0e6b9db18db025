package table

import (
	"math/rand/v2"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/key"
)

// BenchmarkFetch reads random rows by key, from a table larger than the caches.
// To see what page_unsafe.go is worth, compare a run with -tags purego.
func BenchmarkFetch(b *testing.B) {
	const rows, batch = 2 << 20, 64
	f := newFixture(b, kinds["dili"])
	f.load(rows, "")
	tx := f.store.NewTx()
	defer tx.Close()
	s, random := tx.Snapshot(), rand.New(rand.NewPCG(1, 1))
	var c Cursor
	ranges := make([]key.Range, batch)
	for b.Loop() {
		for i := range ranges {
			k := random.Int64N(rows)
			ranges[i] = key.IntRange(k, k)
		}
		c.Open(s, f.Table, f.indexes[keyColumn], ranges, false)
		if found, err := c.Next(batch); len(found) != batch {
			b.Fatal(len(found), err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*batch), "ns/row")
}
