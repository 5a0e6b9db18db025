package wal

import (
	"bytes"
	"errors"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/dilidb/dilidb/internal/storage/vfs"
	"github.com/dilidb/dilidb/internal/testing/crashfs"
)

const (
	log1        = "log-00000001"
	log2        = "log-00000002"
	log3        = "log-00000003"
	checkpoint2 = "checkpoint-00000002"
)

func ignore([]byte) error { return nil }

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustOpen(t testing.TB, disk vfs.FS) *Log {
	t.Helper()
	l, err := Open(disk, testDir, ignore)
	check(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

// mustCommit appends and syncs each record, and returns their LSNs.
func mustCommit(t testing.TB, l *Log, ids ...uint32) (lsns []LSN) {
	t.Helper()
	for _, id := range ids {
		lsn, err := appendRecord(l, id)
		check(t, err)
		check(t, l.Sync(lsn))
		lsns = append(lsns, lsn)
	}
	return lsns
}

func mustStart(t testing.TB, l *Log, ids ...uint32) *Checkpoint {
	t.Helper()
	c, err := l.StartCheckpoint(0)
	check(t, err)
	for _, id := range ids {
		for _, part := range recordParts(id) {
			check(t, c.Write(part))
		}
	}
	return c
}

func readIDs(disk vfs.FS) ([]uint32, error) {
	var parts [][]byte
	if _, err := Read(disk, testDir, collect(&parts)); err != nil {
		return nil, err
	}
	return recordIDs(parts)
}

func wantIDs(t *testing.T, disk vfs.FS, want ...uint32) {
	t.Helper()
	if got, err := readIDs(disk); err != nil || !slices.Equal(got, want) {
		t.Fatalf("replayed %v, %v; want %v", got, err, want)
	}
}

// An image is the content of a directory, by name.
type image map[string][]byte

func imageOf(t testing.TB, disk vfs.FS, dir string) image {
	names, err := disk.List(dir)
	check(t, err)
	im := image{}
	for _, name := range names {
		im[name], err = vfs.ReadFile(disk, filepath.Join(dir, name))
		check(t, err)
	}
	return im
}

// with returns a disk that holds the image with one file changed, or gone if nil.
func (im image) with(t testing.TB, name string, data []byte) *crashfs.FS {
	changed := maps.Clone(im)
	changed[name] = data
	disk := crashfs.New(0)
	check(t, disk.MkdirAll(testDir))
	for name, data := range changed {
		if data != nil {
			check(t, vfs.WriteFile(disk, filepath.Join(testDir, name), data))
		}
	}
	return disk
}

func flipped(b []byte, i int) []byte {
	b = slices.Clone(b)
	b[i] ^= 1 << (i % 8)
	return b
}

// closedImage has records 1 to 6 in a checkpoint and two segments.
func closedImage(t testing.TB) image {
	disk := crashfs.New(0)
	l := mustOpen(t, disk)
	mustCommit(t, l, 1, 2)
	check(t, mustStart(t, l, 1, 2).Commit())
	mustCommit(t, l, 3, 4)
	mustStart(t, l).Abort()
	mustCommit(t, l, 5, 6)
	check(t, l.Close())
	check(t, mustOpen(t, disk).Close()) // drops the padding of the sealed segment
	return imageOf(t, disk, testDir)
}

// wantRefusal checks that Open refuses disk and leaves it alone.
func wantRefusal(t *testing.T, disk vfs.FS, want error, what ...any) {
	t.Helper()
	before := imageOf(t, disk, testDir)
	if _, err := Open(disk, testDir, ignore); !errors.Is(err, want) {
		t.Fatalf("%v: got %v, want %v", what, err, want)
	}
	if !reflect.DeepEqual(before, imageOf(t, disk, testDir)) {
		t.Fatalf("%v: a refused directory was changed", what)
	}
}

func TestCrashedLogCutAtEveryByte(t *testing.T) {
	disk := crashfs.New(0)
	ids := []uint32{1, 2, 3, 4, 5, 6}
	ends := mustCommit(t, mustOpen(t, disk), ids...)
	im := imageOf(t, disk.Kill(), testDir)
	for cut := fileHeaderSize; cut <= int(ends[len(ends)-1]); cut++ {
		whole, _ := slices.BinarySearch(ends, LSN(cut+1))
		disk := im.with(t, log1, im[log1][:cut])
		l := mustOpen(t, disk)
		mustCommit(t, l, 99)
		check(t, l.Close())
		wantIDs(t, disk, append(ids[:whole:whole], 99)...)
	}
}

func TestClosedDirectoryDamagedOrCutAtEveryByte(t *testing.T) {
	im := closedImage(t)
	wantIDs(t, im.with(t, "", nil), 1, 2, 3, 4, 5, 6)
	for name, data := range im {
		for i := range data {
			want := ErrDamaged
			if 8 <= i && i < 12 { // no flip makes a known version of this one
				want = ErrVersion
			}
			wantRefusal(t, im.with(t, name, flipped(data, i)), want, name, "flipped at", i)
			wantRefusal(t, im.with(t, name, data[:i]), ErrDamaged, name, "cut at", i)
		}
	}
}

func TestCrashedLogDamagedAtEveryByte(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk := crashfs.New(0)
		ends := mustCommit(t, mustOpen(t, disk), 1, 2, 3, 4)
		busy := imageOf(t, disk, testDir)
		time.Sleep(time.Second)
		idle := imageOf(t, disk, testDir)
		for i := fileHeaderSize; i < int(ends[3]); i++ {
			wantRefusal(t, idle.with(t, log1, flipped(idle[log1], i)), ErrDamaged, "idle, flipped at", i)
			disk := busy.with(t, log1, flipped(busy[log1], i))
			if i < int(ends[2]) {
				wantRefusal(t, disk, ErrDamaged, "busy, flipped at", i)
			} else {
				wantIDs(t, disk, 1, 2, 3) // nothing says that the last sync ended
			}
		}
	})
}

