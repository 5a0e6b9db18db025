package crashfs

import (
	"bytes"
	"errors"
	"syscall"
	"testing"

	"github.com/dilidb/dilidb/internal/storage/vfs"
)

var older, newer = bytes.Repeat([]byte("o"), 2*blockSize), bytes.Repeat([]byte("n"), 2*blockSize)

// overwritten returns a disk whose file d/f is durably older, and newer in the cache.
func overwritten(t *testing.T, seed uint64) (*FS, vfs.File) {
	disk := New(seed)
	err := errors.Join(disk.MkdirAll("d"), vfs.WriteFile(disk, "d/f", older), disk.SyncDir("d"))
	f, opened := disk.OpenWrite("d/f")
	if err := errors.Join(err, opened); err != nil {
		t.Fatal(err)
	}
	if _, err := f.WriteAt(newer, 0); err != nil {
		t.Fatal(err)
	}
	return disk, f
}

func content(disk *FS, path string) string {
	b, _ := vfs.ReadFile(disk, path)
	return string(b)
}

func TestCrashHasEveryOutcome(t *testing.T) {
	disk, _ := overwritten(t, 1)
	if err := disk.Rename("d/f", "d/g"); err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for range 500 {
		after := disk.Crash()
		names, _ := after.List("d")
		if len(names) != 1 {
			t.Fatalf("a rename left %v", names)
		}
		b := content(after, "d/"+names[0])
		seen[names[0]] = true
		seen[string([]byte{b[0], b[blockSize-1], b[blockSize], b[2*blockSize-1]})] = true
	}
	for _, want := range []string{"f", "g", "oooo", "nnnn", "oonn", "nnoo", "nooo"} {
		if !seen[want] {
			t.Errorf("never saw %s among %v", want, seen)
		}
	}
}

func TestKillKeepsTheCacheAtRisk(t *testing.T) {
	disk, f := overwritten(t, 1)
	next := disk.Kill()
	if err := f.Sync(); !errors.Is(err, ErrCrashed) {
		t.Errorf("sync after the kill: %v", err)
	}
	if content(next, "d/f") != string(newer) {
		t.Error("the kill lost a write")
	}
	for range 100 {
		if content(next.Crash(), "d/f") != string(newer) {
			return
		}
	}
	t.Error("the kill made a write durable")
}

func TestRetryingAFailedSyncIsNotEnough(t *testing.T) {
	for seed := range uint64(20) {
		disk, f := overwritten(t, seed)
		disk.FailAfter(0, syscall.EIO)
		if first, second := f.Sync(), f.Sync(); !errors.Is(first, syscall.EIO) || second != nil {
			t.Fatalf("syncs returned %v and %v", first, second)
		}
		if content(disk.Crash(), "d/f") != string(newer) {
			return
		}
	}
	t.Error("a failed sync never lost a block")
}
