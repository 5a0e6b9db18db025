package table

import (
	"bytes"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"testing"

	"github.com/dilidb/dilidb/internal/sqlerr"
	"github.com/dilidb/dilidb/internal/storage/tuple"
)

// samplePart has every operation, in the bytes that docs/contributing/formats.md describes.
var samplePart = []byte{
	opTable, 7,
	opRow, 1, 3, 1, 0, 'a',
	opRow, 0x80, 0x20, 3, 1, 0, 'b', // row 4096
	opRow, 1, 0,
	opTable, 8, opRow, 1, 2, 0, 0, opDrop, 8,
	opNote, 5, 1, 'k', 1, 'v',
	opNote, 4, 1, 'k', 1, 'w',
	opNote, 0, 1, 'x', 1, 'y', opNote, 0, 1, 'x', 0,
}

func TestReplay(t *testing.T) {
	s := NewStore()
	if err := s.Replay(samplePart); err != nil {
		t.Fatal(err)
	}
	if got := s.table(7); len(s.tables) != 1 || got.Rows() != 1 || !bytes.Equal(got.newest(4096), tuple.Tuple{1, 0, 'b'}) {
		t.Errorf("%d tables, %d rows", len(s.tables), got.Rows())
	}
	if note, serial := s.Note("k"); string(note) != "v" || serial != 5 || !slices.Equal(s.NoteKeys(""), []string{"k"}) {
		t.Errorf("note %q at %d, of %q", note, serial, s.NoteKeys(""))
	}
}

var badParts = [][]byte{
	{9, 1}, {opTable}, {opTable, 0}, {opRow, 1, 0}, {opNote, 0, 9, 'k'},
	{opTable, 1, opRow, 0, 0}, {opTable, 1, opRow, 1, 1, 0}, {opTable, 1, opRow, 1, 9, 0, 0},
	append(appendOp([]byte{opTable, 1}, opRow, 1<<38), 0), append(appendOp([]byte{opTable, 1}, opRow, 1<<64-1), 0),
}

func TestReplayRefuses(t *testing.T) {
	for _, part := range badParts {
		if err := NewStore().Replay(part); !sqlerr.Is(err, sqlerr.DataCorrupted) && !sqlerr.Is(err, sqlerr.OutOfMemory) {
			t.Errorf("%v: got %v", part, err)
		}
	}
}

func allocated() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// FuzzReplay wants an error or a sound store, in about the memory limit
// beside a few pages for each table that the part names.
func FuzzReplay(f *testing.F) {
	const limit = 32 << 20
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(limit))
	f.Add(samplePart)
	f.Add(append(appendOp([]byte{opTable, 1}, opRow, 1<<30), 0))
	for _, part := range badParts {
		f.Add(part)
	}
	f.Fuzz(func(t *testing.T, part []byte) {
		s := NewStore()
		before := allocated()
		err := s.Replay(part)
		if grown := allocated() - before; grown > 2*limit+int64(len(part))<<12 {
			t.Fatalf("%d bytes took %d", len(part), grown)
		}
		for _, table := range s.tables {
			rows := 0
			for id := RowID(1); id <= RowID(table.heap.lastID.Load()); id++ {
				if isTuple(table.newest(id)) {
					rows++
				}
			}
			if rows != table.Rows() {
				t.Fatalf("%d rows are counted as %d, after %v", rows, table.Rows(), err)
			}
		}
	})
}