func TestRecoveredRecordsAreVouchedFor(t *testing.T) {
	disk := crashfs.New(0)
	ends := mustCommit(t, mustOpen(t, disk), 1, 2)
	disk = disk.Crash()
	mustOpen(t, disk)
	im := imageOf(t, disk.Crash(), testDir)
	for i := int(ends[0]); i < int(ends[1]); i++ {
		wantRefusal(t, im.with(t, log1, flipped(im[log1], i)), ErrDamaged, "flipped at", i)
		wantRefusal(t, im.with(t, log1, im[log1][:i]), ErrDamaged, "cut at", i)
	}
}

func TestDamagedBulkFile(t *testing.T) {
	const name = "bulk-00000001"
	disk := crashfs.New(0)
	mustCommit(t, mustOpen(t, disk), bulkIDs)
	im := imageOf(t, disk.Crash(), testDir)
	im[log1] = bytes.TrimRight(im[log1], "\x00")
	im[log1] = append(im[log1], make([]byte, bulkNameSize)...)
	wantRefusal(t, im.with(t, name, nil), ErrMissing, "removed")
	for i := fileHeaderSize; i < len(im[name]); i++ {
		wantRefusal(t, im.with(t, name, flipped(im[name], i)), ErrDamaged, "flipped at", i)
		wantRefusal(t, im.with(t, name, im[name][:i]), ErrDamaged, "cut at", i)
	}
}

// In format 1 a record of several parts lay in the log, among others.
func TestFormat1(t *testing.T) {
	log := fileHeader{segmentMagic, 1, 1, 0}.encode()
	put := func(kind frameKind, first int64, part []byte) {
		f := newFrame(kind, part)
		f.first = first
		log = f.appendTo(log, part, 0, int64(len(log)))
	}
	parts := recordParts(bulkIDs)
	put(kindPart, 0, parts[0])
	put(kindPart, 0, []byte("never ended"))
	put(kindLast, 0, recordParts(1)[0])
	for _, part := range parts[1 : len(parts)-1] {
		put(kindPart, fileHeaderSize, part)
	}
	put(kindLast, fileHeaderSize, parts[len(parts)-1])
	disk := image{controlName: fileHeader{controlMagic, 1, 1, fileHeaderSize}.encode()}.with(t, log1, log)
	version := func() uint32 { return le.Uint32(imageOf(t, disk, testDir)[controlName][8:]) }

	check(t, mustOpen(t, disk).Close())
	if version() != 1 {
		t.Error("reading the directory raised its format")
	}
	mustCommit(t, mustOpen(t, disk), 2)
	if version() != Version {
		t.Error("writing to the directory did not raise its format")
	}
	wantIDs(t, disk.Kill(), 1, bulkIDs, 2)
}

