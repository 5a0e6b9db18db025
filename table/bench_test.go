package table

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// BenchmarkFetch reads random rows by key, from a table larger than the caches.
// To see what page_unsafe.go is worth, compare a run with -tags purego.
func BenchmarkFetch(b *testing.B) {
	for _, kind := range []string{"dili", "wide"} {
		f := newFixture(b, kinds[kind])
		tx := f.store.NewTx()
		f.must(f.Load(tx, func() error {
			s := tx.Snapshot()
			for i := range fetchedRows {
				f.insert(s, record{value.OfInt(int64(i)), value.Null, strings.Repeat("x", 50)})
			}
			return nil
		}))
		f.must(tx.Commit())
		b.Run("index="+kind+"/pages=small", func(b *testing.B) { benchmarkFetch(b, f) })
		memory.UseHugePages()
		b.Run("index="+kind+"/pages=huge", func(b *testing.B) { benchmarkFetch(b, f) })
	}
}

const fetchedRows = 2 << 20

func benchmarkFetch(b *testing.B, f *fixture) {
	const batch = 256
	tx := f.store.NewTx()
	defer tx.Close()
	s, random := tx.Snapshot(), rand.New(rand.NewPCG(1, 1))
	var c Cursor
	probes := make([]key.Range, 2000*batch)
	for i := range probes {
		k := value.OfInt(random.Int64N(fetchedRows))
		probes[i] = f.between(k, k)
		probes[i].Hi = probes[i].Lo
	}
	for at := 0; b.Loop(); at = (at + batch) % len(probes) {
		c.Open(s, f.Table, f.indexes[keyColumn], probes[at:at+batch], false)
		if found, err := c.Next(batch); len(found) != batch {
			b.Fatal(len(found), err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*batch), "ns/row")
}
