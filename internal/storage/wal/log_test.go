package wal

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
)

func TestRealDirectory(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, dir := range []string{testDir, "."} {
		if _, err := Read(vfs.OS, dir, ignore); !errors.Is(err, ErrNotDataDir) {
			t.Errorf("Read of %s: %v", dir, err)
		}
	}
	l := mustOpen(t, vfs.OS)
	if _, err := Open(vfs.OS, testDir, ignore); !errors.Is(err, ErrLocked) {
		t.Errorf("second Open: %v", err)
	}
	if _, err := Read(vfs.OS, testDir, ignore); !errors.Is(err, ErrLocked) {
		t.Errorf("Read while open: %v", err)
	}
	check(t, os.WriteFile(filepath.Join(testDir, "notes.tmp"), nil, 0o600))
	mustCommit(t, l, 1, 2)
	c := mustStart(t, l, 1, 2)
	mustCommit(t, l, 3)
	check(t, c.Commit())
	check(t, l.Close())
	wantIDs(t, vfs.OS, 1, 2, 3)

	want := map[string]int64{controlName: fileHeaderSize, checkpoint2: l.CheckpointSize(), log2: fileHeaderSize + l.Size(), "notes.tmp": 0, "lock": 0}
	check(t, filepath.Walk(testDir, func(path string, info os.FileInfo, err error) error {
		check(t, err)
		if size, ok := want[info.Name()]; !info.IsDir() && (!ok || size != info.Size()) || info.Mode()&0o077 != 0 {
			t.Errorf("%s has %d bytes and mode %v; want %v, all private", path, info.Size(), info.Mode(), want)
		}
		delete(want, info.Name())
		return nil
	}))
	if len(want) > 0 {
		t.Errorf("missing: %v", want)
	}
}

func TestLargeRecord(t *testing.T) {
	const parts = 12
	part := func(i int) []byte { return bytes.Repeat([]byte{byte(i)}, 1<<20+i) }
	t.Chdir(t.TempDir())
	l := mustOpen(t, vfs.OS)
	c := mustStart(t, l)
	b := l.NewBulk(Ordinary)
	for i := range parts {
		check(t, b.Write(part(parts+i)))
		check(t, c.Write(part(i)))
	}
	check(t, b.Seal())
	_, err := b.Append()
	check(t, errors.Join(err, c.Commit(), l.Close()))
	n := 0
	_, err = Read(vfs.OS, testDir, func(got []byte) error {
		if !bytes.Equal(got, part(n)) {
			t.Errorf("part %d differs", n)
		}
		n++
		return nil
	})
	if err != nil || n != 2*parts {
		t.Fatalf("replayed %d parts, %v", n, err)
	}
}

func TestBulkFilesGoWithTheirRecords(t *testing.T) {
	disk := crashfs.New(0)
	l := mustOpen(t, disk)
	wantBulks := func(disk vfs.FS, want ...uint64) {
		t.Helper()
		if files, _ := (directory{disk, testDir}).list(); !slices.Equal(files.bulks, want) {
			t.Errorf("bulk files %v, want %v", files.bulks, want)
		}
	}
	mustCommit(t, l, bulkIDs)
	discarded, abandoned := l.NewBulk(Ordinary), l.NewBulk(Ordinary)
	check(t, errors.Join(discarded.Seal(), abandoned.Seal()))
	discarded.Discard()
	c := mustStart(t, l, bulkIDs)
	mustCommit(t, l, bulkIDs+1)
	wantBulks(disk, 1, 3, 4)
	check(t, c.Commit())
	wantBulks(disk, 3, 4)

	disk = disk.Kill()
	check(t, mustOpen(t, disk).Close())
	wantBulks(disk, 4)
	wantIDs(t, disk, bulkIDs, bulkIDs+1)
}

func TestFullDiskHasAWayOut(t *testing.T) {
	disk := crashfs.New(0)
	disk.SetCapacity(8 << 20)
	l := mustOpen(t, disk)
	part := make([]byte, 10<<10)
	var err error

	b := l.NewBulk(Ordinary)
	for err == nil {
		err = b.Write(part)
	}
	b.Discard()
	if free, _ := l.Free(); !errors.Is(err, ErrFull) || free < 7<<20 {
		t.Fatalf("a bulk record ended with %v, and left %d bytes free", err, free)
	}

	for err = nil; err == nil; {
		_, err = l.Append(part, Ordinary)
	}
	_, tooLarge := l.StartCheckpoint(6 << 20)
	if !errors.Is(err, ErrFull) || !errors.Is(tooLarge, ErrFull) {
		t.Fatalf("a record got %v, and a checkpoint %v", err, tooLarge)
	}
	_, err = l.Append(part, Freeing)
	check(t, err)
	check(t, mustStart(t, l, 1).Commit())
	mustCommit(t, l, 2)
	wantIDs(t, disk.Crash(), 1, 2)
}

