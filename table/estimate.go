package table

import (
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/dilidb/dilidb/internal/storage/key"
)

const sampleSize = 256

// sample is the sorted keys of some rows.
type sample struct {
	keys []key.Key
	rows int // in the table at the time
}

// Analyze samples the keys of every index anew.
func (t *Table) Analyze(s Snapshot) {
	for _, ix := range t.shape.Load().indexes {
		ix.resample(s)
	}
}

func (ix *Index) resample(s Snapshot) *sample {
	t := ix.table
	out := &sample{rows: t.Rows()}
	last := t.heap.lastID.Load()
	n := min(last, sampleSize)
	random := rand.New(rand.NewPCG(last, 0)) // the same table gets the same plans
	var scratch []byte
	for i := range n {
		id := RowID(1 + i*last/n + random.Uint64N(last/n))
		if body := s.read(&t.heap, t.heap.head(id)); body != nil {
			out.keys = append(out.keys, ix.key(t.Layout(), body, &scratch))
		}
	}
	slices.SortFunc(out.keys, key.Compare)
	ix.sample.Store(out)
	return out
}

// Estimate returns about how many rows have a key in ranges. It samples the
// table if that has grown or shrunk by a quarter since the last time.
func (ix *Index) Estimate(s Snapshot, ranges []key.Range) float64 {
	rows := ix.table.Rows()
	sm := ix.sample.Load()
	if sm == nil || max(rows-sm.rows, sm.rows-rows) > sm.rows/4 {
		sm = ix.resample(s)
	}
	perKey := float64(rows) / float64(max(1, ix.tree().len()))
	perSample := float64(rows) / float64(max(1, len(sm.keys)))
	total := 0.0
	for _, r := range ranges {
		from, _ := slices.BinarySearchFunc(sm.keys, r.Lo, key.Compare)
		hits := sort.Search(len(sm.keys)-from, func(i int) bool { return key.Compare(sm.keys[from+i], r.Hi) > 0 })
		switch {
		case hits > 1:
			total += float64(hits) * perSample
		case !ix.spec.Encoded: // one hit is chance; a narrow range has only so many keys
			total += min(perSample, perKey*(float64(r.Hi.N)-float64(r.Lo.N)+1))
		default:
			total += min(perSample, perKey)
		}
	}
	return min(total, float64(rows))
}
