package table

import (
	"errors"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/dilidb/dilidb/internal/memory"
	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/key"
	"github.com/dilidb/dilidb/internal/value"
)

// limitTo leaves the store about so many bytes more than the process has now.
func (f *fixture) limitTo(spare int64) {
	runtime.GC()
	f.store.Memory = memory.NewLimit(memory.Heap()*3/2 + spare)
}

func (f *fixture) wantOutOfMemory(err error) {
	f.Helper()
	if e, ok := errors.AsType[*sqlerr.Error](err); !ok || e.Code != sqlerr.OutOfMemory {
		f.Fatalf("got %v, want to be out of memory", err)
	}
}

// A key can be far longer than its row, so its size cannot be told beforehand.
func TestWideKeysAskForMemory(t *testing.T) {
	f := newFixture(t, kinds["wide"])
	f.load(1000, strings.Repeat("x", 10_000))
	spec := IndexSpec{Dili: true, Encoded: true}
	for range 32 {
		spec.Columns = append(spec.Columns, textColumn)
	}
	tx := f.store.NewTx()
	defer tx.Close()
	f.limitTo(20 << 20)
	_, err := f.CreateIndex(tx, spec)
	f.wantOutOfMemory(err)

	f.store.Memory = nil
	spec.Columns = spec.Columns[:2]
	ix, err := f.CreateIndex(tx, spec)
	f.must(err)
	var c Cursor
	search := func() error {
		all := []key.Range{{Hi: value.OfText(key.Above)}}
		return c.OpenOverlaps(tx.Snapshot(), f.Table, ix, Span{Encoded: true}, all)
	}
	f.store.Memory = memory.NewLimit(1)
	f.wantOutOfMemory(search())
	_, err = f.Insert(tx.Snapshot(), record{value.Null, value.Null, "a key of twice this length"}.row())
	f.wantOutOfMemory(err)
	f.store.Memory = nil
	f.must(search())
	if rows, _ := c.Next(256); len(rows) == 0 || len(rows) > 20 {
		t.Errorf("a batch has %d rows with keys of 20 kB", len(rows))
	}
}

func TestComputeEndsAtAnInterrupt(t *testing.T) {
	tx := NewStore().NewTx()
	defer tx.Close()
	cancelled, release := errors.New("cancelled"), make(chan struct{})
	defer close(release)
	err := tx.Compute(func() {
		tx.Interrupt(cancelled)
		<-release
	})
	if !errors.Is(err, cancelled) {
		t.Errorf("got %v", err)
	}
}

// allocatedBy returns how many bytes work takes from the heap, garbage included.
func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestALongKeyIsRefusedBeforeItIsMade(t *testing.T) {
	const length = 4 << 20
	f := newFixture(t, IndexSpec{})
	id := f.load(1, strings.Repeat("x", length))[0]
	if allocatedBy(func() { f.Layout().Get(f.Written(id), textColumn) }) >= length {
		t.Skip("without unsafe, each reading of a text copies it")
	}
	f.store.Memory = memory.NewLimit(liveBytes()*3/2 + 2*length)
	tx := f.store.NewTx()
	defer tx.Close()
	taken := allocatedBy(func() {
		_, err := f.CreateIndex(tx, IndexSpec{Encoded: true, Columns: slices.Repeat([]int{textColumn}, 30)})
		f.wantOutOfMemory(err)
	})
	if taken > length {
		t.Errorf("it took %d bytes", taken)
	}
}
