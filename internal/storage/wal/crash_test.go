package wal

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"testing"

	"github.com/dilidb/dilidb/internal/testing/crashfs"
)

const testDir = "data"

// bulkIDs is the first id of a record with several parts.
const bulkIDs = 1 << 20

// recordParts returns the content of record id. Each part starts with the id.
func recordParts(id uint32) [][]byte {
	r := rand.New(rand.NewPCG(uint64(id), 1))
	parts := make([][]byte, 1)
	if id >= bulkIDs {
		parts = make([][]byte, 2+r.IntN(3))
	}
	for i := range parts {
		parts[i] = append(le.AppendUint32(nil, id), bytes.Repeat([]byte{byte(r.Uint32())}, r.IntN(300))...)
	}
	return parts
}

func appendRecord(l *Log, id uint32) (LSN, error) { return appendAround(l, id, func() {}) }

// appendAround appends a record, and calls meanwhile at each step of a bulk one.
func appendAround(l *Log, id uint32, meanwhile func()) (LSN, error) {
	if id < bulkIDs {
		return l.Append(recordParts(id)[0], Ordinary)
	}
	b := l.NewBulk(Ordinary)
	defer b.Discard()
	for _, part := range recordParts(id) {
		_ = b.Write(part) // Append reports it
		meanwhile()
	}
	_ = b.Seal()
	meanwhile()
	return b.Append()
}

// recordIDs turns replayed parts back into records, all of which must be whole.
func recordIDs(parts [][]byte) (ids []uint32, err error) {
	for len(parts) > 0 {
		id := le.Uint32(parts[0])
		want := recordParts(id)
		if len(parts) < len(want) || !slices.EqualFunc(parts[:len(want)], want, bytes.Equal) {
			return nil, fmt.Errorf("record %d is partly there", id)
		}
		ids, parts = append(ids, id), parts[len(want):]
	}
	return ids, nil
}

func collect(parts *[][]byte) func([]byte) error {
	return func(part []byte) error {
		*parts = append(*parts, slices.Clone(part))
		return nil
	}
}

// A history knows the fate of every record. Those in order[:acknowledged] must
// be there, the rest of order is uncertain, and any other must be absent.
type history struct {
	rand         *rand.Rand
	order        []uint32
	acknowledged int
	nextID       uint32
}

// verify checks what recovery replayed, which from then on must stay.
func (h *history) verify(parts [][]byte) error {
	ids, err := recordIDs(parts)
	switch {
	case err != nil:
		return err
	case len(ids) < h.acknowledged:
		return fmt.Errorf("%d records are left of %d acknowledged", len(ids), h.acknowledged)
	case len(ids) > len(h.order) || !slices.Equal(ids, h.order[:len(ids)]):
		return fmt.Errorf("replayed %v, which does not start %v", ids, h.order)
	}
	h.order, h.acknowledged = ids, len(ids)
	return nil
}

// commit appends a record, sometimes with another or a checkpoint in its middle.
func (h *history) commit(l *Log) {
	h.nextID++
	id := h.nextID
	if h.rand.IntN(4) == 0 {
		id += bulkIDs
	}
	lsn, err := appendAround(l, id, func() {
		switch h.rand.IntN(16) {
		case 0, 1:
			h.commit(l)
		case 2:
			h.checkpoint(l)
		}
	})
	if err != nil {
		return
	}
	h.order = append(h.order, id)
	if h.rand.IntN(3) == 0 && l.Sync(lsn) == nil {
		h.acknowledged = len(h.order)
	}
}

func (h *history) checkpoint(l *Log) {
	c, err := l.StartCheckpoint(0)
	if err != nil {
		return
	}
	defer c.Abort()
	covered := len(h.order)
	for _, id := range h.order {
		for _, part := range recordParts(id) {
			_ = c.Write(part) // Commit reports it
		}
	}
	for range h.rand.IntN(4) {
		h.commit(l)
	}
	if h.rand.IntN(4) != 0 && c.Commit() == nil {
		h.acknowledged = max(h.acknowledged, covered)
	}
}

// life runs one process on disk, until a fault or for a while, and returns the
// disk as the next process finds it.
func (h *history) life(disk *crashfs.FS, faulty bool) (*crashfs.FS, error) {
	fault := []error{crashfs.ErrCrashed, crashfs.ErrCrashed, syscall.EIO, syscall.ENOSPC}[h.rand.IntN(4)]
	if faulty {
		disk.FailAfter(h.rand.IntN(90), fault)
	}
	var parts [][]byte
	l, err := Open(disk, testDir, collect(&parts))
	if err == nil {
		defer l.Close()
		if err := h.verify(parts); err != nil {
			return nil, err
		}
		h.work(l)
	} else if !faulty || !errors.Is(err, fault) {
		return nil, err
	}
	if h.rand.IntN(3) == 0 {
		return disk.Kill(), nil
	}
	return disk.Crash(), nil
}

func (h *history) work(l *Log) {
	for range h.rand.IntN(25) {
		if h.rand.IntN(10) == 0 {
			h.checkpoint(l)
		} else {
			h.commit(l)
		}
	}
	if h.rand.IntN(4) == 0 && l.Close() == nil {
		h.acknowledged = len(h.order)
	}
}

// survive takes one directory through a dozen crashes.
func survive(seed uint64, disk *crashfs.FS) (err error) {
	const lives = 12
	h := &history{rand: rand.New(rand.NewPCG(seed, 2))}
	for i := 0; i <= lives && err == nil; i++ {
		disk, err = h.life(disk, i < lives)
	}
	return err
}

func TestCrashes(t *testing.T) {
	seeds := uint64(1000)
	if testing.Short() {
		seeds = 150
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			if err := survive(seed, crashfs.New(seed)); err != nil {
				t.Fatal(err)
			}
		})
	}
}

func TestCrashesCatchAMissingSync(t *testing.T) {
	for _, op := range []crashfs.Op{crashfs.Sync, crashfs.SyncDir} {
		caught := 0
		for seed := range uint64(20) {
			disk := crashfs.New(seed)
			disk.Ignore(op)
			if survive(seed, disk) != nil {
				caught++
			}
		}
		if caught < 15 {
			t.Errorf("without %s, only %d of 20 histories failed", op, caught)
		}
	}
}

func TestConcurrentCommitsCrash(t *testing.T) {
	for seed := range uint64(50) {
		disk := crashfs.New(seed)
		l := mustOpen(t, disk)
		disk.CrashAfter(int(seed) * 4)
		var mu sync.Mutex
		acknowledged := map[uint32]LSN{}
		var wg sync.WaitGroup
		for writer := range uint32(4) {
			wg.Go(func() {
				for id := writer; ; id += 4 {
					lsn, err := appendRecord(l, id)
					if err != nil || l.Sync(lsn) != nil {
						return
					}
					mu.Lock()
					acknowledged[id] = lsn
					mu.Unlock()
				}
			})
		}
		wg.Go(func() {
			for range 3 {
				if c, err := l.StartCheckpoint(0); err == nil {
					c.Abort()
				}
			}
		})
		wg.Wait()
		l.Close()

		ids, err := readIDs(disk.Crash())
		got := slices.DeleteFunc(ids, func(id uint32) bool { return acknowledged[id] == 0 })
		want := slices.SortedFunc(maps.Keys(acknowledged), func(a, b uint32) int { return int(acknowledged[a]) - int(acknowledged[b]) })
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: replayed %v, %v; want %v", seed, got, err, want)
		}
	}
}