func TestMissingFile(t *testing.T) {
	im := closedImage(t)
	for _, name := range []string{controlName, checkpoint2, log2, log3} {
		wantRefusal(t, im.with(t, name, nil), ErrMissing, name)
	}
	wantRefusal(t, image{controlName: im[controlName]}.with(t, "", nil), ErrMissing, "all but control")
	wantRefusal(t, im.with(t, log3, im[log2]), ErrDamaged, "a segment under another's name")
}

func TestFramesInsideDataAreNoEvidence(t *testing.T) {
	// A record that holds a copy of another log is torn.
	disk := crashfs.New(0)
	l := mustOpen(t, disk)
	var forged []byte
	for range 10 {
		offset := int64(fileHeaderSize + frameHeaderSize + len(forged))
		forged = frame{kind: kindMark, synced: offset}.appendTo(forged, nil, 0, offset)
	}
	lsn, err := l.Append(forged, Ordinary)
	check(t, err)
	check(t, l.Sync(lsn))
	im := imageOf(t, disk.Kill(), testDir)
	wantIDs(t, im.with(t, log1, flipped(im[log1], fileHeaderSize)))
}

func TestReport(t *testing.T) {
	im := closedImage(t)
	want := Report{
		CheckpointBytes: int64(len(im[checkpoint2])),
		CheckpointParts: int64(len(recordParts(1)) + len(recordParts(2))),
		Segments:        2,
		LogBytes:        int64(len(im[log2]) + len(im[log3]) - 2*fileHeaderSize),
		Records:         4,
		Clean:           true,
	}
	if got, err := Read(im.with(t, "", nil), testDir, ignore); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	want.Clean, want.TornBytes = false, 4
	if got := mustOpen(t, im.with(t, log3, append(im[log3], "torn\x00\x00"...))).Recovered(); got != want {
		t.Errorf("got %+v; want %+v", got, want)
	}
}

func TestReplayErrorReleasesTheDirectory(t *testing.T) {
	disk := closedImage(t).with(t, "", nil)
	bad := errors.New("bad payload")
	if _, err := Open(disk, testDir, func([]byte) error { return bad }); !errors.Is(err, bad) {
		t.Fatalf("got %v", err)
	}
	wantIDs(t, disk, 1, 2, 3, 4, 5, 6)
}

// FuzzRecover puts any bytes in place of one file. With resum, they get valid
// checksums first, which the fuzzer would never find.
func FuzzRecover(f *testing.F) {
	im := closedImage(f)
	im[controlName] = fileHeader{controlMagic, Version, 2, fileHeaderSize}.encode()
	names := slices.Sorted(maps.Keys(im))
	for i, name := range names {
		f.Add(uint8(i), im[name], true)
		f.Add(uint8(i), im[name][:len(im[name])-1], false)
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte, resum bool) {
		if resum {
			data = withChecksums(slices.Clone(data))
		}
		disk := im.with(t, names[int(which)%len(names)], data)
		var first, second [][]byte
		l, err := Open(disk, testDir, collect(&first))
		if errors.Is(err, ErrDamaged) || errors.Is(err, ErrMissing) || errors.Is(err, ErrVersion) {
			return
		}
		check(t, err)
		check(t, l.Close())
		if _, err = Read(disk, testDir, collect(&second)); err != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("replayed %q, and then %q, %v", first, second, err)
		}
	})
}

func withChecksums(b []byte) []byte {
	if len(b) < fileHeaderSize {
		return b
	}
	le.PutUint32(b[28:], checksum(b[:28]))
	for offset := fileHeaderSize; offset+frameHeaderSize <= len(b); {
		h := b[offset:]
		end := min(frameHeaderSize+int(le.Uint32(h[5:])), len(h))
		le.PutUint32(h[9:], checksum(h[frameHeaderSize:end]))
		le.PutUint32(h, headerSum(h, le.Uint64(b[20:]), int64(offset)))
		offset += end
	}
	return b
}

func TestOpenCutsOffATornTail(t *testing.T) {
	// Record 2 outlives the torn record 1. Left there, it could come back
	// behind a new record of the same length.
	disk := crashfs.New(0)
	l := mustOpen(t, disk)
	_, err := appendRecord(l, 1)
	check(t, err)
	mustCommit(t, l, 2)
	im := imageOf(t, disk.Kill(), testDir)
	disk = im.with(t, log1, flipped(im[log1], fileHeaderSize))
	check(t, disk.SyncDir(testDir))
	mustOpen(t, disk)
	if got := imageOf(t, disk.Crash(), testDir)[log1]; len(got) != fileHeaderSize {
		t.Fatalf("the segment has %d bytes, want only its header", len(got))
	}
}