func TestStartNeedsNoRoom(t *testing.T) {
	disk := crashfs.New(0)
	mustCommit(t, mustOpen(t, disk), 1)
	disk = disk.Kill()
	disk.SetCapacity(0)
	l := mustOpen(t, disk)
	if _, err := appendRecord(l, 2); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
	disk.SetCapacity(1 << 30)
	mustCommit(t, l, 3)
	wantIDs(t, disk.Crash(), 1, 3)
}

func TestBackgroundSync(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := crashfs.New(0)
		_, err := appendRecord(mustOpen(t, disk), 1)
		check(t, err)
		time.Sleep(199 * time.Millisecond)
		wantIDs(t, disk.Crash(), 1)
	})
}

func TestGroupCommitAndIdleness(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := crashfs.New(0)
		l := mustOpen(t, disk)
		mustCommit(t, l, 0)
		calls := make(chan crashfs.Op, 100)
		disk.Inject(func(op crashfs.Op, _ string) error { calls <- op; return nil })
		first, _ := appendRecord(l, 1)
		second, _ := appendRecord(l, 2)
		check(t, errors.Join(l.Sync(first), l.Sync(second)))
		if len(calls) != 2 {
			t.Errorf("two commits took %d calls, want a write and a sync", len(calls))
		}
		time.Sleep(time.Hour)
		if len(calls) != 4 {
			t.Errorf("an idle hour took %d calls, want those of one mark", len(calls)-2)
		}
	})
}

func TestFailureIsSticky(t *testing.T) {
	for _, failing := range []crashfs.Op{crashfs.Write, crashfs.Sync} {
		disk := crashfs.New(0)
		l := mustOpen(t, disk)
		good := mustCommit(t, l, 1)[0]
		disk.Inject(func(op crashfs.Op, _ string) error {
			if op == failing {
				return syscall.ENOSPC
			}
			return nil
		})
		lsn, _ := appendRecord(l, 2)
		first := l.Sync(lsn)
		disk.Inject(nil)
		_, appended := appendRecord(l, 3)
		_, started := l.StartCheckpoint(0)
		for i, err := range []error{first, l.Sync(lsn), appended, started, l.Err(), l.Close()} {
			if !errors.Is(err, ErrFailed) || !errors.Is(err, syscall.ENOSPC) {
				t.Errorf("failed %s, call %d: %v", failing, i, err)
			}
		}
		check(t, l.Sync(good))
	}
}

func TestFailedCheckpointLeavesTheLogAlone(t *testing.T) {
	for failing, reached := 0, true; reached; failing++ {
		disk := crashfs.New(uint64(failing))
		l := mustOpen(t, disk)
		mustCommit(t, l, 1)
		calls := 0
		disk.Inject(func(_ crashfs.Op, path string) error {
			if strings.HasSuffix(path, log1) {
				return nil
			}
			if calls++; calls == failing+1 {
				return syscall.EIO
			}
			return nil
		})
		if c, err := l.StartCheckpoint(0); err == nil {
			for _, part := range recordParts(1) {
				_ = c.Write(part)
			}
			_ = c.Commit()
		}
		disk.Inject(nil)
		reached = calls > failing
		mustCommit(t, l, 2)
		check(t, mustStart(t, l, 1, 2).Commit())
		if names, _ := disk.List(testDir); len(names) != 3 || l.Size() != 0 {
			t.Errorf("call %d failed: left with %v and %d bytes of log", failing, names, l.Size())
		}
		wantIDs(t, disk.Crash(), 1, 2)
	}
}

func TestCloseEndsEverything(t *testing.T) {
	l := mustOpen(t, crashfs.New(0))
	c := mustStart(t, l)
	if _, err := l.StartCheckpoint(0); !errors.Is(err, ErrCheckpointing) {
		t.Errorf("second checkpoint: %v", err)
	}
	check(t, l.Close())
	_, appended := appendRecord(l, 1)
	_, started := l.StartCheckpoint(0)
	for i, err := range []error{appended, started, c.Write(nil), c.Commit()} {
		if !errors.Is(err, ErrClosed) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}

func TestSmallRecordAllocatesNothing(t *testing.T) {
	l := mustOpen(t, crashfs.New(0))
	part := make([]byte, 100)
	allocs := testing.AllocsPerRun(1000, func() {
		_, _ = l.Append(part, Ordinary)
	})
	if allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}
